//! A mixture of distributions, laid out for integration: its atoms, and where the rest bends.

use crate::analytic::Declined;
use crate::model::{Distribution, Law};
use crate::numerics::quadrature::{integrate, integrate_to_infinity};
use crate::numerics::{Bounded, interrupt};

/// Distributions, each with the probability of drawing from it.
pub type Parts = Vec<(f64, Distribution)>;

/// A distribution is followed until its tail is this small.
pub const NEGLIGIBLE: f64 = 1e-25;
pub const MAX_ATOMS: usize = 1 << 17;
const MAX_PHASES: usize = 64;

/// The same mixture with each distribution listed once.
pub fn merge_alike(parts: impl IntoIterator<Item = (f64, Distribution)>) -> Parts {
    let mut merged = Parts::new();
    for (share, part) in parts {
        match merged.iter_mut().find(|(_, known)| *known == part) {
            Some((sum, _)) => *sum += share,
            None => merged.push((share, part)),
        }
    }
    merged
}

/// E[Xᵏ] of a mixture; may be infinite.
pub fn moment(parts: &[(f64, Distribution)], order: u32) -> f64 {
    parts.iter().map(|(share, law)| share * law.moment(order)).sum()
}

/// The variance of a mixture; may be infinite.
pub fn variance(parts: &[(f64, Distribution)]) -> f64 {
    let mean = moment(parts, 1);
    if mean.is_infinite() {
        return mean;
    }
    parts.iter().map(|(share, law)| share * (law.variance() + (law.mean() - mean).powi(2))).sum()
}

/// The least non-negative double that passes a test which all greater ones pass too.
pub fn least_passing(test: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (0, 1e300f64.to_bits());
    while low < high {
        interrupt::check();
        let middle = low + (high - low) / 2;
        if test(f64::from_bits(middle)) { high = middle } else { low = middle + 1 }
    }
    f64::from_bits(low)
}

/// A continuous part of a mixture.
#[derive(Clone, Debug)]
pub struct ContinuousPart {
    pub share: f64,
    pub law: Distribution,
    /// Rising points between which the tail is smooth, from the least value to the last that matters.
    pub breakpoints: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Mixture {
    pub parts: Parts,
    pub smooth: Vec<ContinuousPart>,
    /// Values, rising, with their probabilities.
    pub atoms: Vec<(f64, f64)>,
    /// The probability in the atoms before each index, and in those from it on.
    sums: Vec<(f64, f64)>,
}

impl Mixture {
    pub fn new(parts: Parts) -> Result<Self, Declined> {
        let (mut smooth, mut atoms) = (Vec::new(), Vec::new());
        for (share, law) in &parts {
            if law.is_discrete() {
                atoms.extend(atoms_of(law)?.into_iter().map(|(value, mass)| (value, share * mass)));
            } else {
                smooth.push(ContinuousPart { share: *share, law: law.clone(), breakpoints: breakpoints_of(law)? });
            }
        }
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut sums = vec![(0.0, 0.0); atoms.len() + 1];
        for (index, back) in (0..atoms.len()).zip((0..atoms.len()).rev()) {
            sums[index + 1].0 = sums[index].0 + atoms[index].1;
            sums[back].1 = sums[back + 1].1 + atoms[back].1;
        }
        Ok(Self { parts, smooth, atoms, sums })
    }

    pub fn of(law: &Distribution) -> Result<Self, Declined> {
        Self::new(vec![(1.0, law.clone())])
    }

    pub fn mean(&self) -> f64 {
        moment(&self.parts, 1)
    }

    pub fn least(&self) -> f64 {
        self.parts.iter().map(|(_, law)| law.least()).fold(f64::INFINITY, f64::min)
    }

    /// The value beyond which the tail is negligible.
    pub fn end(&self) -> f64 {
        let ends = self.smooth.iter().filter_map(|part| part.breakpoints.last());
        ends.chain(self.atoms.last().map(|(value, _)| value)).fold(0.0, |end, &value| value.max(end))
    }

    /// Whether nothing at all lies beyond the end.
    pub fn is_bounded(&self) -> bool {
        let end = self.end();
        self.parts.iter().all(|(_, law)| law.tail(end) == 0.0)
    }

    fn atoms_around(&self, x: f64) -> (f64, f64) {
        self.sums[self.atoms.partition_point(|atom| atom.0 <= x)]
    }

    /// P(X > x).
    pub fn tail(&self, x: f64) -> f64 {
        self.atoms_around(x).1 + self.smooth.iter().map(|part| part.share * part.law.tail(x)).sum::<f64>()
    }

    /// P(X ≤ x).
    pub fn cdf(&self, x: f64) -> f64 {
        self.atoms_around(x).0 + self.smooth.iter().map(|part| part.share * part.law.cdf(x)).sum::<f64>()
    }

    /// Every point at which an integral over this distribution should be cut.
    pub fn cuts(&self) -> impl Iterator<Item = f64> {
        self.atoms.iter().map(|atom| atom.0).chain(self.smooth.iter().flat_map(|part| part.breakpoints.iter().copied()))
    }

    /// The points at which the tail jumps or has a corner.
    pub fn corners(&self) -> impl Iterator<Item = f64> {
        let ends = self.smooth.iter().flat_map(|ContinuousPart { law, .. }| match law.law {
            Law::Uniform { max, .. } => [law.least(), law.scale * max + law.shift],
            _ => [law.least(), 0.0],
        });
        self.atoms.iter().map(|atom| atom.0).chain(ends).filter(|&corner| corner > 0.0)
    }

