//! Choosing which value to try next, and for how long.
//!
//! Between two trials that are sure lies a *stretch*. It needs no more work if monotony implies what
//! happens in it: both ends are met, or some check fails throughout. Any other stretch is halved.
//! Close to the answer a simulation cannot decide; then the stretch is trimmed from both sides, and
//! the search goes on with longer runs.

use super::results::{Basis, Check};
use super::trial::{Evaluator, Trial};
use crate::error::Result;

/// Packets in a first, quick look at a value.
const FIRST_EFFORT: u64 = 200_000;
/// Each longer run is this many times the last.
const GROWTH: u64 = 4;
/// Single packets of a trace may move a metric against its trend by this share of the trend.
const REPLAY_NOISE: f64 = 0.1;

/// How a check fares as the var grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trend {
    Unknown,
    Improves,
    Worsens,
    Both,
}

/// The places of two sure trials with none between them. `None` is past that end of the range.
type Stretch = (Option<usize>, Option<usize>);

pub struct Search<'a> {
    pub evaluator: Evaluator<'a>,
    /// In order of value.
    pub trials: Vec<Trial>,
    /// The relative width to which simulation narrows the answer.
    pub precision: f64,
}

impl Search<'_> {
    /// Scans the range, then narrows every stretch that needs it until `budget` packets are spent.
    pub fn run(&mut self, budget: u64) -> Result<()> {
        let first_effort = FIRST_EFFORT.min(budget / 32).max(1);
        for value in self.evaluator.span.scan() {
            self.try_value(value, first_effort, first_effort)?;
        }
        let mut effort = first_effort;
        while !self.evaluator.options.control.is_stopped() {
            let is_free = self.trials.iter().all(|trial| trial.basis() != Basis::Simulation);
            let left = budget.saturating_sub(self.evaluator.simulated);
            let next = self.open_stretches().into_iter().find_map(|stretch| self.next_value(stretch, effort));
            // Three runs of a length can trim a stretch from both sides.
            let longer = (GROWTH * effort).min(left / 3);
            match next {
                Some(value) if is_free || left >= effort => self.try_value(value, first_effort, effort)?,
                None if !is_free && 2 * longer > 3 * effort => effort = longer,
                _ => break,
            }
        }
        Ok(())
    }

    /// Tries `value` with ever longer runs, until it is sure or a run of `most` packets was not enough.
    fn try_value(&mut self, value: f64, least: u64, most: u64) -> Result<()> {
        if self.evaluator.options.control.is_stopped() {
            return Ok(());
        }
        let place = self.trials.partition_point(|trial| trial.value < value);
        if self.trials.get(place).is_none_or(|trial| trial.value != value) {
            self.trials.insert(place, self.evaluator.solve(value)?);
        }
        let trial = &mut self.trials[place];
        while trial.gains_from(most) {
            let effort = (GROWTH * trial.effort).max(least).max(most / GROWTH.pow(2));
            self.evaluator.simulate(trial, if 2 * effort > most { most } else { effort })?;
        }
        Ok(())
    }

    /// The check of `trial` that is about the same thing as this one of the first trial.
    fn matching_check<'t>(&self, trial: &'t Trial, check: usize) -> Option<&'t Check> {
        trial.checks.iter().find(|it| it.is_like(&self.trials[0].checks[check]))
    }

    /// One for each check of the first trial, from the changes that are beyond diagnostic.
    pub fn trends(&self) -> Vec<Trend> {
        let is_replay = self.trials.iter().any(|trial| trial.basis() == Basis::Replay);
        let noise = if is_replay { REPLAY_NOISE } else { 0.0 };
        let trend = |(index, check): (usize, &Check)| {
            let (mut rise, mut fall, mut least, mut most) = (0.0, 0.0, f64::INFINITY, f64::NEG_INFINITY);
            for (low, high) in self.trials.iter().filter_map(|trial| self.matching_check(trial, index)?.range) {
                let (low, high) = (low.min(low - 1e-9 * low.abs()), high.max(high + 1e-9 * high.abs()));
                (rise, fall) = (f64::max(rise, low - least), f64::max(fall, most - high));
                (least, most) = (least.min(high), most.max(low));
            }
            let is_ceiling = self.evaluator.requirements[check.requirement].is_ceiling();
            match (f64::min(rise, fall), f64::max(rise, fall)) {
                (_, 0.0) => Trend::Unknown,
                (against, along) if against > noise * along.min(f64::MAX) => Trend::Both,
                _ if (fall > rise) == is_ceiling => Trend::Improves,
                _ => Trend::Worsens,
            }
        };
        self.trials.first().map_or(Vec::new(), |first| first.checks.iter().enumerate().map(trend).collect())
    }

    /// The stretches in which the requirements may begin or cease to be met.
    pub fn open_stretches(&self) -> Vec<Stretch> {
        let (trials, trends) = (&self.trials, self.trends());
        let sure = (0..trials.len()).filter(|&at| trials[at].is_met().is_some()).map(Some);
        let marks: Vec<_> = [None].into_iter().chain(sure).chain([None]).collect();
        let is_open = |&(below, above): &Stretch| {
            let (first, last) = (&trials[below.unwrap_or(0)], &trials[above.unwrap_or(trials.len() - 1)]);
            // Whether a check is surely `state` at both ends, or at one and only more so towards the other.
            let throughout = |check: usize, state: bool| {
                let [at_first, at_last] = [first, last]
                    .map(|trial| self.matching_check(trial, check).is_some_and(|it| it.is_met == Some(state)));
                match (trends[check], state) {
                    (Trend::Improves, true) | (Trend::Worsens, false) => at_first,
                    (Trend::Improves, false) | (Trend::Worsens, true) => at_last,
                    _ => at_first && at_last,
                }
            };
            let ends = [first.is_met(), last.is_met()];
            let is_implied = match ends {
                _ if first.is_overloaded && last.is_overloaded => true,
                [Some(true), Some(true)] => true,
                [Some(true), Some(false)] | [Some(false), Some(true)] => false,
                _ if ends.contains(&Some(true)) => (0..trends.len()).all(|check| throughout(check, true)),
                _ => {
                    first.value == last.value && ends[0].is_some() || (0..trends.len()).any(|it| throughout(it, false))
                }
            };
            !is_implied
        };
        marks.windows(2).map(|pair| (pair[0], pair[1])).filter(|_| !trials.is_empty()).filter(is_open).collect()
    }

    /// The value in a stretch that is next worth up to `effort` packets.
    fn next_value(&self, (below, above): Stretch, effort: u64) -> Option<f64> {
        let span = self.evaluator.span;
        let trials = &self.trials[below.unwrap_or(0)..=above.unwrap_or(self.trials.len() - 1)];
        let (first, last) = (trials[0].value, trials[trials.len() - 1].value);
        let is_simulated = trials.iter().any(|trial| trial.basis() != Basis::Exact);
        let halve = |from: f64, to: f64, share: f64| {
            let is_narrow = to - from <= share * self.precision * from.abs().max(to.abs());
            span.middle(from, to).filter(|_| !(is_simulated && is_narrow))
        };
        let is_stuck = |trial: &&Trial| trial.is_met().is_none() && !trial.gains_from(effort);
        let inner = trials.iter().filter(|trial| first < trial.value && trial.value < last);
        let stuck: Vec<_> = inner.filter(is_stuck).map(|trial| trial.value).collect();
        // An end of the range that is not sure is the last value to be tried.
        let ends = [&trials[0], &trials[trials.len() - 1]];
        let end = ends.into_iter().find(|end| end.gains_from(effort)).map(|end| end.value);
        let (Some(middle), Some((&least, &most))) = (halve(first, last, 1.0), stuck.first().zip(stuck.last())) else {
            return halve(first, last, 1.0).or(end);
        };
        let mut sides = [(first, least), (most, last)];
        if least + most < 2.0 * middle {
            sides.reverse();
        }
        let is_wide = |&(from, to): &(f64, f64)| span.distance(from, to) > span.distance(least, most);
        sides.into_iter().filter(is_wide).find_map(|(from, to)| halve(from, to, 0.25)).or(end)
    }
}
