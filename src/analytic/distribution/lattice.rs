//! A solved distribution on whole numbers, held as a table.

use super::pmf::running_sums;
use super::{Pmf, Shifted, SolvedDistribution, ZERO, whole_percentile};
use crate::numerics::Bounded;

const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// An error in every probability that is a share of it, and a little more.
#[derive(Clone, Copy, Debug, Default)]
pub struct Accuracy {
    pub relative: f64,
    pub floor: f64,
}

impl Accuracy {
    pub fn of(self, probability: f64) -> f64 {
        self.relative * probability + self.floor
    }

    /// The accuracy of what is computed from two such distributions.
    pub fn and(self, other: Self) -> Self {
        Self { relative: self.relative + other.relative, floor: self.floor + other.floor }
    }

    /// The distribution whose tails have this accuracy.
    pub fn distribution(self, pmf: Pmf) -> LatticeDistribution {
        LatticeDistribution::with_tail_errors(pmf, |_, tail| self.of(tail))
    }
}

/// Its moments are those of the masses in the table.
#[derive(Clone)]
pub struct LatticeDistribution {
    pmf: Pmf,
    /// P(X ≤ k) and P(X > k), each summed from its small end, for k from one below the least value to the greatest.
    heads: Vec<f64>,
    tails: Vec<f64>,
    /// That of any sum of masses.
    pub accuracy: Accuracy,
    /// A further error in each of `tails`, from a method that bounds tails and not masses. Otherwise empty.
    tail_errors: Vec<f64>,
}

impl LatticeDistribution {
    /// A whole distribution on 0, 1, 2, …, whose `masses` have the relative error `accuracy`.
    pub fn of_count(masses: Vec<f64>, accuracy: f64) -> Self {
        Self::truncated(masses, 0.0, accuracy)
    }

    /// As [`Self::of_count`], with the probability `beyond` the table.
    pub fn truncated(masses: Vec<f64>, beyond: f64, accuracy: f64) -> Self {
        let accuracy = Accuracy { relative: accuracy + f64::EPSILON * masses.len() as f64, floor: 1e-250 };
        Self::new(Pmf { first: 0, values: masses }, beyond, accuracy)
    }

    /// `error(k, tail)` bounds the error of P(X > k), which is given as `tail`.
    pub fn with_tail_errors(pmf: Pmf, error: impl Fn(i64, f64) -> f64) -> Self {
        let table = Self::new(pmf.non_negative().normalised(), 0.0, Accuracy { relative: ROUNDING, floor: 0.0 });
        // Below the least value, only what was cut off is uncertain.
        let tails = std::iter::once(&0.0).chain(&table.tails[1..]).zip(table.pmf.first - 1..);
        Self { tail_errors: tails.map(|(&tail, k)| error(k, tail)).collect(), ..table }
    }

    fn new(pmf: Pmf, beyond: f64, accuracy: Accuracy) -> Self {
        let heads = running_sums(std::iter::once(0.0).chain(pmf.values.iter().copied()));
        let mut tails = running_sums(std::iter::once(beyond).chain(pmf.values.iter().rev().copied()));
        tails.reverse();
        tails[0] = 1.0;
        Self { pmf, heads, tails, accuracy, tail_errors: Vec::new() }
    }

    /// From the least value on.
    pub fn masses(&self) -> &[f64] {
        &self.pmf.values
    }

    /// The probability that the table leaves out.
    pub fn beyond(&self) -> f64 {
        self.tails[self.pmf.len()]
    }

    /// The probability of more than `count` above the least value, as far as the table reaches.
    pub fn above(&self, count: usize) -> f64 {
        self.tails[count.min(self.pmf.len() - 1) + 1]
    }

    /// The probability of at most `count` above the least value, as far as the table reaches.
    pub fn up_to(&self, count: usize) -> f64 {
        self.heads[count.min(self.pmf.len() - 1) + 1]
    }

