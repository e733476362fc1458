//! A distribution with what splitting needs of it: its moment generating function, and draws given an age.

use libm::{exp, log};

use super::scope::Refusal;
use crate::model::{Distribution, Law};
use crate::sim::clock::Clock;
use crate::sim::random::{Role, Sampler, Streams};

/// The tail is tabulated down to the first. Past the second it must not matter, or a moment is taken to be infinite.
const LEAST_TAIL: f64 = 1e-40;
const FAR_TAIL: f64 = 1e-30;
/// Below this SCV a distribution is too narrow for the table, and its draws may as well be shown at once.
pub const NEARLY_CONSTANT: f64 = 0.005;
const GRID: usize = 4096;
const MOST_LATTICE_POINTS: usize = 1 << 16;
/// Moments only steer the splitting, so a few atoms stand in for the distribution.
const ATOMS: usize = 256;
/// A single draw may multiply the chance of the event by this much. Larger jumps are too rare for a run to be sure of.
pub const LARGEST_JUMP: f64 = 200.0;
/// They are let pass if they make up no more than this share of the growth.
pub const NEGLIGIBLE: f64 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Constant(f64),
    /// With its mean.
    Exponential(f64),
    /// Or nearly constant.
    Bounded,
    Unbounded,
}

/// A random time, size or count. Times are in ticks.
pub struct Variate {
    pub distribution: Distribution,
    clock: Clock,
    pub shape: Shape,
    pub mean: f64,
    /// Values and their probabilities.
    atoms: Vec<(f64, f64)>,
    /// Values x and ln P(X > x).
    tails: Vec<(f64, f64)>,
}

impl Variate {
    pub fn new(distribution: &Distribution, clock: Clock) -> Result<Self, Refusal> {
        match distribution.law {
            Law::Pareto { .. } => return Err(heavy_tail("a Pareto distribution")),
            Law::Lognormal { .. } => return Err(heavy_tail("a lognormal distribution")),
            Law::Weibull { shape, .. } if shape < 1.0 => return Err(heavy_tail("a Weibull shape below 1")),
            _ => {}
        }
        let (mean, mut tails) = (distribution.mean() * clock.ticks, Vec::new());
        let (shape, atoms) = if let Some(value) = distribution.as_constant() {
            (Shape::Constant(clock.constant(value)), vec![(mean, 1.0)])
        } else if distribution.exponential_rate().is_some() {
            (Shape::Exponential(mean), Vec::new())
        } else if let Law::Discrete { values, probs } = &distribution.law {
            let values = values.iter().map(|value| (value * distribution.scale + distribution.shift) * clock.ticks);
            (Shape::Bounded, values.zip(probs.iter().copied()).collect())
        } else {
            tails = tabulate(distribution, clock)?;
            let is_narrow = distribution.greatest().is_finite() || distribution.finite_scv() < NEARLY_CONSTANT;
            (if is_narrow { Shape::Bounded } else { Shape::Unbounded }, lump(&tails))
        };
        Ok(Self { distribution: distribution.clone(), clock, shape, mean, atoms, tails })
    }

    /// Whether a timer keeps its draw from the importance function, so that each retrial may draw it again.
    ///
    /// An unbounded draw that was shown at once could jump over any number of levels.
    pub fn is_hidden(&self) -> bool {
        matches!(self.shape, Shape::Exponential(_) | Shape::Unbounded)
    }

    /// ln E[e^(tilt·X)]; may be infinite.
    pub fn log_mgf(&self, tilt: f64) -> f64 {
        match self.shape {
            _ if tilt == 0.0 => 0.0,
            Shape::Constant(value) => tilt * value,
            Shape::Exponential(mean) => -log((1.0 - tilt * mean).max(0.0)),
            Shape::Bounded => log_mean_exp(&self.atoms, tilt, 0.0),
            Shape::Unbounded => {
                let whole = log_mean_exp(&self.atoms, tilt, 0.0);
                let far = self.atoms.iter().rev().take_while(|(_, share)| *share < FAR_TAIL);
                let far: f64 = far.map(|(value, share)| share * exp(tilt * value - whole)).sum();
                if far < 0.01 { whole } else { f64::INFINITY }
            }
        }
    }

    /// Whether the tilted distribution owes much to values that are too rare to be seen by drawing.
    pub fn has_rare_jumps(&self, tilt: f64) -> bool {
        let (whole, limit) = (self.log_mgf(tilt), log(LARGEST_JUMP));
        let share = match self.shape {
            _ if !whole.is_finite() => return true,
            Shape::Exponential(mean) if tilt > 0.0 => exp(-(1.0 / mean - tilt) * (limit + whole) / tilt),
            _ => {
                let rare = self.atoms.iter().filter(|(value, _)| tilt * value - whole > limit);
                rare.map(|(value, share)| share * exp(tilt * value - whole)).sum()
            }
        };
        share > NEGLIGIBLE * whole.abs().min(1.0)
    }

    /// Ages, each with ln E[e^(tilt·(X − age)) | X > age].
    pub fn log_mgf_by_age(&self, tilt: f64) -> Vec<(f64, f64)> {
        let ages = [0.0].into_iter().chain(self.atoms.iter().map(|(value, _)| *value));
        let left = |at: usize| self.atoms[at..].iter().map(|(_, share)| share).sum::<f64>();
        let ages = ages.take(self.atoms.len()).enumerate().take_while(|&(at, _)| left(at) > FAR_TAIL.sqrt());
        ages.map(|(at, age)| (age, log_mean_exp(&self.atoms[at..], tilt, age))).collect()
    }

