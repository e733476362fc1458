//! The stationary law of a Markov-modulated random walk that is held at zero, by its ladder steps.
//!
//! With Aₖ the matrix of steps of size k, I − A(z) = (I − R(z))(I − G(z)), where Gₖ is the law of the
//! first return to k below the starting level and Rₖ counts visits to k above it. Then πₙ = Σ πₙ₋ₖ Rₖ.
//! Each factor follows from the other by a recurrence without subtraction (Grassmann and Jain).
//! Scaling G to total one in every round removes the slow convergence at high load.

use super::budget::{Budget, room_for, too_large};
use super::masses::Masses;
use super::recurrence;
use crate::analytic::Declined;
use crate::numerics::Matrix;
use crate::numerics::markov::{advance, sojourn_times, stationary};

/// A sequence of matrices, stored as [`recurrence`] wants it.
type Rows = Vec<Vec<f64>>;

struct Factors<'a> {
    transitions: &'a Matrix,
    steps: &'a [Masses],
    states: usize,
    /// The longest steps up and down.
    up: usize,
    down: usize,
    tilt: f64,
    budget: &'a Budget,
}

/// P(level, state) up to level `last`, for each state. In state i the walk takes a step from
/// `steps[i]` and then changes state. `tilt` is near the rate at which the law's tail falls.
pub fn stationary_law(
    transitions: &Matrix,
    steps: &[Masses],
    tilt: f64,
    last: i64,
    budget: &Budget,
) -> Result<Vec<Masses>, Declined> {
    let longest = |size: fn(&Masses) -> i64| steps.iter().map(size).fold(1, i64::max) as usize;
    let (states, up, down) = (steps.len(), longest(Masses::last), longest(|step| -step.first));
    room_for((states * states) as f64 * (up + down) as f64)?;
    let (rises, returns) = Factors { transitions, steps, states, up, down, tilt, budget }.settle()?;
    let mut law = stationary(&returns);
    law.resize((last as usize + 1) * states, 0.0);
    recurrence::solve(&mut law, &rises, tilt, budget)?;
    let of_state = |state: usize| Masses::from_fn(0, last, |level| law[level as usize * states + state].max(0.0));
    let parts: Vec<_> = (0..states).map(of_state).collect();
    let total: f64 = parts.iter().map(|part| part.tails(-1).at(-1)).sum();
    Ok(parts.into_iter().map(|part| part.scaled(1.0 / total)).collect())
}

impl Factors<'_> {
    /// R, and the sum of G. Rounds stop when rounding error is all that still changes R.
    fn settle(&self) -> Result<(Rows, Matrix), Declined> {
        let weights: Vec<_> =
            (0..self.up * self.states).map(|at| (self.tilt * (at / self.states) as f64).exp()).collect();
        let weigh =
            |terms: &mut dyn Iterator<Item = f64>| terms.zip(weights.iter().cycle()).map(|(a, b)| a * b).sum::<f64>();
        let mut rises = vec![vec![0.0; self.up * self.states]; self.states];
        let (mut least, mut least_round) = (f64::INFINITY, 0);
        for round in 0.. {
            self.budget.spend(4000.0 + 40.0 * (self.states * self.states * (self.up + self.down)) as f64)?;
            let falls = self.falls(&rises)?;
            let next = self.rises(&falls)?;
            let moves = &mut next.iter().flatten().zip(rises.iter().flatten()).map(|(new, old)| (new - old).abs());
            let change = weigh(moves) / weigh(&mut next.iter().flatten().copied());
            rises = next;
            if change < least {
                (least, least_round) = (change, round);
            }
            if !change.is_finite() {
                break;
            } else if change <= f64::EPSILON || (least < 1e-12 && round > least_round + 2 + round / 16) {
                let total = |from: usize, to: usize| falls[from][to..].iter().step_by(self.states).sum();
                return Ok((rises, Matrix::from_fn(self.states, self.states, total)));
            }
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
