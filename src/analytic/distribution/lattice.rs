//! A solved law on whole numbers, with a bound on the error of each of its tails.

use super::{Pmf, SolvedDistribution};
use crate::numerics::Bounded;

const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// An error in every tail that is a share of that tail, and a little more.
#[derive(Clone, Copy, Debug, Default)]
pub struct Accuracy {
    pub relative: f64,
    pub floor: f64,
}

impl Accuracy {
    pub fn of(self, probability: f64) -> f64 {
        self.relative * probability + self.floor
    }

    /// The accuracy of what is computed from two such laws.
    pub fn and(self, other: Self) -> Self {
        Self { relative: self.relative + other.relative, floor: self.floor + other.floor }
    }

    pub fn law(self, masses: Pmf) -> LatticeDistribution {
        LatticeDistribution::new(masses, |_, tail| self.of(tail))
    }
}

pub struct LatticeDistribution {
    masses: Pmf,
    /// P(X > k), from one below the least value to the greatest.
    tails: Vec<Bounded>,
}

impl LatticeDistribution {
    /// `error(k, tail)` bounds the error of P(X > k), which is given as `tail`.
    pub fn new(masses: Pmf, error: impl Fn(i64, f64) -> f64) -> Self {
        let masses = masses.non_negative().normalised();
        let mut tails = masses.tails(masses.first - 1);
        tails.values[0] = 1.0;
        let bounded = |(&tail, slot): (&f64, i64)| {
            // Below the least value, only what was cut off is in doubt.
            let doubtful = if slot < masses.first { 0.0 } else { tail };
            Bounded::new(tail, error(slot, doubtful) + ROUNDING * doubtful)
        };
        Self { tails: tails.values.iter().zip(tails.first..).map(bounded).collect(), masses }
    }

    /// Σ term(k)·P(X = k), with k counted from the least value.
    fn expect(&self, term: impl Fn(f64) -> f64) -> Bounded {
        let from_least = self.masses.values.iter().enumerate().rev();
        let value: f64 = from_least.map(|(index, mass)| mass * term(index as f64)).sum();
        // Summing by parts gives the error. What was cut off beyond the end falls away within one more length.
        let (length, rise) = (self.tails.len(), |index: usize| (term(index as f64) - term(index as f64 - 1.0)).abs());
        let error: f64 = (0..2 * length).map(|index| rise(index) * self.tails[index.min(length - 1)].error).sum();
        Bounded::new(value, error + ROUNDING * (length as f64).sqrt() * value)
    }
}

/// The whole number that `x` stands for, if it misses one by rounding alone.
pub fn as_whole(x: f64) -> Option<f64> {
    ((x - x.round()).abs() <= 1e-12 * x.abs().max(1.0)).then(|| x.round())
}

impl SolvedDistribution for LatticeDistribution {
    fn mean(&self) -> Bounded {
        self.expect(|k| k) + Bounded::relative(self.masses.first as f64, f64::EPSILON)
    }

    fn variance(&self) -> Bounded {
        let mean = self.expect(|k| k);
        self.expect(|k| (k - mean.value).powi(2)) + Bounded::new(0.0, mean.error * mean.error)
    }

    fn tail(&self, x: f64) -> Bounded {
        let index = as_whole(x).unwrap_or(x.floor()) - (self.masses.first - 1) as f64;
        self.tails[(index.max(0.0) as usize).min(self.tails.len() - 1)]
    }

    fn mass(&self, x: f64) -> Bounded {
        let at = |x: f64| self.masses.at(x.clamp(-1e18, 1e18) as i64);
        as_whole(x)
            .map_or(Bounded::new(0.0, 0.0), |x| Bounded::new(at(x), self.tail(x - 1.0).error + self.tail(x).error))
    }

    fn percentile(&self, fraction: f64) -> Bounded {
        let least_with = |doubt: f64| {
            let reached = |tail: &Bounded| tail.value + doubt * tail.error <= 1.0 - fraction;
            self.tails[1..].iter().position(reached).unwrap_or(self.tails.len() - 2) as f64
        };
        // Where the error leaves it open, as when a step of the law lies exactly at the fraction, take the lower.
        let low = least_with(-1.0);
        Bounded::new(self.masses.first as f64 + low, least_with(1.0) - low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics_of_a_small_law() {
        let law = Accuracy::default().law(Pmf { first: -1, values: vec![0.5, 0.0, 0.25, 0.25] });
        assert_eq!((law.mean().value, law.variance().value), (0.25, 1.6875));
        assert_eq!([-7.0, -1.0, 0.9, 1.0 - 1e-15, 1e300].map(|x| law.tail(x).value), [1.0, 0.5, 0.5, 0.25, 0.0]);
        assert_eq!([1.0, 1.5, -1e300].map(|x| law.mass(x).value), [0.25, 0.0, 0.0]);
        assert_eq!(law.percentile(0.6), Bounded::new(1.0, 0.0));
        assert_eq!(law.percentile(0.5), Bounded::new(-1.0, 2.0));
    }
}
