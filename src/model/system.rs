//! Flows, nodes and the load that the first put on the second.

use super::{Distribution, Source};

/// Whether times are real numbers or whole slots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Time {
    #[default]
    Continuous,
    Slotted,
}

/// The order in which waiting packets are served.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Discipline {
    #[default]
    Fifo,
    /// Non-preemptive, least `priority` first, FIFO within a priority.
    Priority,
}

/// The place of a flow's packet among background packets that arrive at the same instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tie {
    First,
    #[default]
    Random,
    Last,
}

/// A stream of packets, measured or not.
#[derive(Clone, Debug, PartialEq)]
pub struct Traffic {
    pub source: Source,
    /// Drawn once for a packet and kept along its path. It overrides a trace's own sizes.
    pub size: Option<Distribution>,
    /// Replaces the service of every node that this traffic crosses.
    pub service: Option<Distribution>,
    /// 0 is served first. Without one, a flow has priority 0 and background ranks last.
    pub priority: Option<u32>,
}

impl From<Source> for Traffic {
    fn from(source: Source) -> Self {
        Self { source, size: None, service: None, priority: None }
    }
}

/// Measured traffic.
#[derive(Clone, Debug, PartialEq)]
pub struct Flow {
    pub name: String,
    pub traffic: Traffic,
    /// Indices into the system's nodes: at least one, none twice.
    pub path: Vec<usize>,
}

impl Flow {
    /// The number of nodes that it crosses before `node`, if it crosses that.
    pub fn hops_before(&self, node: usize) -> Option<usize> {
        // Most paths take the nodes in order, and searching a long one for each node takes quadratic time.
        let in_order = node.checked_sub(self.path[0]).filter(|&hops| self.path.get(hops) == Some(&node));
        in_order.or_else(|| self.path.iter().position(|&at| at == node))
    }
}

/// How long a node takes over a packet.
#[derive(Clone, Debug, PartialEq)]
pub enum Service {
    /// An independent draw for each packet.
    Time(Distribution),
    /// The packet's size over this rate. Continuous time only.
    Link { rate: f64 },
}

/// A queue with its servers and the unmeasured traffic that crosses it alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub name: String,
    pub service: Service,
    pub background: Vec<Traffic>,
    /// Packets held, those in service included; never less than `servers`.
    pub capacity: Option<usize>,
    pub servers: usize,
    pub discipline: Discipline,
    pub tie: Tie,
    /// A fixed delay after service.
    pub propagation: f64,
}

impl Node {
    /// One FIFO server with unlimited room and no background.
    pub fn new(name: impl Into<String>, service: Service) -> Self {
        Self {
            name: name.into(),
            service,
            background: Vec::new(),
            capacity: None,
            servers: 1,
            discipline: Discipline::Fifo,
            tie: Tie::Random,
            propagation: 0.0,
        }
    }

    /// The law of the time that `traffic` is served here; `None` if sizes from a trace set it.
    pub fn service_law(&self, traffic: &Traffic) -> Option<Distribution> {
        match (&traffic.service, &self.service) {
            (Some(law), _) | (None, Service::Time(law)) => Some(law.clone()),
            (None, Service::Link { rate }) => traffic.size.as_ref().map(|size| size.scaled(1.0 / rate)),
        }
    }

    /// The link rate, if the time that `traffic` is served here follows from its packets' sizes.
    pub fn link_rate(&self, traffic: &Traffic) -> Option<f64> {
        match self.service {
            Service::Link { rate } if traffic.service.is_none() => Some(rate),
            _ => None,
        }
    }

    /// The mean time that `traffic` is served here.
    pub fn mean_service(&self, traffic: &Traffic) -> f64 {
        self.summarise_service(traffic, Distribution::mean, |sizes| sizes.iter().sum::<f64>() / sizes.len() as f64)
    }

    /// The least time that `traffic` is served here.
    pub fn least_service(&self, traffic: &Traffic) -> f64 {
        self.summarise_service(traffic, Distribution::least, |sizes| {
            sizes.iter().copied().fold(f64::INFINITY, f64::min)
        })
    }

    fn summarise_service(
        &self,
        traffic: &Traffic,
        of_law: fn(&Distribution) -> f64,
        of_sizes: fn(&[f64]) -> f64,
    ) -> f64 {
        match (self.service_law(traffic), &traffic.source, self.link_rate(traffic)) {
            (Some(law), ..) => of_law(&law),
            (None, Source::Trace(recording), Some(rate)) => recording.sizes.as_deref().map_or(0.0, of_sizes) / rate,
            _ => 0.0,
        }
    }
}

/// Whether the queues have a steady state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stability {
    Stable,
    /// An unlimited queue is offered a load of 1 or more, but losses upstream may relieve it.
    Unknown {
        node: usize,
        load: f64,
    },
    /// An unlimited queue has a load of 1, to within rounding.
    Critical {
        node: usize,
    },
    Overloaded {
        node: usize,
        load: f64,
    },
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
        let service = Service::Time(super::Law::Exponential { rate: service_rate }.into());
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

    fn load_of(&self, node: usize, traffic: &Traffic) -> f64 {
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

    /// The worst state of any node with unlimited room.
    pub fn stability(&self) -> Stability {
        const ROUNDING: f64 = 1e-9;
        let mut worst = Stability::Stable;
        for node in (0..self.nodes.len()).filter(|&node| self.nodes[node].capacity.is_none()) {
            let load = self.load(node);
            if load < 1.0 - ROUNDING {
                continue;
            }
            let unthinned = self.flows_at(node).filter(|(flow, before)| !self.can_lose(flow, *before));
            let certain = unthinned.map(|(flow, _)| &flow.traffic).chain(&self.nodes[node].background);
            let certain_load: f64 = certain.map(|traffic| self.load_of(node, traffic)).sum();
            let thinned = load > certain_load;
            if certain_load > 1.0 + if thinned { -ROUNDING } else { ROUNDING } {
                return Stability::Overloaded { node, load };
            } else if !thinned {
                worst = Stability::Critical { node };
            } else if worst == Stability::Stable {
                worst = Stability::Unknown { node, load };
            }
        }
        worst
    }
}
