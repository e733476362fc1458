//! A time made of a random number of exponential steps: what uniformising a large chain leaves.
//!
//! It exceeds t when fewer steps fit into t than it takes, so P(X > t) = Σₖ Poisson(k) P(N > k).
//! The distribution of N is worked out only as far as the times asked about need.

use std::cell::RefCell;

use super::{LatticeDistribution, ONE, OUT_OF_REACH, SolvedDistribution, ZERO, continuous_percentile};
use crate::analytic::budget::Budget;
use crate::numerics::uniformisation::{DROPPED_WEIGHT, poisson_weights};
use crate::numerics::{Bounded, interrupt};

/// The most steps tabulated, which limits memory to about 100 MB.
const MAX_STEPS: usize = 3_000_000;

/// A chain that is absorbed after a random number of steps.
pub trait Stages {
    /// Steps per unit time.
    fn step_rate(&self) -> f64;

    /// The distribution of the number of steps. It has at least `length` masses, unless nothing lies beyond
    /// them or the budget of work ran out.
    fn steps(&self, length: usize) -> LatticeDistribution;

    /// The mean of the time taken.
    fn mean(&self) -> Bounded;

    /// The variance of the time taken.
    fn variance(&self) -> Bounded;
}

pub struct ErlangMixture<S> {
    stages: S,
    /// The length last asked for, and the table that came.
    table: RefCell<Option<(usize, LatticeDistribution)>>,
}

impl<S: Stages> ErlangMixture<S> {
    pub fn new(stages: S) -> Self {
        Self { stages, table: RefCell::new(None) }
    }

    /// The mean of `probability` at the Poisson number of steps that fit into `time`.
    fn mix(&self, time: f64, probability: fn(&LatticeDistribution, usize) -> f64) -> Bounded {
        let mean = (time * self.stages.step_rate()).min(2.0 * MAX_STEPS as f64);
        let (first, weights) = poisson_weights(mean);
        let needed = first + weights.len();
        let mut table = self.table.borrow_mut();
        let length = table.as_ref().map_or(0, |(_, law)| law.masses().len());
        table.take_if(|(asked, law)| length < needed && law.beyond() > 0.0 && (*asked..MAX_STEPS).contains(&length));
        let (_, law) = table.get_or_insert_with(|| {
            let asked = needed.max(2 * length).clamp(64, MAX_STEPS);
            (asked, self.stages.steps(asked))
        });
        let sum: f64 = weights.iter().zip(first..).map(|(weight, count)| weight * probability(law, count)).sum();
        let unknown = if law.masses().len() < needed { law.beyond() } else { 0.0 };
        if unknown > 1e-12 {
            return OUT_OF_REACH;
        }
        let rounding = sum * f64::EPSILON * 2.0 * weights.len() as f64;
        // Weights on the right matter as much as the probability is greater there.
        let dropped = DROPPED_WEIGHT * probability(law, usize::MAX);
        law.bounded(sum) + Bounded::new(0.0, rounding + dropped + unknown)
    }
}

impl<S: Stages> SolvedDistribution for ErlangMixture<S> {
    fn mean(&self) -> Bounded {
        self.stages.mean()
    }
    fn variance(&self) -> Bounded {
        self.stages.variance()
    }
    fn tail(&self, x: f64) -> Bounded {
        if x < 0.0 { ONE } else { self.mix(x, LatticeDistribution::above) }
    }
    fn cdf(&self, x: f64) -> Bounded {
        if x < 0.0 { ZERO } else { self.mix(x, LatticeDistribution::up_to) }
    }
    fn mass(&self, x: f64) -> Bounded {
        if x == 0.0 { self.cdf(0.0) } else { ZERO }
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, 1.0 / self.stages.step_rate())
    }
}

/// A random number of exponential times at one rate, and then one at each of some lower rates.
pub struct StagesInSeries {
    pub rate: f64,
    pub count: LatticeDistribution,
    pub then: Vec<f64>,
}

impl Stages for StagesInSeries {
    fn step_rate(&self) -> f64 {
        self.rate
    }

    fn steps(&self, length: usize) -> LatticeDistribution {
        let slower = self.then.iter().any(|&rate| rate < self.rate);
        let mut masses = self.count.masses().to_vec();
        let whole = masses.len() + self.then.len();
        masses.resize(
            if slower { length.min(Budget::new(0.25).steps_of(self.then.len())).max(whole) } else { whole },
            0.0,
        );
        let mut beyond = 0.0;
        for rate in &self.then {
            interrupt::check();
            let (leave, stay) = (rate / self.rate, (self.rate - rate) / self.rate);
            let mut inside = 0.0;
            for mass in &mut masses {
                (*mass, inside) = (inside * leave, inside * stay + *mass);
                inside = if inside < 1e-280 { 0.0 } else { inside };
            }
            beyond += inside;
        }
        let accuracy = self.count.accuracy.relative + 2.0 * f64::EPSILON * masses.len() as f64;
        LatticeDistribution::truncated(masses, beyond, accuracy)
    }

    fn mean(&self) -> Bounded {
        let rest = self.then.iter().map(|rate| 1.0 / rate).sum();
        self.count.mean() / Bounded::rounded(self.rate) + Bounded::relative(rest, self.count.accuracy.relative)
    }

    fn variance(&self) -> Bounded {
        let rest = self.then.iter().map(|rate| rate.powi(-2)).sum();
        (self.count.mean() + self.count.variance()) / Bounded::rounded(self.rate * self.rate)
            + Bounded::relative(rest, 2.0 * self.count.accuracy.relative)
    }
}
