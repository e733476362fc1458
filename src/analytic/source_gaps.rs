//! The gaps between a source's own packets, in either kind of time: their distribution and autocorrelation.
//!
//! A MAP's gap is phase-type, from the phase after a typical arrival; an SSMP's is a mixture over
//! its states (Ding and Decker, equations 3 and 5). In both the phase at arrivals is a Markov chain P,
//! and the mean product of gaps k apart is l·Pᵏ·r, where l is the time that a gap spends in each phase
//! and r the mean gap from each. Gaps are taken within one copy of a source that has a `count`.

use super::distribution::{PhaseTypeTime, SolvedDistribution, SpecifiedMixture, as_whole};
use super::slotted::gap_after_batch;
use super::solver::by_first_node;
use super::view::MAX_PHASES;
use super::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Distribution, Map, Metric, Quantity, Question, Source, Statistic, Subject, Time};
use crate::numerics::markov::{advance, row_sums, sojourn_times, stationary};
use crate::numerics::uniformisation::dot;
use crate::numerics::{Bounded, Matrix};

/// That of the distributions' own moments.
const ACCURACY: f64 = 1e-11;

pub struct SourceGaps;

impl Solver for SourceGaps {
    fn scope(&self, _: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        matches!((subject, metric), (Subject::Flow { hops: 1, .. }, Metric::Of(_, Quantity::Interarrival)))
            .then(|| Scope::source().supports(&[Feature::Routing, Feature::Copies, Feature::Bursts]))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let predict = |gaps: &Gaps, metric| {
            let Metric::Of(statistic, _) = metric else { return Err(Declined::Unrelated) };
            let value = match statistic {
                Statistic::Autocorrelation(lag) => gaps.autocorrelation(lag)?,
                Statistic::Probability(relation, x) if system.time == Time::Slotted => {
                    gaps.law.statistic(Statistic::Probability(relation, as_whole(x).unwrap_or(x)))?
                }
                _ => gaps.law.statistic(statistic)?,
            };
            Prediction::if_reached("source", Kind::Exact, value)
        };
        by_first_node(system, questions, |at| Gaps::new(at.own.source.process.copies().1), predict)
    }
}

struct Gaps {
    law: Box<dyn SolvedDistribution>,
    /// `None` for a source that sends batches.
    phases: Option<Phases>,
}

struct Phases {
    /// P, its stationary distribution, l and r.
    transitions: Matrix,
    shares: Vec<f64>,
    weights: Vec<f64>,
    means: Vec<f64>,
    /// Their relative error, where they had to be solved for.
    error: f64,
}

impl Gaps {
    fn new(source: &Source) -> Result<Self, Declined> {
        match source {
            Source::Burst { size, source } => Self::of_bursts(size, source),
            Source::Batch { size } if source.as_renewal().is_none() => {
                let (share, gap) = gap_after_batch(size);
                Ok(Self::of_states(Matrix::identity(1, 1), &[gap], share))
            }
            _ => Self::of_instants(source, 1.0),
        }
    }

    /// The last packet of a burst has the gap to the next burst, and the others have none.
    fn of_bursts(size: &Distribution, instants: &Source) -> Result<Self, Declined> {
        let (sends, share) = (size.tail(0.0), size.tail(0.0) / size.mean());
        if size.least() > 0.0 {
            return Self::of_instants(instants, share);
        }
        // An empty burst is a change of phase without an arrival.
        let map = instants.as_map(MAX_PHASES).ok_or_else(|| Declined::because("some bursts are empty"))?;
        let thinned = Map { d0: map.d0 + &map.d1 * size.mass(0.0), d1: map.d1 * sends };
        Self::of_instants(&Source::Map(thinned), share)
    }

    /// This `share` of the gaps are those of `source`, and the rest are zero.
    fn of_instants(source: &Source, share: f64) -> Result<Self, Declined> {
        let too_large = || Declined::Budget(format!("the source has more than {MAX_PHASES} phases"));
        match source {
            Source::Map(_) => source.as_map(MAX_PHASES).and_then(|map| Self::of_map(map, share)).ok_or_else(too_large),
            Source::Ssmp { transitions, gaps } => Ok(Self::of_states(transitions.clone(), gaps, share)),
            _ => Ok(Self::of_states(Matrix::identity(1, 1), &[source.as_renewal().ok_or(Declined::Unrelated)?], share)),
        }
    }

    fn of_map(map: Map, share: f64) -> Option<Self> {
        let (shares, exits) = (map.phase_after_arrival(), row_sums(&map.d1));
        let times = sojourn_times(&map.d0, &exits)?;
        let (transitions, weights, means) = (&times * &map.d1, advance(&shares, &times), row_sums(&times));
        let error = 1e-14 * (shares.len() + 64) as f64;
        let (start, accuracy) =
            (shares.iter().map(|it| it * share).collect(), if share < 1.0 { ACCURACY } else { 1e-14 });
        let law = Box::new(PhaseTypeTime::new(start, (1.0 - share).max(0.0), map.d0, exits, accuracy));
        Some(Self { law, phases: (share >= 1.0).then_some(Phases { transitions, shares, weights, means, error }) })
    }

    fn of_states(transitions: Matrix, gaps: &[Distribution], share: f64) -> Self {
        let (shares, means): (_, Vec<f64>) = (stationary(&transitions), gaps.iter().map(Distribution::mean).collect());
        let weights = shares.iter().zip(&means).map(|(share, mean)| share * mean).collect();
        let parts = shares.iter().map(|it| it * share).zip(gaps.iter().cloned());
        let parts = std::iter::once((1.0 - share, Distribution::constant(0.0))).chain(parts);
        let law = Box::new(SpecifiedMixture(parts.filter(|(share, _)| *share > 0.0).collect()));
        Self { law, phases: (share >= 1.0).then_some(Phases { transitions, shares, weights, means, error: 0.0 }) }
    }

    fn autocorrelation(&self, lag: usize) -> Result<Bounded, Declined> {
        let Phases { transitions, shares, weights, means, error } =
            self.phases.as_ref().ok_or_else(|| Declined::because("packets come in batches"))?;
        let (mean, variance, count) = (self.law.mean().value, self.law.variance(), shares.len());
        Declined::unless(variance.value.is_finite(), "gaps of infinite variance have no correlation")?;
        Declined::unless(variance.value > variance.error, "gaps that never vary have no correlation")?;
        if lag == 0 || count == 1 {
            return Ok(Bounded::new(f64::from(lag == 0), 0.0));
        }
        // Taking out the stationary part keeps its rounding from swamping a small correlation.
        let mut lagged: Vec<_> = weights.iter().zip(shares).map(|(weight, share)| weight - share * mean).collect();
        let mut power = Matrix::from_fn(count, count, |from, to| transitions[(from, to)] - shares[to]);
        for bit in 0..=lag.ilog2() {
            if lag >> bit & 1 == 1 {
                lagged = advance(&lagged, &power);
            }
            power = &power * &power;
        }
        let correlation = dot(&lagged, &means.iter().map(|own| own - mean).collect::<Vec<_>>()) / variance.value;
        let inverse_scv = mean * mean / variance.value;
        let rounding = f64::EPSILON * count as f64 * (lag as f64 * correlation.abs() + 4.0 * inverse_scv.sqrt())
            + error * (1.0 + inverse_scv);
        if correlation.abs() <= rounding {
            return Ok(Bounded::new(0.0, 2.0 * rounding));
        }
        let relative = 3.0 * ACCURACY + variance.error / variance.value;
        Ok(Bounded::new(correlation, relative * correlation.abs() + rounding))
    }
}
