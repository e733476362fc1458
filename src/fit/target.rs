//! How far a candidate is from a trace: a list of weighted errors, whose squares are summed.

use super::candidate::{Candidate, ChainRule};
use super::gaps::{GapMoments, LAGS};
use super::map_m_1::{Delays, MapM1, Vector};
use super::replay::Replay;
use crate::model::Map;
use crate::numerics::Matrix;

/// The weights of the errors at each load.
const WEIGHTS: Delays = Delays { waiting: 1.0, mean: 1.0, mean_square: 0.25 };
/// The weights of the errors in the gaps' SCV and in each covariance.
const SCV_WEIGHT: f64 = 0.5;
const COVARIANCE_WEIGHT: f64 = 1.0;
/// A slight cost of transitions without an arrival, which slow a simulation down.
const HIDDEN_WEIGHT: f64 = 0.003;
/// The share of a service that is left out of the mean delay, which at low load would hide the wait.
const OWN_SERVICE: f64 = 0.75;
/// Added to an SCV before it is compared or divided by: differences far below this do nothing to a queue.
const SCV_FLOOR: f64 = 0.25;

pub struct Target {
    pub replays: Vec<Replay>,
    pub moments: GapMoments,
    /// The number of gaps in the trace.
    pub gaps: usize,
}

/// A candidate with its queues solved.
pub struct Trial {
    pub candidate: Candidate,
    pub errors: Vector,
    queues: Vec<MapM1>,
}

impl Trial {
    pub fn cost(&self) -> f64 {
        self.errors.norm_squared()
    }
}

impl Target {
    /// Whether a correlation at this lag is more than noise.
    pub fn resolves(gaps: usize, lag: usize) -> bool {
        10 * lag <= gaps
    }

    /// Solves a candidate of rate 1. `None` if that cannot be done accurately.
    pub fn try_out(&self, candidate: Candidate) -> Option<Trial> {
        let (source, phases) = with_phases(&candidate);
        let queues: Vec<_> =
            self.replays.iter().map(|replay| MapM1::new(&source, &phases, replay.load)).collect::<Option<_>>()?;
        let mut errors = self.gap_errors(&source, &phases)?;
        for (queue, &Replay { load, delays: seen, .. }) in queues.iter().zip(&self.replays) {
            let (own, service) = (queue.delays(), OWN_SERVICE * load);
            errors.extend([
                WEIGHTS.waiting * (own.waiting - seen.waiting),
                WEIGHTS.mean * ((own.mean - service) / (seen.mean - service)).ln(),
                WEIGHTS.mean_square * (own.mean_square / seen.mean_square).ln(),
            ]);
        }
        Some(Trial { candidate, errors: errors.into(), queues }).filter(|trial| trial.cost().is_finite())
    }

    fn gap_errors(&self, source: &Map, phases: &Vector) -> Option<Vec<f64>> {
        let (own, scale) = (GapMoments::of_source(source, phases)?, self.moments.scv + SCV_FLOOR);
        let transitions = -phases.dot(&source.d0.diagonal());
        let mut errors = vec![HIDDEN_WEIGHT * transitions.ln(), SCV_WEIGHT * ((own.scv + SCV_FLOOR) / scale).ln()];
        let lags = (0..LAGS.len()).filter(|&at| Self::resolves(self.gaps, LAGS[at]));
        errors.extend(lags.map(|at| COVARIANCE_WEIGHT * (own.covariances[at] - self.moments.covariances[at]) / scale));
        Some(errors)
    }

    /// The slope of each error (a row) with respect to the logarithm of each rate (a column).
    pub fn slopes(&self, trial: &Trial) -> Option<Matrix> {
        const NUDGE: f64 = 1e-6;
        let candidate = &trial.candidate;
        let mut slopes = Matrix::zeros(trial.errors.len(), candidate.logs.len());
        // The gaps' moments are cheap enough for differences.
        for column in 0..candidate.logs.len() {
            let mut nudged = candidate.clone();
            nudged.logs[column] += NUDGE;
            let (source, phases) = with_phases(&nudged);
            let rate = phases.dot(&source.d1.column_sum());
            let errors = self.gap_errors(&Map { d0: source.d0 / rate, d1: source.d1 / rate }, &phases)?;
            for (row, error) in errors.iter().enumerate() {
                slopes[(row, column)] = (error - trial.errors[row]) / NUDGE;
            }
        }
        let (source, phases) = with_phases(candidate);
        let rule = ChainRule::new(candidate, &source, &phases)?;
        let mut row = trial.errors.len() - 3 * trial.queues.len();
        for (queue, replay) in trial.queues.iter().zip(&self.replays) {
            let (own, of) = (queue.delays(), queue.slopes());
            for (figure, factor) in [
                (of.waiting, WEIGHTS.waiting),
                (of.mean, WEIGHTS.mean / (own.mean - OWN_SERVICE * replay.load)),
                (of.mean_square, WEIGHTS.mean_square / own.mean_square),
            ] {
                slopes.set_row(row, &(rule.apply(&figure) * factor).transpose());
                row += 1;
            }
        }
        slopes.iter().all(|slope| slope.is_finite()).then_some(slopes)
    }
}

fn with_phases(candidate: &Candidate) -> (Map, Vector) {
    let source = candidate.source();
    let phases = source.stationary().into();
    (source, phases)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::replay::replay;
    use crate::fit::starts::{KINDS, start};

    #[test]
    fn slopes_agree_with_central_differences_for_every_kind_of_start() {
        let gaps = [0.5, 0.1, 2.4].repeat(10);
        let target = Target { replays: replay(&gaps, &[0.1, 0.9]), moments: GapMoments::of_trace(&gaps), gaps: 30 };
        for number in KINDS..2 * KINDS {
            let trial = target.try_out(start(number, 6, 100_000)).unwrap();
            let slopes = target.slopes(&trial).unwrap();
            for column in 0..slopes.ncols() {
                let moved = |by: f64| {
                    let mut candidate = trial.candidate.clone();
                    candidate.logs[column] += by;
                    candidate.rescale();
                    target.try_out(candidate).unwrap().errors
                };
                let miss = ((moved(1e-3) - moved(-1e-3)) / 2e-3 - slopes.column(column)).amax();
                assert!(miss < 1e-4 * slopes.amax(), "start {number}, rate {column}: {miss}");
            }
        }
    }
}
