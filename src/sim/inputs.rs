//! Every source of randomness in a system, set up alike for both engines.

use super::arrivals::Arrivals;
use super::clock::Clock;
use super::streams::Streams;
use super::ties::Ties;
use super::variates::{self, Sampler, Stock};
use crate::model::{Node, Service, Source, System, Traffic};

/// How long a node takes over the packets of one flow or background source.
pub enum Work {
    /// The node's own sampler decides, in order of arrival.
    Shared,
    Own(Sampler),
    /// A flow's packet keeps its size, which is divided by this many bits per tick.
    Link(f64),
}

pub struct FlowInput {
    pub arrivals: Arrivals,
    /// In bits, if the flow has sizes.
    pub sizes: Option<Sampler>,
}

pub struct Background {
    pub arrivals: Arrivals,
    pub work: Work,
}

pub struct NodeInput {
    /// Present if all traffic here has the node's service law.
    pub shared: Option<Sampler>,
    /// For each flow of the system; `Shared` for one that does not come here.
    pub flows: Vec<Work>,
    pub background: Vec<Background>,
    pub ties: Ties,
}

impl NodeInput {
    /// The times and the draws made ahead of their use.
    pub fn stocks(&mut self) -> impl Iterator<Item = &mut Stock> {
        fn own(work: &mut Work) -> Option<&mut Stock> {
            if let Work::Own(sampler) = work { Some(sampler.stock()) } else { None }
        }
        let background = self.background.iter_mut().flat_map(|it| [Some(it.arrivals.stock()), own(&mut it.work)]);
        let shared = self.shared.as_mut().filter(|shared| shared.constant.is_none());
        self.flows.iter_mut().map(own).chain(background).flatten().chain(shared.map(Sampler::stock))
    }
}

pub struct Inputs {
    pub clock: Clock,
    pub flows: Vec<FlowInput>,
    pub nodes: Vec<NodeInput>,
    /// Flows send nothing later than this, because a trace has ended.
    pub end: f64,
}

impl Inputs {
    pub fn new(system: &System, streams: &mut Streams) -> Self {
        let clock = Clock::new(system);
        // Sums taken in another order must not cut off the last packet of the trace that ends first.
        let end = replay_time(system) * clock.ticks * (1.0 + 1e-9);
        let flows = system.flows.iter().map(|flow| FlowInput {
            arrivals: Arrivals::new(&flow.traffic.source, clock, streams),
            sizes: match &flow.traffic.size {
                Some(size) => Some(Sampler::new(size, Clock::PLAIN, streams)),
                None => recorded_sizes(&flow.traffic, 1.0),
            },
        });
        let flows = flows.collect();
        let nodes = (0..system.nodes.len()).map(|at| node_input(system, at, clock, streams)).collect();
        Self { clock, flows, nodes, end: end.min(f64::MAX) }
    }

    /// Begins a new chain at time zero.
    pub fn restart(&mut self) {
        self.sources().for_each(|(arrivals, _)| arrivals.restart());
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        self.sources().for_each(|(arrivals, _)| arrivals.shift(by));
        self.end -= by;
    }

    /// The arrivals of every flow and then of each node's background, with the time at which they end.
    pub fn sources(&mut self) -> impl Iterator<Item = (&mut Arrivals, f64)> {
        let flows = self.flows.iter_mut().map(|flow| (&mut flow.arrivals, self.end));
        let background = self.nodes.iter_mut().flat_map(|node| &mut node.background);
        flows.chain(background.map(|source| (&mut source.arrivals, f64::MAX)))
    }
}

/// How long the shortest trace lasts; infinite if there is none.
pub fn replay_time(system: &System) -> f64 {
    system.traffic().filter_map(|traffic| traffic.source.duration()).fold(f64::INFINITY, f64::min)
}

fn recorded_sizes(traffic: &Traffic, divisor: f64) -> Option<Sampler> {
    let Source::Trace(recording) = &traffic.source else {
        return None;
    };
    recording.sizes.as_ref()?;
    let recording = recording.clone();
    Some(Sampler::from_fill(variates::replay(move |index| Some(recording.sizes.as_ref()?.get(index)? / divisor))))
}

fn node_input(system: &System, at: usize, clock: Clock, streams: &mut Streams) -> NodeInput {
    let node: &Node = &system.nodes[at];
    let shared = match &node.service {
        Service::Time(law) if system.traffic_at(at).all(|traffic| traffic.service.is_none()) => {
            Some(Sampler::new(law, clock, streams))
        }
        _ => None,
    };
    let work = |traffic: &Traffic, keeps_size: bool, streams: &mut Streams| {
        let bits_per_tick = node.link_rate(traffic).map(|rate| rate / clock.ticks);
        let varies = |law: &crate::model::Distribution| law.as_constant().is_none();
        match (node.service_law(traffic), bits_per_tick) {
            _ if shared.is_some() => Work::Shared,
            (law, Some(rate)) if keeps_size && law.as_ref().is_none_or(varies) => Work::Link(rate),
            (Some(law), _) => Work::Own(Sampler::new(&law, clock, streams)),
            (None, rate) => Work::Own(
                recorded_sizes(traffic, rate.unwrap_or(1.0)).expect("traffic on a link has a size or recorded sizes"),
            ),
        }
    };
    let flows = system.flows.iter();
    let flows =
        flows.map(|flow| if flow.path.contains(&at) { work(&flow.traffic, true, streams) } else { Work::Shared });
    let flows = flows.collect();
    let background = node.background.iter().map(|traffic| Background {
        arrivals: Arrivals::new(&traffic.source, clock, streams),
        work: work(traffic, false, streams),
    });
    let background = background.collect();
    NodeInput { shared, flows, background, ties: Ties::new(node.tie, streams) }
}
