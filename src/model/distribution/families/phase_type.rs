//! Phase-type distributions: the time until a Markov chain is absorbed.

use super::Family;
use crate::numerics::Matrix;
use crate::numerics::markov::{advance, row_sums, sojourn_times};

/// The time to absorption of a chain that starts in `alpha` and moves by `generator`.
#[derive(Clone, Debug, PartialEq)]
pub struct PhaseType {
    /// The distribution of the first phase; it sums to one.
    pub alpha: Vec<f64>,
    /// Rates among the phases; what a row lacks to sum to zero is its rate of absorption.
    pub generator: Matrix,
}

impl PhaseType {
    /// The sum of `stages` exponential times of one rate.
    pub(super) fn erlang(stages: usize, rate: f64) -> Self {
        let entry = |from: usize, to: usize| rate * (f64::from(to == from + 1) - f64::from(to == from));
        Self {
            alpha: (0..stages).map(|phase| f64::from(phase == 0)).collect(),
            generator: Matrix::from_fn(stages, stages, entry),
        }
    }

    /// The rate of absorption from each phase.
    pub fn exits(&self) -> Vec<f64> {
        let sums = row_sums(&self.generator).into_iter().enumerate();
        // A row that sums to zero as typed may not in binary.
        sums.map(|(phase, sum)| if sum < 1e-14 * self.generator[(phase, phase)] { -sum } else { 0.0 }).collect()
    }

    /// E[Xᵏ]; infinite if some phase is never left.
    pub fn moment(&self, order: u32) -> f64 {
        let Some(times) = sojourn_times(&self.generator, &self.exits()) else {
            return f64::INFINITY;
        };
        let weights = (0..order).fold(self.alpha.clone(), |weights, _| advance(&weights, &times));
        weights.iter().sum::<f64>() * (1..=order).map(f64::from).product::<f64>()
    }

    /// P(X > x), from non-negative terms alone, so that far tails keep their relative accuracy.
    pub fn tail(&self, x: f64) -> f64 {
        if x <= 0.0 || x.is_infinite() {
            return f64::from(x <= 0.0);
        }
        let size = self.alpha.len();
        let fastest = -self.generator.diagonal().min();
        let squarings = (fastest * x).log2().ceil().max(0.0) as i32;
        let step = x / 2f64.powi(squarings);
        let jumps = (&self.generator + Matrix::identity(size, size) * fastest) * step;
        let mut term = Matrix::identity(size, size) * (-fastest * step).exp();
        let mut transition = term.clone();
        for order in 1..=20 {
            term = &term * &jumps / f64::from(order);
            transition += &term;
        }
        for _ in 0..squarings {
            transition = &transition * &transition;
        }
        advance(&self.alpha, &transition).iter().sum::<f64>().min(1.0)
    }
}

impl Family for PhaseType {
    fn moment(&self, order: u32) -> f64 {
        self.moment(order)
    }

    fn tail(&self, x: f64) -> f64 {
        self.tail(x)
    }

    fn as_phase_type(&self, _max_phases: usize) -> Option<PhaseType> {
        Some(self.clone())
    }
}
