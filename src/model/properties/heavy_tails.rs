//! Which estimates have infinite variance, because a moment that they rest on does not exist.

use crate::model::{Discipline, Metric, Node, Quantity, Question, Source, Statistic, Subject, System, Traffic};

pub struct HeavyTails {
    /// For each node, the least order at which the work that comes to it has no moment.
    infinite_orders: Vec<u32>,
}

impl HeavyTails {
    pub fn of(system: &System) -> Self {
        Self { infinite_orders: (0..system.nodes.len()).map(|at| infinite_order(system, at)).collect() }
    }

    /// Whether a heavy tail leaves a metric's estimate without the finite variance that batch means need.
    pub fn has_infinite_variance(&self, system: &System, question: &Question) -> bool {
        let (nodes, own): (&[usize], Vec<&Traffic>) = match &question.subject {
            Subject::Node(node) => (std::slice::from_ref(node), system.traffic_at(*node).collect()),
            Subject::Visit { flow, node } => (std::slice::from_ref(node), vec![&system.flows[*flow].traffic]),
            Subject::Source(source) => (&[], system.traffic().skip(*source).take(1).collect()),
            &Subject::Flow { flow, hops } => (&system.flows[flow].path[..hops], vec![&system.flows[flow].traffic]),
        };
        let gaps_lack = |order: u32| {
            let drawn = |source: &Source| source.gaps().into_iter().map(|(_, gap)| gap).chain(source.batch_size());
            let sending = own.iter().filter(|traffic| traffic.source.rate() > 0.0);
            sending.flat_map(|traffic| drawn(&traffic.source)).any(|drawn| drawn.moment(order).is_infinite())
        };
        // A long service also holds up those behind it: all of them, unless the room is limited.
        let work_lacks = |order: u32, if_unlimited: u32| {
            let needed = |at: usize| order + if holds_up_others(&system.nodes[at]) { if_unlimited } else { 0 };
            nodes.iter().any(|&at| self.infinite_orders[at] <= needed(at))
        };
        match question.metric {
            Metric::Throughput | Metric::OfferedRate => {
                let is_closed = own.iter().any(|traffic| traffic.source.population().is_some());
                gaps_lack(2) || (is_closed && work_lacks(2, 0))
            }
            Metric::Visits | Metric::LittleRatio => false,
            Metric::Utilization | Metric::ClassShare(_) => gaps_lack(2) || work_lacks(2, 0),
            Metric::WaitingWork => work_lacks(2, 2),
            Metric::Of(Statistic::Probability(..) | Statistic::Percentile(_), Quantity::Interarrival) => false,
            Metric::Loss
            | Metric::FecLoss { .. }
            | Metric::Of(Statistic::Probability(..) | Statistic::Percentile(_), _) => work_lacks(2, 0),
            Metric::Of(statistic, quantity) => {
                let order = if statistic == Statistic::Mean { 2 } else { 4 };
                match quantity {
                    Quantity::Interarrival => gaps_lack(order),
                    Quantity::Interdeparture => gaps_lack(order) || work_lacks(order, 0),
                    Quantity::Delay
                    | Quantity::Wait
                    | Quantity::Pdv
                    | Quantity::Queue
                    | Quantity::Occupancy
                    | Quantity::Waiting => work_lacks(order, 2),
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
    let batch = |traffic: &Traffic| traffic.source.batch_size().filter(|_| !node.is_self_limiting());
    let drawn = system.traffic_at(at).flat_map(|traffic| [node.service_law(traffic), batch(traffic)]).flatten();
    let orders = drawn.filter_map(|drawn| [2, 4, 6].into_iter().find(|&order| drawn.moment(order).is_infinite()));
    // On or off periods of infinite variance give the arrivals long memory, which reaches every figure.
    let has_long_memory = |traffic: &Traffic| match traffic.source.instants() {
        Source::OnOff { on, off, .. } => on.variance().is_infinite() || off.variance().is_infinite(),
        _ => false,
    };
    if system.traffic_at(at).any(has_long_memory) { 2 } else { orders.min().unwrap_or(u32::MAX) }
}

/// Whether a queue of any length can build up behind one long service.
fn holds_up_others(node: &Node) -> bool {
    !node.is_self_limiting() && node.discipline != Discipline::ProcessorSharing
}