    /// A sum of masses with its error.
    pub fn bounded(&self, probability: f64) -> Bounded {
        Bounded::new(probability, self.accuracy.of(probability))
    }

    /// The mean of a function that is never negative, of the amount above the least value.
    pub fn mean_of(&self, term: impl Fn(f64) -> f64) -> Bounded {
        let value: f64 = self.masses().iter().enumerate().rev().map(|(k, mass)| mass * term(k as f64)).sum();
        // Summing by parts gives the error. What was cut off beyond the end falls away within one more length.
        let (length, rise) = (self.tail_errors.len(), |k: usize| (term(k as f64) - term(k as f64 - 1.0)).abs());
        let error: f64 = (0..2 * length).map(|k| rise(k) * self.tail_errors[k.min(length - 1)]).sum();
        self.bounded(value) + Bounded::new(0.0, error + ROUNDING * (length as f64).sqrt() * value)
    }

    /// The entry of `heads` or `tails` that holds at `x`.
    fn read(&self, sums: &[f64], x: f64) -> Bounded {
        let index = ((as_whole(x).unwrap_or(x.floor()) - (self.pmf.first - 1) as f64) as usize).min(self.pmf.len());
        let sum = if index == 0 { Bounded::new(sums[0], 0.0) } else { self.bounded(sums[index]) };
        sum + Bounded::new(0.0, self.tail_errors.get(index).copied().unwrap_or(0.0))
    }
}

/// The whole number that `x` stands for, if it misses one by rounding alone.
pub fn as_whole(x: f64) -> Option<f64> {
    ((x - x.round()).abs() <= 1e-12 * x.abs().max(1.0)).then(|| x.round())
}

/// The count that `x` is, rounding aside, if it is one.
pub fn exactly(x: f64) -> Option<f64> {
    as_whole(x).filter(|&whole| whole >= 0.0).map(f64::abs)
}

/// The greatest count that is at most `x`, rounding aside.
pub fn at_most(x: f64) -> Option<f64> {
    exactly(x).or((x >= 0.0).then(|| x.floor()))
}

impl SolvedDistribution for LatticeDistribution {
    fn mean(&self) -> Bounded {
        self.mean_of(|k| k) + Bounded::relative(self.pmf.first as f64, f64::EPSILON)
    }
    fn variance(&self) -> Bounded {
        let mean = self.mean_of(|k| k);
        self.mean_of(|k| (k - mean.value).powi(2)) + Bounded::new(0.0, mean.error * mean.error)
    }
    fn tail(&self, x: f64) -> Bounded {
        self.read(&self.tails, x)
    }
    fn cdf(&self, x: f64) -> Bounded {
        self.read(&self.heads, x)
    }
    fn mass(&self, x: f64) -> Bounded {
        as_whole(x).map_or(ZERO, |x| {
            let of_tails =
                if self.tail_errors.is_empty() { 0.0 } else { self.tail(x - 1.0).error + self.tail(x).error };
            self.bounded(self.pmf.at(x.clamp(-1e18, 1e18) as i64)) + Bounded::new(0.0, of_tails)
        })
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        let least = self.pmf.first as f64;
        whole_percentile(&Shifted { distribution: self, by: -least }, fraction) + Bounded::new(least, 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics_of_a_small_distribution() {
        let law = Accuracy::default().distribution(Pmf { first: -1, values: vec![0.5, 0.0, 0.25, 0.25] });
        assert_eq!((law.mean().value, law.variance().value), (0.25, 1.6875));
        assert_eq!([-7.0, -1.0, 0.9, 1.0 - 1e-15, 1e300].map(|x| law.tail(x).value), [1.0, 0.5, 0.5, 0.25, 0.0]);
        assert_eq!([1.0, 1.5, -1e300].map(|x| law.mass(x).value), [0.25, 0.0, 0.0]);
        assert_eq!(law.percentile(0.6), Bounded::new(1.0, 0.0));
        assert_eq!(law.percentile(0.5), Bounded::new(-1.0, 2.0));
    }
}
