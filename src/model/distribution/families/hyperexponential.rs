//! A mixture of exponential distributions. The exponential itself is a mixture of one.

use super::{Family, PhaseType, product, weighted};
use crate::numerics::Matrix;

pub struct Hyperexponential<'a> {
    pub probs: &'a [f64],
    pub rates: &'a [f64],
}

impl Family for Hyperexponential<'_> {
    fn moment(&self, order: u32) -> f64 {
        let factorial = product(order, |i| i + 1.0);
        weighted(self.probs, self.rates, |rate| factorial / rate.powi(order as i32))
    }

    fn tail(&self, x: f64) -> f64 {
        weighted(self.probs, self.rates, |rate| (-rate * x).exp())
    }

    fn cdf(&self, x: f64) -> f64 {
        weighted(self.probs, self.rates, |rate| -(-rate * x).exp_m1())
    }

    fn as_phase_type(&self, _max_phases: usize) -> Option<PhaseType> {
        Some(PhaseType { alpha: self.probs.to_vec(), generator: -Matrix::from_diagonal(&self.rates.to_vec().into()) })
    }
}
