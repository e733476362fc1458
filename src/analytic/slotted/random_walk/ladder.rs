//! The stationary distribution of a Markov-modulated random walk that is held at zero, by its ladder steps.
//!
//! With Aₖ the matrix of steps of size k, I − A(z) = (I − R(z))(I − G(z)), where Gₖ is the distribution of the
//! first return to k below the starting level and Rₖ counts visits to k above it. Then πₙ = Σ πₙ₋ₖ Rₖ.
//! Each factor follows from the other by a recurrence without subtraction (Grassmann and Jain).
//! Scaling G to total one in every round removes the slow convergence at high load, and
//! acceleration that of states which last long.

use super::anderson::{Acceleration, DEPTH};
use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for, too_large};
use crate::analytic::distribution::pmf::Pmf;
use crate::analytic::slotted::recurrence;
use crate::numerics::Matrix;
use crate::numerics::markov::{advance, sojourn_times, stationary};

/// Most walks settle in this many rounds, and the others come near enough to be accelerated.
const PLAIN_ROUNDS: usize = 20;

/// A sequence of matrices, stored as [`recurrence`] wants it.
type Rows = Vec<Vec<f64>>;

struct Factors<'a> {
    transitions: &'a Matrix,
    steps: &'a [Pmf],
    states: usize,
    /// The longest steps up and down.
    up: usize,
    down: usize,
    tilt: f64,
    budget: &'a Budget,
}

/// P(level, state) up to level `last`, for each state. In state i the walk takes a step from
/// `steps[i]` and then changes state. `tilt` is near the rate at which the distribution's tail falls.
pub fn stationary_masses(
    transitions: &Matrix,
    steps: &[Pmf],
    tilt: f64,
    last: i64,
    budget: &Budget,
) -> Result<Vec<Pmf>, Declined> {
    let longest = |size: fn(&Pmf) -> i64| steps.iter().map(size).fold(1, i64::max) as usize;
    let (states, up, down) = (steps.len(), longest(Pmf::last), longest(|step| -step.first));
    room_for((states * states) as f64 * (up + down) as f64)?;
    let (rises, returns) = Factors { transitions, steps, states, up, down, tilt, budget }.settle()?;
    let mut law = stationary(&returns);
    law.resize((last as usize + 1) * states, 0.0);
    recurrence::solve(&mut law, &rises, tilt, budget)?;
    let of_state = |state: usize| Pmf::from_fn(0, last, |level| law[level as usize * states + state].max(0.0));
    let parts: Vec<_> = (0..states).map(of_state).collect();
    let total: f64 = parts.iter().map(|part| part.tails(-1).at(-1)).sum();
    Ok(parts.into_iter().map(|part| part.scaled(1.0 / total)).collect())
}

