//! Flows, nodes and the load that the first put on the second.

use super::{Flow, Node, Source, Traffic};

/// Whether times are real numbers or whole slots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Time {
    #[default]
    Continuous,
    Slotted,
}

/// Everything that is simulated or solved at one point of a sweep.
#[derive(Clone, Debug, PartialEq)]
pub struct System {
    pub time: Time,
    pub flows: Vec<Flow>,
    /// With each `repeat` written out.
    pub nodes: Vec<Node>,
}

impl System {
    /// One flow through all of `nodes`, in order.
    #[cfg(any(test, feature = "internals"))]
    pub fn series(time: Time, source: Source, nodes: Vec<Node>) -> Self {
        let flow = Flow { name: "flow".into(), traffic: source.into(), path: (0..nodes.len()).collect() };
        Self { time, flows: vec![flow], nodes }
    }

    /// One FIFO server with exponential service, fed by `source` alone.
    #[cfg(any(test, feature = "internals"))]
    pub fn exponential_queue(source: Source, service_rate: f64) -> Self {
        let service = super::Service::Time(super::Law::Exponential { rate: service_rate }.into());
        Self::series(Time::Continuous, source, vec![Node::new("1", service)])
    }

    /// The flows that cross `node`, each with the number of nodes that it crossed before.
    pub fn flows_at(&self, node: usize) -> impl Iterator<Item = (&Flow, usize)> {
        self.flows.iter().filter_map(move |flow| Some((flow, flow.hops_before(node)?)))
    }

    /// All traffic that crosses `node`: flows, then background.
    pub fn traffic_at(&self, node: usize) -> impl Iterator<Item = &Traffic> {
        self.flows_at(node).map(|(flow, _)| &flow.traffic).chain(&self.nodes[node].background)
    }

    /// All traffic in the system: flows, then each node's background.
    pub fn traffic(&self) -> impl Iterator<Item = &Traffic> {
        self.flows.iter().map(|flow| &flow.traffic).chain(self.nodes.iter().flat_map(|node| &node.background))
    }

    /// Whether some source replays a trace, which makes the run finite.
    pub fn replays_trace(&self) -> bool {
        self.traffic().any(|traffic| matches!(traffic.source, Source::Trace(_)))
    }

    /// Work offered to `node` per server and unit time, were nothing lost upstream.
    pub fn load(&self, node: usize) -> f64 {
        self.traffic_at(node).map(|traffic| self.load_of(node, traffic)).sum()
    }

    /// The part of [`load`](Self::load) that `traffic` brings.
    pub fn load_of(&self, node: usize, traffic: &Traffic) -> f64 {
        let (node, rate) = (&self.nodes[node], traffic.source.rate());
        if rate == 0.0 { 0.0 } else { rate * node.mean_service(traffic) / node.servers as f64 }
    }

    /// Whether a packet of `flow` can be lost in its first `hops` nodes.
    pub fn can_lose(&self, flow: &Flow, hops: usize) -> bool {
        flow.path[..hops].iter().any(|&node| self.nodes[node].capacity.is_some())
    }

    /// The least possible delay of `flow` over its first `hops` nodes.
    pub fn least_delay(&self, flow: &Flow, hops: usize) -> f64 {
        let nodes = flow.path[..hops].iter().map(|&node| &self.nodes[node]);
        nodes.map(|node| node.least_service(&flow.traffic) + node.propagation).sum()
    }
}
