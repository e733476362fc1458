//! N periodic sources of one period and one size, with independent phases: N·D/D/1.
//!
//! A packet waits for the work of the M = N − 1 others. With the service time as the unit and D the period, the Beneš
//! formula gives (Roberts and Virtamo)
//!
//! P(wait > x) = Σ over x < n ≤ M of Binomial(n; M, (n − x)/D) · (D − M + x)/(D − n + x).
//!
//! No term is negative, so a small tail keeps its digits. The moments are those of M/D/1 as power series in the load,
//! with its k-th power replaced by M(M − 1)…(M − k + 1)/Dᵏ.

use super::sojourn::{is_of_time_spent, statistic_from_wait};
use super::traffic::period_of;
use super::work::Work;
use crate::analytic::distribution::{ONE, SolvedDistribution, ZERO, continuous_percentile};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::{FlowAtNode, NodeView, Stream};
use crate::analytic::{Answer, Declined, Feature, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Question, Source, Time};
use crate::numerics::special::binomial_mass;
use crate::numerics::{Bounded, interrupt};

/// A percentile sums so many terms about a hundred times.
const MOST_SOURCES: usize = 100_000;

pub struct Benes;

fn sources(node: &NodeView) -> usize {
    node.streams.iter().map(|stream| stream.source.process.copies().0).sum()
}

/// Whether the time of its first packet is drawn evenly from its period.
fn has_random_phase(stream: &Stream) -> bool {
    matches!(stream.source.process.instants(), Source::Periodic { phase: None, .. })
}

impl Solver for Benes {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let FlowAtNode { node, own } = system.first_node_in(Time::Continuous, subject)?;
        let (period, streams) = (period_of(own)?, || node.streams.iter());
        let applies = is_of_time_spent(metric) && sources(node) > 1 && streams().all(|it| period_of(it).is_some());
        // A load that is 1 only to within the view's tolerance may still be above it.
        let at_full_load: &[_] = if node.load <= 1.0 + 4.0 * f64::EPSILON { &[Feature::CriticalLoad] } else { &[] };
        applies.then(|| {
            Scope::first_node()
                .supports(Feature::CROSS_TRAFFIC)
                .supports(&[Feature::Copies])
                .supports(at_full_load)
                .assumes(
                    streams().all(|it| period_of(it) == Some(period)),
                    "the periodic sources differ in their periods",
                )
                .assumes(
                    streams().filter(|it| !has_random_phase(it)).count() <= 1,
                    "the periodic sources have fixed phases",
                )
                .assumes(own.service.as_constant().is_some_and(|time| time > 0.0), "service times vary")
        })
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        by_first_node(
            system,
            questions,
            |at| Ok((at, Wait::new(at)?, Work::of(&at.own.service)?)),
            |(at, wait, service), metric| {
                let Metric::Of(statistic, quantity) = metric else { return Err(Declined::Unrelated) };
                let value = statistic_from_wait(*at, (wait, service), (statistic, quantity), wait.service)?;
                Ok(Prediction::exact("benes", value))
            },
        )
    }
}

struct Wait {
    others: usize,
    service: f64,
    /// In service times.
    period: f64,
}

impl Wait {
    fn new(at: FlowAtNode) -> Result<Self, Declined> {
        let (service, period) = (at.own.service.mean(), period_of(at.own).ok_or(Declined::Unrelated)?);
        if sources(at.node) > MOST_SOURCES {
            return Err(Declined::Budget(format!("there are more than {MOST_SOURCES} periodic sources")));
        }
        Ok(Self { others: sources(at.node) - 1, service, period: period / service })
    }

    /// Σ `factor(k)`·M(M − 1)…(M − k + 1)/Dᵏ over k ≥ 1.
    fn series(&self, factor: impl Fn(f64) -> f64) -> Bounded {
        let terms = (0..self.others).scan(1.0, |power, taken| {
            *power *= (self.others - taken) as f64 / self.period;
            (*power > 1e-280).then(|| *power * factor(taken as f64 + 1.0))
        });
        Bounded::relative(terms.sum(), 1e-12)
    }
}

impl SolvedDistribution for Wait {
    fn mean(&self) -> Bounded {
        self.series(|_| 0.5 * self.service)
    }

    fn variance(&self) -> Bounded {
        self.series(|k| (0.5 * k - 1.0 / 6.0) * self.service * self.service) - self.mean() * self.mean()
    }

    fn tail(&self, x: f64) -> Bounded {
        interrupt::check();
        let (x, others) = (x / self.service, self.others as f64);
        if x < 0.0 || x >= others {
            return if x < 0.0 { ONE } else { ZERO };
        }
        let term = |n: f64| {
            binomial_mass(others, (n - x) / self.period, n) * (self.period - others + x) / (self.period - n + x)
        };
        Bounded::relative((x as usize + 1..=self.others).map(|n| term(n as f64)).sum(), 1e-10)
    }

    fn mass(&self, x: f64) -> Bounded {
        if x == 0.0 { Bounded::new(1.0 - self.others as f64 / self.period, 1e-15) } else { ZERO }
    }

    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.service)
    }
}
