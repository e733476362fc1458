//! Where an absorbing Markov chain is after some steps or some time.
//!
//! Uniformisation (Jensen) turns continuous time into a Poisson number of steps. Long spans are
//! reached by squaring, so a chain whose rates span many decades costs only a few more products.
//! Nothing is subtracted, and each square is scaled back to rows that sum to one: that keeps the
//! rate of a slow state accurate even when its chance of staying rounds to one.

use super::markov::{advance, row_sums};
use super::{Matrix, interrupt};

/// Poisson weights on the right of the mode are dropped below this share of the greatest.
pub const DROPPED_WEIGHT: f64 = 1e-30;

/// The Poisson distribution as (first count, masses from there on): down to underflow on the left of the
/// mode, where the far tails of a mixture come from, and to [`DROPPED_WEIGHT`] on the right.
pub fn poisson_weights(mean: f64) -> (usize, Vec<f64>) {
    let mode = mean as usize;
    let (mut first, mut weight, mut weights) = (mode, 1.0, vec![1.0]);
    while first > 0 && weight > 1e-290 {
        weight *= first as f64 / mean;
        first -= 1;
        weights.push(weight);
    }
    weights.reverse();
    weight = 1.0;
    while weight > DROPPED_WEIGHT {
        weight *= mean / (first + weights.len()) as f64;
        weights.push(weight);
    }
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    (first, weights)
}

/// The transition matrix of an absorbing chain over 1, 2, 4, … steps, until nothing is left.
///
/// Distributions have one entry more than the chain has states; the last is the chance of absorption.
pub struct Powers {
    squares: Vec<Matrix>,
}

impl Powers {
    /// For the chain that moves by `steps` and is absorbed with the probabilities `exits`.
    pub fn new(steps: &Matrix, exits: &[f64]) -> Self {
        Self::of(with_absorbing_state(steps, exits))
    }

    fn of(mut square: Matrix) -> Self {
        const MAX_SQUARES: usize = 1000;
        let states = square.nrows() - 1;
        let mut squares = Vec::new();
        loop {
            interrupt::check();
            let totals = row_sums(&square);
            for mut column in square.column_iter_mut() {
                for (entry, total) in column.iter_mut().zip(&totals) {
                    *entry = if *entry < 1e-300 { 0.0 } else { *entry / total };
                }
            }
            let absorbed = square.columns(0, states).iter().all(|&entry| entry == 0.0);
            let next = &square * &square;
            squares.push(std::mem::replace(&mut square, next));
            if absorbed || squares.len() == MAX_SQUARES {
                return Self { squares };
            }
        }
    }

    /// The moves among the transient states over 1, 2, 4, … steps.
    pub fn transient_squares(&self) -> impl Iterator<Item = Matrix> {
        self.squares.iter().map(|square| square.view((0, 0), (square.nrows() - 1, square.nrows() - 1)).into_owned())
    }

    /// The distribution after a whole number of `steps`, which may be vast.
    pub fn after(&self, mut law: Vec<f64>, steps: f64) -> Vec<f64> {
        let mut left = steps.min(2f64.powi(self.squares.len() as i32 - 1));
        for square in &self.squares {
            if left % 2.0 == 1.0 {
                law = advance(&law, square);
            }
            left = (left / 2.0).floor();
        }
        law
    }
}

/// An absorbing chain in continuous time. Distributions are laid out as for [`Powers`].
pub struct Uniformised {
    /// No state is left faster than this.
    rate: f64,
    jump: Matrix,
    /// Steps of length `1 / rate`.
    powers: Powers,
}

impl Uniformised {
    /// For the chain with the off-diagonal `rates` that is absorbed at the rates `exits`.
    pub fn new(rates: &Matrix, exits: &[f64]) -> Self {
        let mut jump = with_absorbing_state(rates, exits);
        jump.fill_diagonal(0.0);
        let leaving = row_sums(&jump);
        let rate = leaving.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        leaving.iter().enumerate().for_each(|(state, leaving)| jump[(state, state)] = rate - leaving);
        jump /= rate;
        let identity = Matrix::identity(jump.nrows(), jump.nrows());
        let (_, weights) = poisson_weights(1.0);
        let step = weights.iter().rev().fold(&identity * 0.0, |sum, &weight| sum * &jump + &identity * weight);
        Self { rate, jump, powers: Powers::of(step) }
    }

    /// The distribution after `time`, which is not negative.
    pub fn after(&self, law: Vec<f64>, time: f64) -> Vec<f64> {
        let steps = (time * self.rate).min(f64::MAX);
        let mut law = self.powers.after(law, steps.floor());
        let mut mixed = vec![0.0; law.len()];
        for weight in poisson_weights(steps.fract()).1 {
            add_scaled(&mut mixed, weight, &law);
            law = advance(&law, &self.jump);
        }
        mixed
    }
}

/// Adds `factor` times `terms` to `sums`, as far as both reach.
#[inline]
pub fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

/// The sum of the products of `left` and `right`, as far as both reach.
#[inline]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

fn with_absorbing_state(moves: &Matrix, exits: &[f64]) -> Matrix {
    let states = moves.nrows();
    let mut whole = moves.clone().resize(states + 1, states + 1, 0.0);
    whole.column_mut(states).iter_mut().zip(exits.iter().chain(&[1.0])).for_each(|(entry, exit)| *entry = *exit);
    whole
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn poisson_weights_have_their_mean() {
        for mean in [0.0, 0.3, 7.0, 1e6] {
            let (first, weights) = poisson_weights(mean);
            let found: f64 = weights.iter().zip(first..).map(|(weight, count)| weight * count as f64).sum();
            assert!((found - mean).abs() <= 1e-13 * mean, "{found} is not {mean}");
        }
    }

    #[test]
    fn a_slow_state_beside_a_fast_one_keeps_its_rate() {
        let (fast, slow) = (1e9, 1e-9);
        let chain = Uniformised::new(&Matrix::from_row_slice(2, 2, &[0.0, fast, 0.0, 0.0]), &[0.0, slow]);
        let law = chain.after(vec![1.0, 0.0, 0.0], 100.0 / slow);
        assert!((law[1] / (-100f64).exp() - 1.0).abs() < 1e-12, "{law:?}");
        assert_eq!(chain.after(vec![1.0, 0.0, 0.0], f64::INFINITY), [0.0, 0.0, 1.0]);
    }
}
