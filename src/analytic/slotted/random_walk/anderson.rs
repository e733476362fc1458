//! Anderson's acceleration of a fixed-point iteration that has a few slow modes.

use std::collections::VecDeque;

use crate::numerics::convolution::add_scaled;
use crate::numerics::uniformisation::dot;

/// The rounds that are remembered.
pub const DEPTH: usize = 24;

/// What one round gave, and how far that was from where the round started.
struct Round {
    result: Vec<f64>,
    change: Vec<f64>,
}

#[derive(Default)]
pub struct Acceleration {
    /// The latest first.
    rounds: VecDeque<Round>,
}

impl Acceleration {
    /// Where to start the next round: the mix of recent results whose changes cancel best.
    pub fn next(&mut self, result: Vec<f64>, change: Vec<f64>) -> Vec<f64> {
        let (mut start, mut left) = (result.clone(), change.clone());
        let mut basis: Vec<Round> = Vec::new();
        for earlier in &self.rounds {
            let mut step = Round { result: earlier.result.clone(), change: earlier.change.clone() };
            step.subtract(1.0, &result, &change);
            let size = dot(&step.change, &step.change);
            for unit in &basis {
                step.subtract(dot(&step.change, &unit.change), &unit.result, &unit.change);
            }
            // A direction that is all but spanned already holds only rounding error.
            let new = dot(&step.change, &step.change);
            if new > 1e-20 * size {
                step.result.iter_mut().chain(&mut step.change).for_each(|term| *term /= new.sqrt());
                let share = dot(&left, &step.change);
                add_scaled(&mut left, -share, &step.change);
                add_scaled(&mut start, -share, &step.result);
                basis.push(step);
            }
        }
        self.rounds.truncate(DEPTH - 1);
        self.rounds.push_front(Round { result, change });
        start
    }
}

impl Round {
    fn subtract(&mut self, share: f64, result: &[f64], change: &[f64]) {
        add_scaled(&mut self.result, -share, result);
        add_scaled(&mut self.change, -share, change);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_slow_modes_take_a_few_rounds() {
        let (mut acceleration, mut start) = (Acceleration::default(), vec![0.0; 3]);
        for _ in 0..8 {
            let change: Vec<_> = start.iter().zip([1e-3, 1e-2, 0.5]).map(|(at, pull)| pull * (1.0 - at)).collect();
            start = acceleration.next(start.iter().zip(&change).map(|(at, by)| at + by).collect(), change);
        }
        assert!(start.iter().all(|at| (at - 1.0).abs() < 1e-11), "{start:?}");
    }
}
