//! Every source of randomness in a system, set up alike for both engines.

use rand::RngExt;

use super::clock::Clock;
use super::random::{ArrivalTimes, DrawBuffer, Role, Sampler, Stream, Streams};
use super::ties::Ties;
use crate::model::{Capacity, Distribution, Service, Source, System, Traffic};

/// Where the service times of one flow or background source come from, at one node.
#[derive(Clone)]
pub enum ServiceSource {
    /// The node's own sampler decides, in order of arrival.
    Shared,
    Own(Sampler),
    /// A flow's packet keeps its size, which is divided by this many bits per tick.
    Link(f64),
}

impl ServiceSource {
    fn sampler(&mut self) -> Option<&mut Sampler> {
        if let Self::Own(sampler) = self { Some(sampler) } else { None }
    }
}

#[derive(Clone)]
pub struct FlowInput {
    pub arrivals: ArrivalTimes,
    /// In bits, if the flow has sizes.
    pub sizes: Option<Sampler>,
}

#[derive(Clone)]
pub struct Background {
    pub arrivals: ArrivalTimes,
    pub service: ServiceSource,
    /// In bits, if the node counts those.
    pub sizes: Option<Sampler>,
}

#[derive(Clone)]
pub struct NodeInput {
    /// Present if all traffic here has the node's service distribution.
    pub shared: Option<Sampler>,
    /// For each flow of the system; `Shared` for one that does not come here.
    pub flows: Vec<ServiceSource>,
    pub background: Vec<Background>,
    pub ties: Ties,
}

impl NodeInput {
    /// The times and the draws made ahead of their use.
    pub fn buffers(&mut self) -> impl Iterator<Item = &mut DrawBuffer> {
        let of_flows = self.flows.iter_mut().map(|service| service.sampler().map(Sampler::buffer));
        let background = self.background.iter_mut();
        let background =
            background.flat_map(|it| [Some(it.arrivals.buffer()), it.service.sampler().map(Sampler::buffer)]);
        let shared = self.shared.as_mut().filter(|shared| shared.constant.is_none());
        of_flows.chain(background).flatten().chain(shared.map(Sampler::buffer))
    }

    fn restart_service_and_ties(&mut self) {
        let own = self.flows.iter_mut().chain(self.background.iter_mut().map(|source| &mut source.service));
        own.filter_map(ServiceSource::sampler).chain(&mut self.shared).for_each(Sampler::restart);
        self.background.iter_mut().flat_map(|source| &mut source.sizes).for_each(Sampler::restart);
        self.ties.restart();
    }
}

#[derive(Clone)]
pub struct Inputs {
    pub clock: Clock,
    pub streams: Streams,
    pub flows: Vec<FlowInput>,
    pub nodes: Vec<NodeInput>,
    /// Flows send nothing later than this, because a trace has ended.
    pub end: f64,
    /// What `end` is when a chain begins.
    duration: f64,
    phases: Stream,
}

impl Inputs {
    pub fn new(system: &System, streams: Streams) -> Self {
        let clock = Clock::new(system);
        // Sums taken in another order must not cut off the last packet of the trace that ends first.
        let end = (replay_time(system) * clock.ticks * (1.0 + 1e-9)).min(f64::MAX);
        let flows = system.flows.iter().map(|flow| &flow.traffic).enumerate().map(|(flow, traffic)| FlowInput {
            arrivals: ArrivalTimes::new(&traffic.source, clock, streams.get(Role::Arrivals { flow })),
            sizes: sizes(traffic, streams.get(Role::Sizes { flow })),
        });
        let nodes = (0..system.nodes.len()).map(|at| node_input(system, at, clock, streams)).collect();
        Self { clock, streams, flows: flows.collect(), nodes, end, duration: end, phases: streams.get(Role::Phases) }
    }

    pub fn is_replay(&self) -> bool {
        self.duration < f64::MAX
    }

    /// Begins a new chain at time zero.
    pub fn restart(&mut self) {
        // One shift for all keeps the offsets of the sources with a `phase`. A trace fixes what time zero means.
        let cycle_point = (!self.is_replay()).then(|| self.phases.scalar.random());
        self.end = self.duration;
        self.sources().for_each(|(arrivals, _)| arrivals.restart(cycle_point));
        self.flows.iter_mut().flat_map(|flow| &mut flow.sizes).for_each(Sampler::restart);
        self.nodes.iter_mut().for_each(NodeInput::restart_service_and_ties);
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        self.sources().for_each(|(arrivals, _)| arrivals.shift(by));
        self.end -= by;
    }

