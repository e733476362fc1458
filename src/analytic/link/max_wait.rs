//! Poisson streams at a FIFO server that drops a packet whose wait would pass a constant limit.
//!
//! Work above the limit only drains, so below the limit the work is distributed as with no limit, up to a factor.
//! With T = P(wait > limit) in M/G/1, the loss is (1 − ρ)·T/(1 − ρ·T), and a served packet's wait is that of M/G/1,
//! given that it is within the limit.

use super::lattice::Solution;
use super::lattice::refinement::Refinement;
use super::sojourn::{is_moment, is_of_time_spent, moment_from_tail, statistic_from_wait, with_digits};
use super::traffic::Traffic;
use super::work::Work;
use crate::analytic::distribution::{ONE, SolvedDistribution, ZERO, continuous_percentile};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Feature, Prediction, Scope, Solver, SystemView};
use crate::model::{Distribution, Metric, Question, Relation, Statistic, Time};
use crate::numerics::Bounded;

pub struct MaxWait;

impl Solver for MaxWait {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let node = system.first_node_in(Time::Continuous, subject)?.node;
        let is_given =
            is_of_time_spent(metric) || matches!(metric, Metric::Loss | Metric::Throughput | Metric::Utilization);
        node.max_wait.filter(|_| is_given && node.load > 0.0).map(|limit| {
            Scope::first_node()
                .supports(Feature::CROSS_TRAFFIC)
                .supports(&[Feature::MixedService, Feature::Copies, Feature::MaxWait])
                .assumes_poisson_arrivals([node])
                .assumes(limit.as_constant().is_some(), "`max_wait` varies")
        })
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let build = |at| LimitedWait::at(at).and_then(|queue| Ok((at, Work::of(&at.own.service)?, queue)));
        by_first_node(system, questions, build, |(at, service, queue), metric| {
            let served = |rate: f64| Ok(Bounded::rounded(rate) * (ONE - queue.loss()?));
            let value = match metric {
                Metric::Of(statistic, quantity) => queue.of_served(statistic, |wait| {
                    statistic_from_wait(*at, (wait, service), (statistic, quantity), wait.scale)
                }),
                Metric::Throughput => served(at.own.rate),
                Metric::Utilization => served(at.node.load),
                _ => queue.loss(),
            };
            Ok(Prediction::exact("max-wait", value?))
        })
    }
}

/// Poisson traffic with a limit on the wait.
pub struct LimitedWait {
    unlimited: Refinement<'static>,
    load: f64,
    limit: f64,
    /// Where the wait ends, for all practical purposes.
    end: f64,
}

impl LimitedWait {
    fn at(at: FlowAtNode) -> Result<Self, Declined> {
        let limit = at.node.max_wait.and_then(Distribution::as_constant).ok_or(Declined::Unrelated)?;
        Ok(Self::new(Traffic::new(at.node)?, limit))
    }

    pub fn new(traffic: Traffic, limit: f64) -> Self {
        let solution = Solution::of(traffic);
        let (load, end) = (solution.link.traffic.load, limit.min(solution.link.reach()));
        Self { unlimited: solution.wait(None), load, limit, end }
    }

    pub fn loss(&self) -> Result<Bounded, Declined> {
        let (beyond, load) = (Statistic::Probability(Relation::Above, self.limit), Bounded::rounded(self.load));
        let loss = self.unlimited.statistic(beyond, |wait| {
            let late = wait.tail(self.limit);
            Ok((ONE - load) * late / (ONE - load * late))
        });
        with_digits(loss?, beyond, 0.0)
    }

    fn of_served(
        &self,
        statistic: Statistic,
        ask: impl Fn(&Served) -> Result<Bounded, Declined>,
    ) -> Result<Bounded, Declined> {
        let scale = self.unlimited.accuracy.scale;
        // Every statistic reads the tail at the limit, and nothing beyond.
        let like = if is_moment(statistic) { statistic } else { Statistic::Probability(Relation::Above, self.limit) };
        let value = self.unlimited.statistic(like, |unlimited| {
            ask(&Served { unlimited, late: unlimited.tail(self.limit), queue: self, scale })
        });
        with_digits(value?, statistic, scale)
    }
}

/// The wait of the packets that are served.
struct Served<'a> {
    unlimited: &'a dyn SolvedDistribution,
    late: Bounded,
    queue: &'a LimitedWait,
    scale: f64,
}

impl SolvedDistribution for Served<'_> {
    fn mean(&self) -> Bounded {
        moment_from_tail(self, 1, self.queue.end)
    }
    fn variance(&self) -> Bounded {
        moment_from_tail(self, 2, self.queue.end) - self.mean() * self.mean()
    }
    fn tail(&self, x: f64) -> Bounded {
        match x {
            _ if x < 0.0 => ONE,
            _ if x >= self.queue.limit => ZERO,
            _ => (self.unlimited.tail(x) - self.late) / (ONE - self.late),
        }
    }
    fn mass(&self, x: f64) -> Bounded {
        if x == 0.0 { ONE - self.tail(0.0) } else { ZERO }
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.scale)
    }
}
