//! What a system's parameters say about how it must be simulated and read.
//!
//! It is worked out once for a point, since each fact takes a pass over the nodes and a long path has a row for each.

use super::memory::Memory;
use crate::model::{Distribution, Law, Metric, Quantity, Question, Source, Statistic, Subject, System, Time, Traffic};
use crate::sim;

pub struct Nature {
    pub memory: Memory,
    /// Packets of all kinds for each of the first flow.
    pub work_per_packet: f64,
    /// How far rounding may move a measured time.
    pub resolution: f64,
    pub has_locked_phases: bool,
    pub is_clockwork: bool,
    pub replays_trace: bool,
    /// For each node, the longest mean service of any traffic.
    pub services: Vec<f64>,
    /// For each node, the least order at which the work that comes to it has no moment.
    infinite_orders: Vec<u32>,
}

impl Nature {
    pub fn of(system: &System) -> Self {
        let (nodes, has_locked_phases) = (0..system.nodes.len(), has_locked_phases(system));
        let service = |at: usize| system.traffic_at(at).map(|it| system.nodes[at].mean_service(it)).fold(0.0, f64::max);
        Self {
            memory: Memory::of(system, has_locked_phases),
            work_per_packet: sim::work_per_packet(system),
            resolution: sim::resolution(system),
            has_locked_phases,
            is_clockwork: is_clockwork(system),
            replays_trace: system.replays_trace(),
            services: nodes.clone().map(service).collect(),
            infinite_orders: nodes.map(|at| infinite_order(system, at)).collect(),
        }
    }

    /// Whether a heavy tail leaves a metric's estimate without the finite variance that batch means need.
    pub fn has_infinite_variance(&self, system: &System, question: &Question) -> bool {
        let (nodes, own): (&[usize], Vec<&Traffic>) = match &question.subject {
            Subject::Node(node) => (std::slice::from_ref(node), system.traffic_at(*node).collect()),
            Subject::Source(source) => (&[], system.traffic().skip(*source).take(1).collect()),
            &Subject::Flow { flow, hops } => (&system.flows[flow].path[..hops], vec![&system.flows[flow].traffic]),
        };
        let gaps_lack = |order: u32| {
            own.iter().any(|traffic| match &traffic.source {
                Source::Renewal { gap: law } | Source::Batch { size: law } => law.moment(order).is_infinite(),
                Source::Ssmp { gaps, .. } => gaps.iter().any(|gap| gap.moment(order).is_infinite()),
                _ => false,
            })
        };
        // A long service also holds up those behind it: all of them, unless the room is limited.
        let work_lacks = |order: u32, if_unlimited: u32| {
            let needed = |at: usize| order + if system.nodes[at].capacity.is_none() { if_unlimited } else { 0 };
            nodes.iter().any(|&at| self.infinite_orders[at] <= needed(at))
        };
        match question.metric {
            Metric::Throughput | Metric::OfferedRate => gaps_lack(2),
            Metric::Utilization => gaps_lack(2) || work_lacks(2, 0),
            Metric::Of(Statistic::Probability(..) | Statistic::Percentile(_), Quantity::Interarrival) => false,
            Metric::Loss
            | Metric::FecLoss { .. }
            | Metric::Of(Statistic::Probability(..) | Statistic::Percentile(_), _) => work_lacks(2, 0),
            Metric::Of(statistic, quantity) => {
                let order = if statistic == Statistic::Mean { 2 } else { 4 };
                match quantity {
                    Quantity::Interarrival => gaps_lack(order),
                    Quantity::Interdeparture => gaps_lack(order) || work_lacks(order, 0),
                    Quantity::Delay | Quantity::Wait | Quantity::Pdv | Quantity::Queue => work_lacks(order, 2),
                    Quantity::Ipdv(_) | Quantity::AbsIpdv | Quantity::LossRun => work_lacks(order, 0),
                    Quantity::Losses(_) => work_lacks(2, 0),
                }
            }
        }
    }
}

/// Of the orders that estimates rest on, the least at which a service, or a batch that is not cut off, has no moment.
fn infinite_order(system: &System, at: usize) -> u32 {
    let node = &system.nodes[at];
    let laws = system.traffic_at(at).flat_map(|traffic| match &traffic.source {
        Source::Batch { size } if node.capacity.is_none() => [node.service_law(traffic), Some(size.clone())],
        _ => [node.service_law(traffic), None],
    });
    let orders = laws.flatten().filter_map(|law| [2, 4, 6].into_iter().find(|&order| law.moment(order).is_infinite()));
    orders.min().unwrap_or(u32::MAX)
}

/// Whether two sources keep for ever the offset that they start with, so that one chain never sees the others.
fn has_locked_phases(system: &System) -> bool {
    let regular: Vec<_> = system.traffic().filter(|traffic| is_regular(&traffic.source, system.time)).collect();
    let is_drawn = |traffic: &&Traffic| !matches!(traffic.source, Source::Periodic { phase: Some(_), .. });
    regular.len() >= 2 && regular.iter().any(is_drawn) && !system.replays_trace()
}

/// Whether its packets stay on a lattice of times, other than that of the slots.
fn is_regular(source: &Source, time: Time) -> bool {
    let gaps = match source {
        Source::Periodic { period, .. } => return time == Time::Continuous || *period > 1.0,
        Source::Renewal { gap } => std::slice::from_ref(gap),
        Source::Ssmp { gaps, .. } => gaps,
        _ => return false,
    };
    let some_values = |gap: &Distribution| match &gap.law {
        Law::Discrete { values, .. } => values.iter().map(|value| value * gap.scale + gap.shift).collect(),
        _ if gap.as_constant().is_some() => vec![gap.least()],
        _ => vec![gap.least(), gap.least() + 1.0],
    };
    let common_factor = |mut one: f64, mut other: f64| {
        while other > 0.0 {
            (one, other) = (other, one % other);
        }
        one
    };
    gaps.iter().all(Distribution::is_discrete)
        && (time == Time::Continuous || gaps.iter().flat_map(some_values).fold(0.0, common_factor) > 1.0)
}

/// Whether nothing is random but the sources' phases.
fn is_clockwork(system: &System) -> bool {
    let is_constant = |law: Option<Distribution>| law.is_some_and(|law| law.as_constant().is_some());
    (0..system.nodes.len()).all(|node| {
        system
            .traffic_at(node)
            .all(|it| is_constant(it.source.as_renewal()) && is_constant(system.nodes[node].service_law(it)))
    })
}