impl Factors<'_> {
    /// R, and the sum of G. Rounds stop when rounding error is all that still changes R.
    fn settle(&self) -> Result<(Rows, Matrix), Declined> {
        let (states, width) = (self.states, self.up * self.states);
        // Tilted, the entries of R count as much as they do in the far tail.
        let weights: Vec<_> = (0..width).map(|at| (self.tilt * (at / states) as f64).exp()).collect();
        let size = |terms: &[f64]| terms.iter().map(|term| term.abs()).sum::<f64>();
        let (mut start, mut acceleration) = (vec![0f64; width * states], Acceleration::default());
        let (mut best, mut least, mut least_round) = (start.clone(), f64::INFINITY, 0);
        for round in 0.. {
            self.budget.spend(4000.0 + 40.0 * (states * states * (states + self.up + self.down)) as f64)?;
            // The true R, tilted, has a radius just under one. An early one may overshoot, and G would then overflow.
            start.iter_mut().for_each(|entry| *entry = entry.max(0.0));
            let excess = spectral_radius(summed(&start.chunks(width).collect::<Vec<_>>())).max(1.0);
            start.iter_mut().for_each(|entry| *entry /= excess);
            let untilted = |row: &[f64]| row.iter().zip(&weights).map(|(entry, weight)| entry / weight).collect();
            let falls = self.falls(&start.chunks(width).map(untilted).collect())?;
            let rises = self.rises(&falls)?;
            let result: Vec<_> = rises.iter().flat_map(|row| row.iter().zip(&weights).map(|(a, b)| a * b)).collect();
            let change: Vec<_> = result.iter().zip(&start).map(|(new, old)| new - old).collect();
            let moved = size(&change) / size(&result);
            if moved < least {
                (least, least_round) = (moved, round);
                best.clone_from(&result);
            }
            let patience = if least < 1e-14 { 3 } else { DEPTH };
            let stalled = least < 1e-12 && round > least_round + patience && moved < 4.0 * least;
            if moved <= 2.0 * f64::EPSILON || stalled {
                return Ok((rises, summed(&falls)));
            }
            start = if round < PLAIN_ROUNDS {
                result
            } else if moved < 1e3 * least && round < least_round + 2 * DEPTH {
                self.budget.spend((3 * DEPTH * DEPTH * result.len()) as f64)?;
                acceleration.next(result, change)
            } else {
                (acceleration, least) = (Acceleration::default(), f64::INFINITY);
                best.clone()
            };
        }
        Err(too_large())
    }

    /// Gₖ = A₋ₖ + Σ Rⱼ Gₖ₊ⱼ, for k from 0, with each row scaled to total one.
    fn falls(&self, rises: &Rows) -> Result<Rows, Declined> {
        let states = self.states;
        let transposed =
            |to: usize| (0..self.up * states).map(|at| rises[at % states][at - at % states + to]).collect();
        let kernel: Rows = (0..states).map(transposed).collect();
        let mut falls = vec![vec![0.0; (self.down + 1) * states]; states];
        for to in 0..states {
            let mut column = Vec::with_capacity((self.down + 1) * states);
            for size in -(self.down as i64)..=0 {
                column.extend(self.steps.iter().zip(&self.transitions.column(to)).map(|(step, on)| step.at(size) * on));
            }
            recurrence::solve(&mut column, &kernel, 0.0, self.budget)?;
            for (depth, entries) in column.chunks(states).rev().enumerate() {
                falls.iter_mut().zip(entries).for_each(|(row, entry)| row[depth * states + to] = entry.max(0.0));
            }
        }
        for row in &mut falls {
            let total = row.iter().rev().sum::<f64>().max(f64::MIN_POSITIVE);
            row.iter_mut().for_each(|entry| *entry /= total);
        }
        Ok(falls)
    }

    /// Rₖ = (Aₖ + Σ Rₖ₊ⱼ Gⱼ)(I − G₀)⁻¹, for k and j from 1.
    fn rises(&self, falls: &Rows) -> Result<Rows, Declined> {
        let states = self.states;
        // In the first rounds a state that only steps up has no way down yet.
        let exit =
            |row: &Vec<f64>| if row.iter().all(|&entry| entry == 0.0) { 1.0 } else { row[states..].iter().rev().sum() };
        let level = Matrix::from_fn(states, states, |from, to| falls[from][to]);
        self.budget.spend((states as f64).powi(3) * (8 + 2 * self.up.min(self.down)) as f64)?;
        let visits = sojourn_times(&level, &falls.iter().map(exit).collect::<Vec<_>>()).ok_or_else(too_large)?;
        let onward =
            |row: &Vec<f64>| row.chunks(states).take(self.up).skip(1).flat_map(|to| advance(to, &visits)).collect();
        let kernel: Rows = falls.iter().map(onward).collect();
        let landing = self.transitions * &visits;
        let row = |from: usize| {
            let mut row = Vec::with_capacity(self.up * states);
            for size in (1..=self.up as i64).rev() {
                row.extend(landing.row(from).iter().map(|visits| visits * self.steps[from].at(size)));
            }
            recurrence::solve(&mut row, &kernel, -self.tilt, self.budget)?;
            Ok(row.chunks(states).rev().flatten().map(|entry| entry.max(0.0)).collect())
        };
        (0..states).map(row).collect()
    }
}

/// The sum of a sequence of matrices.
fn summed(rows: &[impl AsRef<[f64]>]) -> Matrix {
    Matrix::from_fn(rows.len(), rows.len(), |from, to| rows[from].as_ref()[to..].iter().step_by(rows.len()).sum())
}

/// That of a matrix with no negative entry, from the size of a very high power.
fn spectral_radius(mut power: Matrix) -> f64 {
    let mut logarithm = 0.0;
    for squarings in 0..36 {
        let size = power.max();
        if size <= 0.0 {
            return 0.0;
        }
        logarithm += size.ln() * 0.5f64.powi(squarings);
        power /= size;
        power = &power * &power;
    }
    logarithm.exp()
}
