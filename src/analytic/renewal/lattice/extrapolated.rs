//! Tails, atoms and percentiles of a wait or a delay, read from lattices.
//!
//! The time is a sum on the lattice, whose one atom is at zero, plus a discrete service time that is
//! added exactly: so the atoms of a delay keep their place and size however coarse the lattice is.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::cells::position;
use super::summand::{Stage, Tails};
use super::{Goal, Lattice, Resolution};
use crate::analytic::Declined;
use crate::analytic::distribution::{OUT_OF_REACH, SolvedDistribution};
use crate::analytic::renewal::mixture::Mixture;
use crate::model::{Distribution, Statistic};
use crate::numerics::Bounded;

pub struct ExtrapolatedSum {
    lattice: Rc<Lattice>,
    /// How many of the lattice's stages are summed, and one more that is this distribution's own.
    stages: usize,
    last: Option<Stage>,
    /// The discrete time added: values, rising from zero, with their probabilities.
    atoms: Vec<(f64, f64)>,
    tails: RefCell<BTreeMap<Resolution, Option<Tails>>>,
}

/// `law` less its least value.
pub fn above_least(law: &Distribution) -> Result<Mixture, Declined> {
    let mut lowered = Mixture::of(law)?;
    if !law.is_discrete() {
        return Mixture::of(&Distribution { shift: -law.scale * law.law.least(), ..law.clone() });
    }
    lowered.atoms.iter_mut().for_each(|atom| atom.0 = (atom.0 - law.least()).max(0.0));
    Ok(lowered)
}

impl ExtrapolatedSum {
    pub fn new(lattice: &Rc<Lattice>, stages: usize, last: Option<Mixture>, atoms: Vec<(f64, f64)>) -> Self {
        let atoms = if atoms.is_empty() { vec![(0.0, 1.0)] } else { atoms };
        Self { lattice: lattice.clone(), stages, last: last.map(Stage::Draw), atoms, tails: RefCell::default() }
    }

    pub fn lattice(&self) -> &Rc<Lattice> {
        &self.lattice
    }

    fn terms(&self) -> impl Iterator<Item = &Stage> {
        self.lattice.stages[..self.stages].iter().map(Rc::as_ref).chain(&self.last)
    }

    /// P(the sum on the lattice is positive), if that is known without one.
    fn known_chance(&self) -> Option<f64> {
        if self.terms().any(|stage| stage.known_chance() == Some(1.0)) {
            return Some(1.0);
        }
        self.terms().try_fold(0.0, |sum, stage| Some(sum + (1.0 - sum) * stage.known_chance()?))
    }

    /// The limit of a function of the step and of the tails as far as `reach`, atoms left out.
    pub fn limit(
        &self,
        (reach, floor): (f64, f64),
        decided: &dyn Fn(Bounded) -> bool,
        value: impl Fn(f64, &[f64]) -> f64,
    ) -> Bounded {
        self.lattice.limit(&Goal { stages: self.terms().collect(), reach, floor, decided }, |at| {
            let compute = || {
                let sum = self.lattice.sum(at, self.stages)?;
                self.last.as_ref().map_or(Some(sum.clone()), |last| self.lattice.extended(at, &sum, last))
            };
            let tails = self.tails.borrow_mut().entry(at).or_insert_with(compute).clone()?;
            Some(value(self.lattice.grid(at).step, &tails))
        })
    }

    /// For each atom, its probability and what the sum must exceed to take the whole beyond `x`.
    fn remainders(&self, x: f64) -> impl Iterator<Item = (f64, f64)> {
        self.atoms
            .iter()
            .map(move |&(value, mass)| (mass, if (x - value).abs() <= 1e-11 * x { 0.0 } else { x - value }))
    }

    fn tail_until(&self, x: f64, decided: &dyn Fn(Bounded) -> bool) -> Bounded {
        let chance = self.known_chance();
        let known = |rest: f64| match chance {
            _ if rest < 0.0 => Some(1.0),
            Some(chance) if rest == 0.0 || chance == 0.0 => Some(chance),
            _ => None,
        };
        if let Some(tail) = self.remainders(x).map(|(mass, rest)| Some(mass * known(rest)?)).sum::<Option<f64>>() {
            return Bounded::relative(tail, 1e-13);
        }
        let unbounded = self.last.as_ref().map_or(0.0, |_| 1e-24);
        self.limit((x, self.lattice.floor + unbounded), decided, |step, tails| {
            let read = |rest: f64| match position(rest, step) {
                place if self.lattice.is_exact => tails[place as usize],
                place => interpolate(tails, place, (self.lattice.unit / step).round()),
            };
            self.remainders(x).map(|(mass, rest)| mass * known(rest).unwrap_or_else(|| read(rest))).sum()
        })
    }