    /// ln P(X > age).
    fn log_tail(&self, age: f64) -> f64 {
        let next = self.tails.partition_point(|(value, _)| *value <= age);
        match (next.checked_sub(1).map(|at| self.tails[at]), self.tails.get(next)) {
            (None, _) => 0.0,
            (Some((from, high)), Some(&(to, low))) if !self.distribution.is_discrete() => {
                high + (low - high) * (age - from) / (to - from)
            }
            (Some((_, tail)), _) => tail,
        }
    }

    /// The least value whose tail has at most this logarithm.
    fn quantile(&self, log_tail: f64) -> f64 {
        let next = self.tails.partition_point(|(_, own)| *own > log_tail).clamp(1, self.tails.len() - 1);
        let ((from, high), (to, low)) = (self.tails[next - 1], self.tails[next]);
        if self.distribution.is_discrete() || high == low {
            return to;
        }
        from + (to - from) * (log_tail - high) / (low - high)
    }
}

fn heavy_tail(what: &str) -> Refusal {
    format!("{what} has a heavy tail, for which its estimates come out too low")
}

/// ln Σ p·e^(tilt·(x − origin)) / Σ p, without overflow.
fn log_mean_exp(atoms: &[(f64, f64)], tilt: f64, origin: f64) -> f64 {
    let pivot = if tilt > 0.0 { atoms[atoms.len() - 1].0 } else { atoms[0].0 };
    let sum: f64 = atoms.iter().map(|(value, share)| share * exp(tilt * (value - pivot))).sum();
    tilt * (pivot - origin) + log(sum / atoms.iter().map(|(_, share)| share).sum::<f64>())
}

/// The tail at every point of a lattice, or else on a grid that is finest where the hazard changes most.
fn tabulate(distribution: &Distribution, clock: Clock) -> Result<Vec<(f64, f64)>, Refusal> {
    let least = distribution.least();
    // The system's functions may differ in their last bits, and results must not.
    let entry = |value: f64| (clock.constant(value), f64::from(log(distribution.tail(value).max(1e-300)) as f32));
    let mut reach = distribution.mean() - least;
    while distribution.tail(least + reach) > LEAST_TAIL {
        reach = (1.25 * reach).max(1e-6 * least).max(f64::MIN_POSITIVE);
    }
    let reach = reach.min(distribution.greatest() - least);
    if !distribution.is_discrete() {
        return Ok((0..=GRID).map(|at| entry(least + reach * (at as f64 / GRID as f64).powi(2))).collect());
    }
    let step = if distribution.rounding.is_some() { 1.0 } else { distribution.scale };
    match (reach / step).ceil() as usize {
        points if points > MOST_LATTICE_POINTS => {
            Err(format!("a discrete distribution takes more than {MOST_LATTICE_POINTS} values"))
        }
        points => Ok((0..=points.max(1)).map(|at| entry(least + step * at as f64)).collect()),
    }
}

/// At most about `ATOMS` atoms, each at the mean of the table's cells that it stands for.
fn lump(tails: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let above = |at: usize| if at == 0 { 1.0 } else { exp(tails[at - 1].1) };
    let cells: Vec<_> = (0..tails.len()).map(|at| (tails[at].0, (above(at) - above(at + 1)).max(0.0))).collect();
    let atom = |cells: &[(f64, f64)]| {
        let share: f64 = cells.iter().map(|(_, share)| share).sum();
        (share > 1e-3 * LEAST_TAIL).then(|| (cells.iter().map(|(value, own)| value * own).sum::<f64>() / share, share))
    };
    cells.chunks(cells.len().div_ceil(ATOMS)).filter_map(atom).collect()
}

/// Fresh draws. All trials of a work unit take turns at the same streams, so a state needs none of its own.
pub struct Draws {
    samplers: Vec<Sampler>,
    exponential: Sampler,
    uniform: Sampler,
}

impl Draws {
    pub fn new(variates: &[Variate], streams: Streams) -> Self {
        let stream = |index: usize| streams.get(Role::Splitting { index });
        let standard = |law: Law, index| Sampler::new(&law.into(), Clock::PLAIN, stream(index));
        let own = |(variate, index): (&Variate, _)| Sampler::new(&variate.distribution, variate.clock, stream(index));
        Self {
            exponential: standard(Law::Exponential { rate: 1.0 }, 0),
            uniform: standard(Law::Uniform { min: 0.0, max: 1.0 }, 1),
            samplers: variates.iter().zip(2..).map(own).collect(),
        }
    }

    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.uniform.draw()
    }

    #[inline(always)]
    pub fn draw(&mut self, variates: &[Variate], index: usize) -> f64 {
        match variates[index].shape {
            Shape::Constant(value) => value,
            Shape::Exponential(mean) => mean * self.exponential.draw(),
            Shape::Bounded | Shape::Unbounded => self.samplers[index].draw(),
        }
    }

    /// What is left of a hidden time that has lasted for `age`.
    #[inline]
    pub fn residual(&mut self, variates: &[Variate], index: usize, age: f64) -> f64 {
        let variate = &variates[index];
        if let Shape::Exponential(mean) = variate.shape {
            return mean * self.exponential.draw();
        }
        // Rejection is exact, but would take too long far out in the tail.
        let log_tail = variate.log_tail(age);
        if log_tail < -2.0 {
            return (variate.quantile(log_tail - self.exponential.draw()) - age).max(0.0);
        }
        loop {
            let time = self.samplers[index].draw();
            if time > age {
                return time - age;
            }
        }
    }
}
