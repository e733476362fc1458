//! The finite-source queue M/M/c/K/N, also called the machine repair model.
//!
//! With n of the N members at the node, the others come at the rate (N − n)/Z, where Z is the mean time away; its
//! distribution does not matter. An arriving member finds the node as it would be with N − 1 members.

use super::arrival_epochs::FiniteQueue;
use crate::analytic::budget::room_for;
use crate::analytic::distribution::{LatticeDistribution, SolvedDistribution};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Subject, Time};
use crate::numerics::Bounded;
use crate::numerics::block_tridiagonal::masses_from_ratios;

pub struct FiniteSource;

/// The mean time between leaving the node and coming back.
fn time_away(at: FlowAtNode) -> Option<f64> {
    Some(at.own.source.think()?.mean() + at.node.propagation)
}

/// Whether all the traffic at `node` is one closed flow, which spends time away but visits no other node.
pub fn is_alone_at(system: &SystemView, node: usize) -> bool {
    system.first_node(Subject::Node(node)).is_some_and(|at| {
        let stays = at.own.flow.is_some_and(|flow| system.paths[flow].len() == 1 && system.routings[flow].is_none());
        at.is_alone() && stays && time_away(at).is_some_and(|time| time > 0.0 && time.is_finite())
    })
}

impl Solver for FiniteSource {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let node = system.first_node_in(Time::Continuous, subject)?.node;
        let is_covered = match metric {
            Metric::Of(Statistic::Autocorrelation(_), _) => false,
            Metric::Of(_, Quantity::Occupancy) | Metric::Of(Statistic::Mean, Quantity::Waiting) => true,
            Metric::Loss => node.capacity.is_some(),
            _ => FiniteQueue::covers(metric),
        };
        // A visit follows from the first hop.
        let is_visit = matches!(subject, Subject::Visit { .. });
        if !is_covered || is_visit || !is_alone_at(system, system.path_of(&subject)[0]) {
            return None;
        }
        let scope = Scope::first_node().supports(&[Feature::Closed, Feature::SeveralServers, Feature::FiniteBuffer]);
        let skipped = "a member that is lost skips the `propagation` delay";
        Some(
            scope
                .assumes_exponential_service([node])
                .assumes(node.capacity.is_none() || node.propagation == 0.0, skipped),
        )
    }

    fn gives_node_figures(&self) -> bool {
        true
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let predict = |it: &Repair, metric| Prediction::if_reached("finite-source", Kind::Exact, it.value(metric)?);
        by_first_node(system, questions, Repair::new, predict)
    }
}

struct Repair<'a> {
    queue: FiniteQueue<'a>,
    held: LatticeDistribution,
}

impl<'a> Repair<'a> {
    fn new(at: FlowAtNode<'a>) -> Result<Self, Declined> {
        let (node, population) = (at.node, at.own.source.process.population().ok_or(Declined::Unrelated)?);
        let places = node.capacity.unwrap_or(usize::MAX).min(population).max(node.servers);
        room_for(6.0 * places as f64)
            .map_err(|_| Declined::Budget(format!("{places} members or servers are too many to tabulate")))?;
        let each = 1.0 / (time_away(at).ok_or(Declined::Unrelated)? * node.exponential_rate());
        let of_means = if at.own.source.think().is_some_and(|it| it.rounding.is_some()) { 1e-11 } else { 4e-15 };
        let count = |members: usize| {
            let ratio = |held: usize| each * (members - held) as f64 / (held + 1).min(node.servers) as f64;
            let mut masses = masses_from_ratios(&(0..places.min(members)).map(ratio).collect::<Vec<_>>());
            masses.resize(places + 1, 0.0);
            LatticeDistribution::of_count(masses, of_means * (places.min(members) + 4) as f64)
        };
        let held = count(population);
        Ok(Self { queue: FiniteQueue::new(at, count(population - 1), held.clone()), held })
    }

    fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let (servers, rate) = (self.queue.node.servers as f64, self.queue.node.exponential_rate());
        let throughput = || self.held.mean_of(|held| held.min(servers)) * Bounded::rounded(rate);
        match metric {
            Metric::Throughput => Ok(throughput()),
            Metric::Of(_, Quantity::Interdeparture) => Ok(Bounded::rounded(1.0) / throughput()),
            Metric::Of(statistic, Quantity::Occupancy) => self.held.statistic(statistic),
            Metric::Of(_, Quantity::Waiting) => Ok(self.held.mean_of(|held| (held - servers).max(0.0))),
            _ => self.queue.value(metric),
        }
    }
}
