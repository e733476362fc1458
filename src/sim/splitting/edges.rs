//! The values at which tails are measured.

use serde::{Deserialize, Serialize};

/// Evenly spaced values, in the scenario's units.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Edges {
    pub first: f64,
    pub step: f64,
    pub count: usize,
}

impl Edges {
    pub fn at(&self, index: usize) -> f64 {
        self.first + self.step * index as f64
    }

    /// The same in another unit.
    pub fn scaled(self, factor: f64) -> Self {
        Self { first: self.first * factor, step: self.step * factor, ..self }
    }

    /// How many lie below `value`.
    #[inline]
    pub fn below(&self, value: f64) -> usize {
        let steps = (value - self.first) / self.step;
        if steps > 0.0 { (steps as usize).saturating_add(1).min(self.count) } else { 0 }
    }
}

/// The weight above each edge, from the weights between them.
pub fn tails(bins: &[f64]) -> Vec<f64> {
    let mut tails = bins[1..].to_vec();
    (1..tails.len()).rev().for_each(|at| tails[at - 1] += tails[at]);
    tails
}
