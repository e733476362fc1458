//! The search: Levenberg–Marquardt descents from many starts, of which fewer and fewer are carried on.
//!
//! The starts and the numbers of steps are fixed, so the result does not depend on threads or on time.

use rayon::prelude::*;

use super::candidate::Candidate;
use super::starts::start;
use super::target::{Target, Trial};
use crate::numerics::Matrix;

/// How many descents each round keeps, and how many steps it gives them.
const ROUNDS: [(usize, usize); 3] = [(50, 8), (12, 24), (4, 80)];
/// Above this many states a step costs so much that each round keeps half as many.
const MANY_STATES: usize = 20;
/// An MMPP is easier to read, so it wins unless its cost is greater by this much.
const MMPP_BONUS: f64 = 0.002;
/// No state changes faster than this many times in a mean gap. Faster would only be a closer batch.
const FASTEST: f64 = 1e4;
/// No transition is rarer than this many in the whole trace, had it all the time to itself.
const RAREST: f64 = 0.1;
/// The most that one step changes the logarithm of a rate.
const LONGEST_STEP: f64 = 1.5;

/// Says whether to end the search at once, with whatever it has.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

struct Descent {
    trial: Trial,
    damping: f64,
    is_over: bool,
}

impl Descent {
    fn rank(&self) -> f64 {
        self.trial.cost() - if self.trial.candidate.is_mmpp() { MMPP_BONUS } else { 0.0 }
    }

    fn advance(&mut self, target: &Target, steps: usize, is_stopped: Stop) {
        for _ in 0..steps {
            self.is_over = self.is_over || is_stopped() || self.step(target).is_none();
        }
    }

    /// `None` when no step helps any more.
    fn step(&mut self, target: &Target) -> Option<()> {
        let (lowest, highest) = ((RAREST / target.gaps as f64).ln(), FASTEST.ln());
        let (errors, cost) = (&self.trial.errors, self.trial.cost());
        let mut slopes = target.slopes(&self.trial)?;
        for (mut column, &log) in slopes.column_iter_mut().zip(&self.trial.candidate.logs) {
            let falls = column.dot(errors) > 0.0;
            if (falls && log < lowest + 0.05) || (!falls && log > highest - 0.05) {
                column.fill(0.0);
            }
        }
        // The step is solved for among the errors, which are fewer than the rates of a large model.
        let overlaps = &slopes * slopes.transpose();
        while self.damping < 1e4 {
            let damped = &overlaps + Matrix::identity(errors.len(), errors.len()) * self.damping;
            let step = slopes.tr_mul(&damped.cholesky()?.solve(errors));
            let mut moved = self.trial.candidate.clone();
            for (log, step) in moved.logs.iter_mut().zip(&step) {
                *log = (*log - step.clamp(-LONGEST_STEP, LONGEST_STEP)).clamp(lowest.min(*log), highest);
            }
            moved.rescale();
            if let Some(better) = target.try_out(moved).filter(|trial| trial.cost() < cost) {
                (self.trial, self.damping) = (better, (self.damping / 3.0).max(1e-7));
                return (cost - self.trial.cost() > 1e-7).then_some(());
            }
            self.damping *= 4.0;
        }
        None
    }
}

/// The best source of rate 1 that the search finds with so many states.
pub fn search(target: &Target, states: usize, is_stopped: Stop) -> Option<Candidate> {
    let kept = |count: usize| if states > MANY_STATES { count / 2 } else { count };
    let begin = |number| target.try_out(start(number, states, target.gaps));
    let trials = (0..kept(ROUNDS[0].0)).into_par_iter().filter_map(begin);
    let mut descents: Vec<_> = trials.map(|trial| Descent { trial, damping: 0.1, is_over: false }).collect();
    for (count, steps) in ROUNDS {
        descents.truncate(kept(count));
        descents.par_iter_mut().with_max_len(1).for_each(|descent| descent.advance(target, steps, is_stopped));
        descents.sort_by(|a, b| a.rank().total_cmp(&b.rank()));
    }
    descents.into_iter().next().map(|descent| descent.trial.candidate)
}
