//! The gaps between a source's own packets, in continuous time: their law and autocorrelation.
//!
//! A MAP's gap is phase-type, from the phase after a typical arrival; an SSMP's is a mixture over
//! its states. In both the phase at arrivals is a Markov chain P, and the mean product of gaps k apart
//! is l·Pᵏ·r, where l is the time that a gap spends in each phase and r the mean gap from each.

use super::arrivals::MAX_PHASES;
use super::laws::{PhaseTime, TypedMixture};
use super::station::{by_subject, reached};
use crate::analytic::{Answer, Declined, Kind, SolvedLaw, Solver};
use crate::model::{Distribution, Map, Metric, Quantity, Question, Source, Statistic, Subject, System};
use crate::numerics::markov::{advance, row_sums, sojourn_times, stationary};
use crate::numerics::uniformisation::dot;
use crate::numerics::{Bounded, Matrix};

pub struct SourceGaps;

impl Solver for SourceGaps {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let build = |subject| match subject {
            Subject::Flow { flow, hops: 1 } => Gaps::new(&system.flows[flow].traffic.source),
            _ => Err(Declined::Unrelated),
        };
        let predict = |gaps: &Gaps, metric| {
            let value = match metric {
                Metric::Of(Statistic::Autocorrelation(lag), _) => gaps.autocorrelation(lag)?,
                Metric::Of(statistic, _) => gaps.law.statistic(statistic)?,
                _ => return Err(Declined::Unrelated),
            };
            reached("source", Kind::Exact, value)
        };
        by_subject(system, questions, |metric| metric.quantity() == Some(Quantity::Interarrival), build, predict)
    }
}

struct Gaps {
    law: Box<dyn SolvedLaw>,
    /// P, l and r.
    transitions: Matrix,
    weights: Vec<f64>,
    means: Vec<f64>,
}

impl Gaps {
    fn new(source: &Source) -> Result<Self, Declined> {
        let too_large = || Declined::Budget(format!("the source has more than {MAX_PHASES} phases"));
        match source {
            Source::Trace(_) => Err(Declined::because("a trace has no law but its own record")),
            Source::Map(_) => source.as_map(MAX_PHASES).and_then(Self::of_map).ok_or_else(too_large),
            Source::Ssmp { transitions, gaps } => Ok(Self::of_states(transitions.clone(), gaps)),
            _ => Ok(Self::of_states(Matrix::identity(1, 1), &[source.as_renewal().ok_or(Declined::Unrelated)?])),
        }
    }

    fn of_map(map: Map) -> Option<Self> {
        let (start, exits) = (map.phase_after_arrival(), row_sums(&map.d1));
        let times = sojourn_times(&map.d0, &exits)?;
        let (transitions, weights, means) = (&times * &map.d1, advance(&start, &times), row_sums(&times));
        Some(Self { law: Box::new(PhaseTime::new(start, 0.0, map.d0, exits, 1e-14)), transitions, weights, means })
    }

    fn of_states(transitions: Matrix, gaps: &[Distribution]) -> Self {
        let (shares, means): (_, Vec<f64>) = (stationary(&transitions), gaps.iter().map(Distribution::mean).collect());
        let weights = shares.iter().zip(&means).map(|(share, mean)| share * mean).collect();
        let parts = shares.into_iter().zip(gaps.iter().cloned()).filter(|(share, _)| *share > 0.0);
        Self { law: Box::new(TypedMixture(parts.collect())), transitions, weights, means }
    }

    fn autocorrelation(&self, lag: usize) -> Result<Bounded, Declined> {
        let (mean, variance) = (self.law.mean().value, self.law.variance());
        Declined::unless(&[
            (variance.value > variance.error, "gaps that never vary have no correlation"),
            (variance.value.is_finite(), "gaps of infinite variance have no correlation"),
        ])?;
        if lag == 0 || self.means.len() == 1 {
            return Ok(Bounded::new(f64::from(lag == 0), 0.0));
        }
        let (mut weights, mut square) = (self.weights.clone(), self.transitions.clone());
        for bit in 0..=lag.ilog2() {
            square.row_iter_mut().for_each(|mut row| row /= row.sum());
            if lag >> bit & 1 == 1 {
                weights = advance(&weights, &square);
            }
            square = &square * &square;
        }
        let product = Bounded::relative(dot(&weights, &self.means), 1e-14 * (self.means.len() + 64) as f64);
        Ok((product - Bounded::relative(mean * mean, 1e-13)) / variance)
    }
}
