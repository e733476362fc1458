//! What the order of service leaves as it is under FIFO.

use super::{Formula, Rule, can_measure_background, mean, visits_at};
use crate::analytic::distribution::ZERO;
use crate::analytic::view::NodeView;
use crate::analytic::{Declined, Feature, Scope, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Subject};
use crate::numerics::Bounded;

/// Kleinrock's conservation law: at one server that loses nothing, the waiting work is that of FIFO.
pub const WAITING_WORK: Rule = Rule {
    applies: |_, it| it.metric == Metric::WaitingWork,
    variant: Some(|system| {
        system.variant(|node| can_measure_background(system, node), |node| can_reorder(&system.nodes[node]))
    }),
    formula: waiting_work,
};

/// If all packets have the same distribution of service times, LIFO does not change the number held.
pub const LIFO: Rule = Rule {
    applies: is_as_under_fifo,
    variant: Some(|system| system.variant(|_| false, |node| system.nodes[node].has(Feature::Lifo))),
    formula: |_, Question { subject, metric }| Ok(Formula::same_as(None, subject, metric)),
};

/// What a node's sources may be like. None of them depends on the order of service.
const SOURCES: &[Feature] =
    &[Feature::Background, Feature::SeveralFlows, Feature::Copies, Feature::Bursts, Feature::OnOff];

/// Whether a node only chooses among waiting packets, all of which come straight from their sources.
fn can_reorder(node: &NodeView) -> bool {
    Feature::REORDERING.iter().any(|&discipline| node.has(discipline)) && !node.has(Feature::UpstreamTraffic)
}

fn waiting_work(system: &SystemView, Question { subject, .. }: Question) -> Result<Formula, Declined> {
    let Subject::Node(node) = subject else { return Err(Declined::Unrelated) };
    Scope::first_node().supports(SOURCES).supports(&[Feature::MixedService]).check_for(system, subject)?;
    let loads: Vec<_> =
        system.nodes[node].streams.iter().map(|it| Bounded::relative(it.offered_load(), 1e-11)).collect();
    let waits = visits_at(system, node)?.into_iter().map(|visit| mean(visit, Quantity::Wait)).collect();
    Ok(Formula::new(Some("conservation"), waits, move |waits| {
        loads.iter().zip(waits).fold(ZERO, |sum, (&load, &wait)| sum + load * wait)
    }))
}

fn is_as_under_fifo(system: &SystemView, Question { subject, metric }: Question) -> bool {
    let Some(at) = system.first_node(subject).filter(|at| at.node.has(Feature::Lifo)) else { return false };
    let is_kept = match metric {
        Metric::Loss | Metric::Throughput | Metric::Utilization | Metric::Of(_, Quantity::Queue) => true,
        // Little's law gives the mean over all packets, which is each stream's if all see the same queue.
        Metric::Of(Statistic::Mean, Quantity::Wait | Quantity::Delay | Quantity::Pdv) => {
            at.is_alone() || at.node.is_poisson()
        }
        _ => false,
    };
    let scope = Scope::first_node().supports(SOURCES).supports(Feature::FINITE_BUFFER_AT_ANY_LOAD);
    is_kept && scope.supports(&[Feature::Lifo, Feature::SeveralServers]).check_for(system, subject).is_ok()
}
