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
        let flow =
            Flow { name: "flow".into(), traffic: source.into(), path: (0..nodes.len()).collect(), routing: None };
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

    /// All traffic that crosses `node`, each with the packets that it offers there per unit time, were none lost.
    pub fn rates_at(&self, node: usize) -> impl Iterator<Item = (&Traffic, f64)> {
        let flows = self.flows_at(node).map(move |(flow, _)| (&flow.traffic, flow.visits(node)));
        let all = flows.chain(self.nodes[node].background.iter().map(|traffic| (traffic, 1.0)));
        all.map(|(traffic, visits)| (traffic, visits * traffic.source.rate()))
    }

    /// The class of each traffic at `node`, in the order of [`traffic_at`](Self::traffic_at).
    pub fn classes_at(&self, node: usize) -> impl Iterator<Item = u32> {
        let flows = self.flows_at(node).map(|(flow, _)| flow.traffic.priority.unwrap_or(0));
        flows.chain(self.nodes[node].background.iter().map(|traffic| traffic.priority.unwrap_or(u32::MAX)))
    }

    /// Work offered to `node` per server and unit time, were nothing lost upstream. Closed flows make it rough.
    pub fn load(&self, node: usize) -> f64 {
        let work = self.rates_at(node).filter(|(_, rate)| *rate > 0.0);
        work.map(|(traffic, rate)| rate * self.nodes[node].mean_service(traffic) / self.nodes[node].servers as f64)
            .sum()
    }

    /// About how many packets `node` can hold; infinite if nothing limits them.
    pub fn room(&self, node: usize) -> f64 {
        let (at, rate) = (&self.nodes[node], self.rates_at(node).map(|(_, rate)| rate).sum::<f64>());
        let size = || self.rates_at(node).map(|(it, own)| own / rate * it.mean_size().unwrap_or(0.0)).sum::<f64>();
        let by_buffer = at
            .buffer
            .is_finite()
            .then(size)
            .map(|size| at.buffer.capacities().iter().map(|it| it.in_packets(size)).sum());
        let by_patience = at.max_wait.as_ref().map(|wait| at.servers as f64 + rate * wait.mean());
        let by_population = self.traffic_at(node).map(|it| Some(it.source.population()? as f64)).sum::<Option<f64>>();
        [by_buffer, by_patience, by_population].into_iter().flatten().fold(f64::INFINITY, f64::min)
    }

    /// Whether a packet of `flow` can be lost in its first `hops` nodes.
    pub fn can_lose(&self, flow: &Flow, hops: usize) -> bool {
        flow.path[..hops].iter().any(|&node| self.nodes[node].can_lose())
    }

    /// The least possible delay of `flow` over its first `hops` nodes, or with routing from entering to leaving.
    pub fn least_delay(&self, flow: &Flow, hops: usize) -> f64 {
        let least = |&node: &usize| self.nodes[node].least_service(&flow.traffic) + self.nodes[node].propagation;
        match &flow.routing {
            Some(routing) => routing.cheapest(&flow.path.iter().map(least).collect::<Vec<_>>()),
            None => flow.path[..hops].iter().map(least).sum(),
        }
    }
}
