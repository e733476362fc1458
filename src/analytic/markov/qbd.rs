//! Quasi-birth-death processes: Markov chains that move one level at a time, whose levels may differ in their states.
//!
//! Levels are eliminated from the bottom up, with no subtraction. Among levels that are all alike the result soon
//! stops changing, and from there on the last one serves for all. Since it does not depend on where the top is, a chain
//! without a top is cut wherever its probabilities have become negligible.

use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for, too_large};
use crate::analytic::distribution::Accuracy;
use crate::numerics::block_tridiagonal::masses_from_ratios;
use crate::numerics::markov::{advance, row_sums, sojourn_times, stationary};
use crate::numerics::sparse::{Sparse, drop_below, is_close};
use crate::numerics::{Matrix, interrupt};

/// Sojourn times that differ by no more than this have stopped changing.
const SETTLED: f64 = 2e-14;

/// The probability of the level at which a chain without a top is cut.
const NEGLIGIBLE: f64 = 1e-30;

/// The rates out of the states of one level. Those of `up` change the state alone at the top level.
#[derive(Default)]
pub struct Level {
    pub states: usize,
    pub within: Sparse,
    pub up: Sparse,
    pub down: Sparse,
}

pub struct Solution {
    /// The probability of each state, by level.
    pub levels: Vec<Vec<f64>>,
    pub accuracy: Accuracy,
}

/// The stationary distribution on the levels from 0 to `top`, or without end. The last of `levels` repeats.
pub fn solve(levels: &[Level], top: Option<usize>, budget: &Budget) -> Result<Solution, Declined> {
    let mut chain = Elimination { levels, times: Vec::new(), is_settled: false, budget };
    if let Some(top) = top {
        return chain.up_to(top);
    }
    let mut top = levels.len() + 16;
    loop {
        let mut solution = chain.up_to(top)?;
        if solution.levels[top].iter().sum::<f64>() <= NEGLIGIBLE {
            solution.accuracy.floor = 1e3 * NEGLIGIBLE * top as f64;
            return Ok(solution);
        }
        top += top / 2;
    }
}

struct Elimination<'a> {
    levels: &'a [Level],
    /// For each level, the time in each of its states before the chain rises above it.
    times: Vec<Matrix>,
    is_settled: bool,
    budget: &'a Budget,
}

impl Elimination<'_> {
    fn level(&self, level: usize) -> &Level {
        &self.levels[level.min(self.levels.len() - 1)]
    }

    fn times(&self, level: usize) -> &Matrix {
        &self.times[level.min(self.times.len() - 1)]
    }

    /// The rates within `level` once those below it are cut out.
    fn censored(&self, level: usize) -> Matrix {
        let Level { states, within, down, .. } = self.level(level);
        let mut rates = Matrix::zeros(*states, *states);
        if level > 0 {
            let mut returns = Matrix::zeros(self.level(level - 1).states, *states);
            self.level(level - 1).up.add_product(&mut returns, 0, self.times(level - 1), 0);
            down.transposed().add_product(&mut rates, 0, &returns.transpose(), 0);
            rates.transpose_mut();
        }
        within.add_to(&mut rates);
        rates
    }

    fn up_to(&mut self, top: usize) -> Result<Solution, Declined> {
        while self.times.len() < top && !self.is_settled {
            let (level, states) = (self.times.len(), self.level(self.times.len()).states);
            let size = states as f64;
            self.budget.spend(2000.0 + size * size * (150.0 + size / 4.0))?;
            room_for(0.5 * (size * size + 20.0) * level as f64)?;
            let exits = self.level(level).up.row_sums(states);
            let times = sojourn_times_by_blocks(&self.censored(level), &exits).ok_or_else(too_large)?;
            self.is_settled = level >= self.levels.len() && is_close(&times, self.times(level - 1), SETTLED);
            self.times.push(times);
        }
        let states = self.levels.iter().map(|level| level.states).max().unwrap_or(1) as f64;
        self.budget.spend(top as f64 * (300.0 + 2.0 * states * states) + states.powi(3))?;
        room_for(top as f64 * (states + 8.0))?;
        let mut at_top = self.censored(top);
        self.level(top).up.add_to(&mut at_top);

        // Each level is scaled to sum to one, because their weights can span more than a float does.
        let (mut levels, mut ratios) = (vec![stationary(&at_top)], Vec::new());
        for level in (0..top).rev() {
            interrupt::check();
            let falling = self.level(level + 1).down.advance(&levels[levels.len() - 1], self.level(level).states);
            let next = advance(&falling, self.times(level));
            let ratio: f64 = next.iter().sum();
            levels.push(next.iter().map(|share| share / ratio).collect());
            ratios.push(ratio);
        }
        for (level, weight) in levels.iter_mut().zip(masses_from_ratios(&ratios)) {
            level.iter_mut().for_each(|share| *share *= weight);
        }
        levels.reverse();
        let settling = SETTLED * (1.0 + self.times.len() as f64 / 30.0) * (top - self.times.len().min(top)) as f64;
        let relative = 2e-15 * (top + 4) as f64 * (states + 4.0) + settling;
        Ok(Solution { levels, accuracy: Accuracy { relative, floor: 1e-100 } })
    }
}

/// As [`sojourn_times`], but by halves, so that nearly all the work is in products of matrices.
fn sojourn_times_by_blocks(rates: &Matrix, exits: &[f64]) -> Option<Matrix> {
    let (size, half) = (rates.nrows(), rates.nrows() / 2);
    if size <= 24 {
        return sojourn_times(rates, exits);
    }
    let (first, second) = (0..half, half..size);
    let block = |rows: &std::ops::Range<usize>, columns: &std::ops::Range<usize>| {
        rates.view_range(rows.clone(), columns.clone()).into_owned()
    };
    let sum = |one: Vec<f64>, other: &[f64]| one.iter().zip(other).map(|(one, other)| one + other).collect::<Vec<_>>();
    let across = block(&first, &second);
    let in_first = sojourn_times_by_blocks(&block(&first, &first), &sum(row_sums(&across), &exits[..half]))?;
    let visits = block(&second, &first) * &in_first;
    let second_exits = sum(advance(&exits[..half], &visits.transpose()), &exits[half..]);
    let in_second = sojourn_times_by_blocks(&(block(&second, &second) + &visits * &across), &second_exits)?;
    let (entering, returning) = (&in_first * across, &in_second * visits);

    let mut times = Matrix::zeros(size, size);
    times.view_range_mut(first.clone(), first.clone()).copy_from(&(in_first + &entering * &returning));
    times.view_range_mut(first.clone(), second.clone()).copy_from(&(entering * &in_second));
    times.view_range_mut(second.clone(), first).copy_from(&returning);
    times.view_range_mut(second.clone(), second).copy_from(&in_second);
    drop_below(times.as_mut_slice(), 1e-120 * in_second.max());
    Some(times)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halving_gives_the_same_sojourn_times() {
        let rates = Matrix::from_fn(53, 53, |from, to| ((7 * from + 3 * to) % 5) as f64);
        let exits: Vec<_> = (0..53).map(|state| f64::from(state % 9 == 0)).collect();
        let plain = sojourn_times(&rates, &exits).unwrap();
        assert!(is_close(&sojourn_times_by_blocks(&rates, &exits).unwrap(), &plain, 1e-13));
    }
}
