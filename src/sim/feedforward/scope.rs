//! The systems that can be simulated node by node.

use std::collections::BTreeSet;

use super::priority::MOST_CLASSES;
use crate::model::{Discipline, Flow, Node, Service, Source, System, Time, Traffic};
use crate::sim::observe::{FlowObservations, NodeObservations, Observations};

/// The nodes in an order in which every packet goes forwards; `None` if this engine cannot run the system.
///
/// Every field and variant is named here, so that a new feature does not compile until it is taken or declined.
pub fn node_order(system: &System, observations: &Observations) -> Option<Vec<usize>> {
    let System { time, flows, nodes } = system;
    let has_fixed_path = |Flow { name: _, traffic: _, path: _, routing }: &Flow| routing.is_none();
    let applies = *time == Time::Continuous
        && !observations.nodes.iter().flatten().any(NodeObservations::needs_each_event)
        && !observations.flows.iter().any(FlowObservations::tells_copies_apart)
        && flows.iter().all(has_fixed_path)
        && system.traffic().all(is_open)
        && (0..nodes.len()).all(|node| has_recursion(system, node, observations))
        && !can_have_ties(system);
    applies.then(|| topological_order(system))?
}

/// Whether nothing in the network affects when it sends, and it never ends.
fn is_open(Traffic { source, size: _, service: _, priority: _ }: &Traffic) -> bool {
    match source {
        Source::Poisson { .. }
        | Source::Periodic { .. }
        | Source::Renewal { .. }
        | Source::Map(_)
        | Source::Ssmp { .. }
        | Source::Batch { .. }
        | Source::OnOff { .. }
        | Source::Burst { .. }
        | Source::Copies { .. } => true,
        Source::Trace(_) | Source::Closed { .. } => false,
    }
}

fn has_recursion(system: &System, at: usize, observations: &Observations) -> bool {
    let Node {
        name: _,
        service,
        background: _,
        buffer,
        servers,
        discipline,
        tie: _,
        propagation: _,
        max_wait,
        token_bucket,
        link_loss,
    } = &system.nodes[at];
    let (Service::Time(_) | Service::Link { rate: _ }) = service;
    let hops = || {
        system.flows.iter().zip(&observations.flows).filter_map(|(flow, observed)| {
            let hop = flow.hops_before(at)?;
            Some((hop + 1 == flow.path.len(), &observed.hops[hop]))
        })
    };
    // Only the recursion for one FIFO server counts the packets that are there.
    let is_observed = observations.nodes[at].is_some();
    let counts_packets = buffer.is_finite() || hops().any(|(_, observed)| observed.queue.is_some());
    let has_recursion = match (discipline, *servers) {
        (Discipline::Fifo, 1) => !buffer.is_finite() || (buffer.shared_packets().is_some() && !is_observed),
        // Packets overtake one another, so their order of leaving must not be needed.
        (Discipline::Fifo, _) => {
            !counts_packets
                && !system.nodes[at].has_infinite_servers()
                && hops().all(|(is_last, observed)| is_last && observed.interdeparture.is_none())
        }
        (Discipline::Priority | Discipline::Drr { .. }, 1) => {
            !counts_packets && system.classes_at(at).collect::<BTreeSet<_>>().len() <= MOST_CLASSES
        }
        (Discipline::Priority | Discipline::Preemptive | Discipline::ProcessorSharing | Discipline::Lifo, _)
        | (Discipline::Drr { .. } | Discipline::Wfq { .. }, _) => false,
    };
    has_recursion && max_wait.is_none() && token_bucket.is_none() && link_loss.is_none()
}

/// Whether packets of different sources can reach a node together, which would need its `tie` rule.
fn can_have_ties(system: &System) -> bool {
    let phased = system.traffic().filter(|it| matches!(it.source.instants(), Source::Periodic { phase: Some(_), .. }));
    let services = || {
        (0..system.nodes.len())
            .flat_map(|at| system.traffic_at(at).filter_map(move |it| system.nodes[at].service_law(it)))
    };
    let links: BTreeSet<_> = system.flows.iter().flat_map(Flow::links).map(|(from, to)| (to, from)).collect();
    let has_join = links.iter().zip(links.iter().skip(1)).any(|(one, next)| one.0 == next.0);
    // Packets that have met once can stay in step over two routes if their services are constant.
    phased.count() >= 2 || services().any(|service| service.mass(0.0) > 0.0 || (has_join && service.is_discrete()))
}

/// Kahn's algorithm; `None` if the flows' paths make a circle.
fn topological_order(system: &System) -> Option<Vec<usize>> {
    let (mut successors, mut waiting_for) = (vec![Vec::new(); system.nodes.len()], vec![0; system.nodes.len()]);
    for (from, to) in system.flows.iter().flat_map(Flow::links) {
        successors[from].push(to);
        waiting_for[to] += 1;
    }
    let mut order: Vec<_> = (0..system.nodes.len()).filter(|&node| waiting_for[node] == 0).collect();
    for done in 0..system.nodes.len() {
        for &next in &successors[*order.get(done)?] {
            waiting_for[next] -= 1;
            order.extend((waiting_for[next] == 0).then_some(next));
        }
    }
    Some(order)
}
