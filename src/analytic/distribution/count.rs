//! A law on 0, 1, 2, … held as a table.

use super::{SolvedDistribution, ZERO, whole_percentile};
use crate::numerics::Bounded;

/// The whole number that `x` is, rounding aside, if it is one and not negative.
pub fn exactly(x: f64) -> Option<f64> {
    Some(x.round().abs()).filter(|whole| (x - whole).abs() <= 1e-12 * whole.max(1.0))
}

/// The greatest count that is at most `x`, rounding aside.
pub fn at_most(x: f64) -> Option<f64> {
    exactly(x).or((x >= 0.0).then(|| x.floor()))
}

/// The first masses of a count. Its moments are those of the masses in the table.
#[derive(Clone)]
pub struct CountDistribution {
    masses: Vec<f64>,
    /// P(N ≤ k) and P(N > k), each summed from its small end.
    heads: Vec<f64>,
    tails: Vec<f64>,
    /// The relative error of any probability.
    pub accuracy: f64,
    /// Probability that may be misplaced.
    pub doubt: f64,
}

impl CountDistribution {
    /// A whole law, whose `masses` have the relative error `accuracy`.
    pub fn new(masses: Vec<f64>, accuracy: f64) -> Self {
        Self::first(masses, 0.0, accuracy)
    }

    /// At least one mass, and the probability `beyond` them.
    pub fn first(masses: Vec<f64>, beyond: f64, accuracy: f64) -> Self {
        let add = |sum: &mut f64, mass: &f64| Some(std::mem::replace(sum, *sum + mass));
        let heads = masses[1..].iter().chain(&[0.0]).scan(masses[0], add).collect();
        let mut tails: Vec<f64> = masses.iter().rev().scan(beyond, add).collect();
        tails.reverse();
        let accuracy = accuracy + f64::EPSILON * masses.len() as f64;
        Self { masses, heads, tails, accuracy, doubt: 1e-250 }
    }

    pub fn masses(&self) -> &[f64] {
        &self.masses
    }

    /// The probability that the table leaves out.
    pub fn beyond(&self) -> f64 {
        self.above(usize::MAX)
    }

    /// P(N > count), as far as the table reaches.
    pub fn above(&self, count: usize) -> f64 {
        self.tails[count.min(self.tails.len() - 1)]
    }

    /// P(N ≤ count), as far as the table reaches.
    pub fn up_to(&self, count: usize) -> f64 {
        self.heads[count.min(self.heads.len() - 1)]
    }

    /// A sum of masses with its error.
    pub fn bounded(&self, probability: f64) -> Bounded {
        Bounded::new(probability, probability * self.accuracy + self.doubt)
    }

    /// The mean of a function of the count that is never negative.
    pub fn mean_of(&self, function: impl Fn(f64) -> f64) -> Bounded {
        self.bounded(self.masses.iter().enumerate().map(|(count, mass)| mass * function(count as f64)).sum())
    }
}

impl SolvedDistribution for CountDistribution {
    fn mean(&self) -> Bounded {
        self.mean_of(|count| count)
    }
    fn variance(&self) -> Bounded {
        let mean = self.mean();
        self.mean_of(|count| (count - mean.value).powi(2)) + Bounded::new(0.0, mean.error.powi(2))
    }
    fn tail(&self, x: f64) -> Bounded {
        self.bounded(at_most(x).map_or(1.0, |count| self.above(count as usize)))
    }
    fn cdf(&self, x: f64) -> Bounded {
        at_most(x).map_or(ZERO, |count| self.bounded(self.up_to(count as usize)))
    }
    fn mass(&self, x: f64) -> Bounded {
        exactly(x).and_then(|count| self.masses.get(count as usize)).map_or(ZERO, |&mass| self.bounded(mass))
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        whole_percentile(self, fraction)
    }
}