    /// The arrivals of every flow and then of each node's background, with the time at which they end.
    pub fn sources(&mut self) -> impl Iterator<Item = (&mut ArrivalTimes, f64)> {
        let flows = self.flows.iter_mut().map(|flow| (&mut flow.arrivals, self.end));
        let background = self.nodes.iter_mut().flat_map(|node| &mut node.background);
        flows.chain(background.map(|source| (&mut source.arrivals, f64::MAX)))
    }
}

/// How long the shortest trace lasts; infinite if there is none.
pub fn replay_time(system: &System) -> f64 {
    system.traffic().filter_map(|traffic| traffic.source.duration()).fold(f64::INFINITY, f64::min)
}

fn sizes(traffic: &Traffic, stream: Stream) -> Option<Sampler> {
    match &traffic.size {
        Some(size) => Some(Sampler::new(size, Clock::PLAIN, stream)),
        None => recorded_sizes(traffic, 1.0, stream),
    }
}

fn recorded_sizes(traffic: &Traffic, divisor: f64, stream: Stream) -> Option<Sampler> {
    match &traffic.source {
        Source::Trace(recording) if recording.sizes.is_some() => {
            Some(Sampler::recorded_sizes(recording, divisor, stream))
        }
        _ => None,
    }
}

fn node_input(system: &System, at: usize, clock: Clock, streams: Streams) -> NodeInput {
    let node = &system.nodes[at];
    let brings_none = |traffic: &Traffic| node.own_service(traffic).is_none() && traffic.recorded_services().is_none();
    let shared = match &node.service {
        Service::Time(time) if system.traffic_at(at).all(brings_none) => {
            Some(Sampler::new(time, clock, streams.get(Role::Service { node: at })))
        }
        _ => None,
    };
    let counts_bits = node.buffer.capacities().iter().any(|capacity| matches!(capacity, Capacity::Bits(_)))
        || node.token_bucket.is_some_and(|bucket| !bucket.counts_packets);
    let service = |traffic: &Traffic, role: Role| {
        if let (Source::Trace(recording), Some(_)) = (&traffic.source, traffic.recorded_services()) {
            return ServiceSource::Own(Sampler::recorded_services(recording, clock, streams.get(role)));
        }
        let bits_per_tick = node.link_rate(traffic).map(|rate| rate / clock.ticks);
        let keeps_size = counts_bits || matches!(role, Role::FlowService { .. });
        let varies = |time: &Distribution| time.as_constant().is_none();
        match (node.service_law(traffic), bits_per_tick) {
            _ if shared.is_some() => ServiceSource::Shared,
            (time, Some(rate)) if keeps_size && time.as_ref().is_none_or(varies) => ServiceSource::Link(rate),
            (Some(time), _) => ServiceSource::Own(Sampler::new(&time, clock, streams.get(role))),
            (None, rate) => ServiceSource::Own(
                recorded_sizes(traffic, rate.unwrap_or(1.0), streams.get(role))
                    .expect("traffic on a link has a size or recorded sizes"),
            ),
        }
    };
    let flows = system.flows.iter().enumerate().map(|(index, flow)| match flow.hops_before(at) {
        Some(_) => service(&flow.traffic, Role::FlowService { node: at, flow: index }),
        None => ServiceSource::Shared,
    });
    let background = node.background.iter().enumerate().map(|(source, traffic)| Background {
        arrivals: ArrivalTimes::new(&traffic.source, clock, streams.get(Role::BackgroundArrivals { node: at, source })),
        service: service(traffic, Role::BackgroundService { node: at, source }),
        sizes: counts_bits.then(|| sizes(traffic, streams.get(Role::BackgroundSizes { node: at, source }))).flatten(),
    });
    let (flows, background) = (flows.collect(), background.collect());
    NodeInput { shared, flows, background, ties: Ties::new(node.tie, streams.get(Role::Ties { node: at })) }
}