    /// The atom of this distribution nearest to `x`.
    fn nearest_atom(&self, x: f64) -> f64 {
        if self.lattice.is_exact {
            return (x / self.lattice.step).round() * self.lattice.step;
        }
        self.atoms.iter().map(|atom| atom.0).min_by(|a, b| (a - x).abs().total_cmp(&(b - x).abs())).unwrap_or(0.0)
    }
}

/// The tail at `place`, by the cubic through four cells. Corners come every `block` cells, and the
/// four are its own and the next, or the last before a corner, so as not to straddle one.
fn interpolate(tails: &[f64], place: f64, block: f64) -> f64 {
    let last_start = if block >= 4.0 { ((place / block).floor() + 1.0) * block - 4.0 } else { place };
    let cell = place.min(last_start) as usize;
    let u = place - cell as f64 - 0.5;
    let [a, b, c, d] = std::array::from_fn(|offset| tails[cell + offset]);
    a + u * (b - a + (u - 1.0) / 2.0 * (c - 2.0 * b + a + (u - 2.0) / 3.0 * (d - 3.0 * (c - b) - a)))
}

impl SolvedDistribution for ExtrapolatedSum {
    // Moments have better sources than these tails.
    fn mean(&self) -> Bounded {
        OUT_OF_REACH
    }
    fn variance(&self) -> Bounded {
        OUT_OF_REACH
    }

    fn tail(&self, x: f64) -> Bounded {
        self.tail_until(x, &|_| false)
    }

    fn mass(&self, x: f64) -> Bounded {
        if self.lattice.is_exact && position(x, self.lattice.step).fract() == 0.0 {
            return self.tail(x - self.lattice.step) - self.tail(x);
        }
        let share: f64 = self.remainders(x).filter(|(_, rest)| *rest == 0.0).map(|(mass, _)| mass).sum();
        if share == 0.0 {
            return Bounded::new(0.0, 0.0);
        }
        let positive = match self.known_chance() {
            Some(chance) => Bounded::relative(chance, 1e-13),
            None => self.limit((0.0, self.lattice.floor), &|_| false, |_, tails| interpolate(tails, 0.0, 0.0)),
        };
        Bounded::rounded(share) * (Bounded::new(1.0, 0.0) - positive)
    }

    /// Closes in from both sides: on the last point surely too low and the first surely high enough.
    fn percentile(&self, fraction: f64) -> Bounded {
        // A fraction that an atom meets exactly must not be missed by rounding.
        let target = (1.0 - fraction) * (1.0 + if self.lattice.is_exact { 1e-9 } else { 1e-12 });
        let decided = |tail: Bounded| (tail.value - target).abs() > 2.0 * tail.error;
        let surely = |x: f64| {
            let tail = self.tail_until(x, &decided);
            let error = if self.lattice.is_exact && tail.error < 1e-8 * target { 0.0 } else { tail.error };
            (tail.value - error > target, tail.value + error <= target, tail.error.is_finite())
        };
        if surely(0.0).1 {
            return Bounded::new(0.0, 0.0);
        }
        let mut top = 4.0 * self.lattice.step;
        loop {
            match surely(top) {
                (_, true, _) => break,
                (.., true) if top < 1e100 => top *= 2.0,
                _ => return OUT_OF_REACH,
            }
        }
        let boundary = |mut low: f64, mut high: f64, is_high: &dyn Fn(f64) -> bool| {
            while high - low > 1e-10 * top {
                let middle = 0.5 * (low + high);
                if is_high(middle) { high = middle } else { low = middle }
            }
            (low, high)
        };
        let low = boundary(0.0, top, &|x| !surely(x).0).0;
        let high = boundary(low, top, &|x| surely(x).1).1;
        let best = boundary(low, high, &|x| self.tail_until(x, &decided).value <= target).1;
        let (atom, slack) = (self.nearest_atom(best), 1e-10 * top);
        let value = if (best - atom).abs() <= 2.0 * slack { atom } else { best };
        Bounded::new(value, (high - value).max(value - low) + slack)
    }
}

/// Passes a value that is accurate enough to show; `scale` is a typical service time.
pub fn accurate(value: Bounded, statistic: Statistic, scale: f64) -> Result<Bounded, Declined> {
    let negligible = match statistic {
        Statistic::Probability(..) => 1e-9,
        Statistic::Scv => 0.0,
        _ => 1e-6 * scale,
    };
    if value.error <= 1e-3 * value.value.abs() || value.error <= negligible {
        return Ok(value);
    }
    Err(Declined::Budget(
        "the lattice cannot reach three digits within its budget of work: a tail is too heavy, the load too close \
         to 1, the path too long, or the times too unlike in size"
            .into(),
    ))
}