    /// E[((X − x)⁺)ᵏ] for an order of 1 or more; may be infinite.
    pub fn excess(&self, x: f64, order: u32) -> f64 {
        let beyond = &self.atoms[self.atoms.partition_point(|atom| atom.0 <= x)..];
        beyond.iter().map(|(value, mass)| mass * (value - x).powi(order as i32)).sum::<f64>()
            + self.smooth.iter().map(|part| part.share * part.excess(x, order)).sum::<f64>()
    }

    /// E[(X − Y)⁺] for an independent Y.
    pub fn excess_over(&self, other: &Self) -> Bounded {
        let end = self.end().min(other.end());
        let within = integral(|x| self.tail(x) * other.cdf(x), 0.0, end, self.cuts().chain(other.cuts()));
        within + Bounded::relative(self.excess(end, 1), 1e-10) + Bounded::new(0.0, 1e-15 * end.min(self.mean()))
    }

    /// E|X − Y| for an independent Y.
    pub fn distance(&self, other: &Self) -> Bounded {
        self.excess_over(other) + other.excess_over(self)
    }
}

impl ContinuousPart {
    fn excess(&self, x: f64, order: u32) -> f64 {
        let (law, k) = (&self.law, f64::from(order));
        if x <= law.least() {
            return Distribution { shift: law.shift - x, ..law.clone() }.moment(order);
        }
        let term = |y: f64| k * (y - x).powi(order as i32 - 1) * law.tail(y);
        let end = self.breakpoints[self.breakpoints.len() - 1].max(x);
        let within = || integral(term, x, end, self.breakpoints.iter().copied()).value;
        match law.law {
            Law::Pareto { shape, .. } if shape <= k => f64::INFINITY,
            Law::Pareto { shape, .. } => {
                (1..=order).map(f64::from).fold(law.tail(x), |product, i| product * i * (x - law.shift) / (shape - i))
            }
            Law::Lognormal { .. } | Law::Weibull { .. } => within() + integrate_to_infinity(term, end, end, 1e-9).value,
            _ => within(),
        }
    }
}

/// The integral over [`from`, `to`], cut at those of `cuts` that lie inside.
pub fn integral(mut function: impl FnMut(f64) -> f64, from: f64, to: f64, cuts: impl Iterator<Item = f64>) -> Bounded {
    let mut cuts: Vec<f64> = cuts.filter(|&cut| from < cut && cut < to).chain([from, to]).collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    // One tail of a phase-type distribution takes a matrix exponential, so even one panel can be slow.
    let checked = |x| {
        interrupt::check();
        function(x)
    };
    let sum = integrate(checked, &cuts, 1e-12);
    // The tails under the integral are themselves good to about twelve digits.
    Bounded::new(sum.value, 4.0 * sum.error + 1e-12 * sum.value.abs())
}

fn atoms_of(law: &Distribution) -> Result<Vec<(f64, f64)>, Declined> {
    let placed = |value: f64| law.scale * value + law.shift;
    let whole = |law: &Distribution| {
        let first = least_passing(|x| law.cdf(x.min(1e15)) > NEGLIGIBLE).round();
        let last = least_passing(|x| law.tail(x.min(1e15)) <= NEGLIGIBLE).round();
        if last - first >= MAX_ATOMS as f64 {
            return Err(Declined::Budget(format!("a distribution takes more than {MAX_ATOMS} separate values")));
        }
        Ok((0..=(last - first) as usize).map(|k| (first + k as f64, law.mass(first + k as f64))).collect::<Vec<_>>())
    };
    match &law.law {
        _ if law.rounding.is_some() => whole(law),
        Law::Deterministic { value } => Ok(vec![(placed(*value), 1.0)]),
        Law::Discrete { values, probs } => Ok(values.iter().map(|&value| placed(value)).zip(probs.clone()).collect()),
        counts => Ok(whole(&counts.clone().into())?.into_iter().map(|(count, mass)| (placed(count), mass)).collect()),
    }
}

fn breakpoints_of(law: &Distribution) -> Result<Vec<f64>, Declined> {
    const TAILS: [f64; 10] = [0.5, 0.2, 0.05, 1e-2, 1e-4, 1e-6, 1e-9, 1e-13, 1e-18, NEGLIGIBLE];
    const HEADS: [f64; 7] = [1e-15, 1e-10, 1e-6, 1e-4, 1e-2, 0.05, 0.2];
    let doubling_from = |fastest: f64| {
        let next = |&x: &f64| (law.law.tail(x) > NEGLIGIBLE && x < 1e300).then_some(2.0 * x);
        std::iter::successors(Some(0.5 / fastest), next).collect()
    };
    let draws: Vec<f64> = match &law.law {
        Law::PhaseType(phases) if phases.alpha.len() > MAX_PHASES => {
            return Err(Declined::Budget(format!("a distribution has more than {MAX_PHASES} phases")));
        }
        Law::PhaseType(phases) => doubling_from(-phases.generator.diagonal().min()),
        Law::Hyperexponential { rates, .. } => doubling_from(rates.iter().copied().fold(0.0, f64::max)),
        Law::Uniform { max, .. } => vec![*max],
        draw => {
            let heads = HEADS.map(|head| least_passing(|x| draw.cdf(x) >= head));
            heads.into_iter().chain(TAILS.map(|tail| least_passing(|x| draw.tail(x) <= tail))).collect()
        }
    };
    // A breakpoint next to zero would make a panel too narrow to hold its nodes.
    let draws = draws.into_iter().filter(|&draw| draw > 1e-200);
    Ok(std::iter::once(law.least()).chain(draws.map(|draw| law.scale * draw + law.shift)).collect())
}
