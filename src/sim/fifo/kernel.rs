//! Taking blocks of the flow's packets from its source, and along its path.

use super::block::Block;
use super::station::{Scratch, Station};
use crate::model::{Discipline, Flow, Node, Service, Source, System, Traffic};
use crate::sim::clock::Origin;
use crate::sim::inputs::Inputs;
use crate::sim::observe::Observations;

#[derive(Clone)]
pub struct Kernel {
    inputs: Inputs,
    /// In the order of the flow's path.
    stations: Vec<Station>,
    /// For each background source of the system, its station and its place at that node.
    background: Vec<(usize, usize)>,
    block: Block,
    scratch: Scratch,
    /// Each node in turn keeps its first few buffers of draws here, so that a long path stays in the cache.
    shared_memory: Vec<Vec<f64>>,
    /// The flow has sent all of its packets up to this time.
    now: f64,
    origin: Origin,
    sent_since_shift: usize,
    /// Packets still to be sent that belong to a replay's warm-up.
    to_ignore: usize,
    /// In a replay, when the flow's latest packet left its last node.
    last_departure: f64,
}

impl Kernel {
    /// Every field and variant is named here, so that a new feature does not compile until it is taken or declined.
    pub fn applies_to(system: &System, observations: &Observations) -> bool {
        let is_plain_traffic = |Traffic { source, size: _, service: _, priority: _ }: &Traffic| match source {
            // Nothing in the network affects these, so their packets can be listed ahead.
            Source::Poisson { .. }
            | Source::Periodic { .. }
            | Source::Renewal { .. }
            | Source::Map(_)
            | Source::Ssmp { .. }
            | Source::Batch { .. }
            | Source::Trace(_)
            | Source::OnOff { .. }
            | Source::Burst { .. }
            | Source::Copies { .. } => true,
            Source::Closed { .. } => false,
        };
        let is_plain_node = |node: &Node| {
            let Node {
                name: _,
                service,
                background,
                buffer,
                servers,
                discipline,
                tie: _,
                propagation: _,
                max_wait,
                token_bucket,
                link_loss,
            } = node;
            let (Service::Time(_) | Service::Link { rate: _ }) = service;
            max_wait.is_none()
                && token_bucket.is_none()
                && link_loss.is_none()
                && (!buffer.is_finite() || buffer.shared_packets().is_some())
                && *servers == 1
                && *discipline == Discipline::Fifo
                && background.iter().all(is_plain_traffic)
        };
        let System { time: _, flows, nodes } = system;
        let [Flow { name: _, traffic, path, routing: None }] = &flows[..] else { return false };
        // A block does not say which copy sent each packet.
        !observations.flows[0].tells_copies_apart()
            && observations.nodes.iter().all(Option::is_none)
            && path.len() == nodes.len()
            && is_plain_traffic(traffic)
            && nodes.iter().all(is_plain_node)
    }

    pub fn new(system: &System, inputs: Inputs) -> Self {
        let flow = &system.flows[0];
        let background = system.nodes.iter().enumerate().flat_map(|(at, node)| {
            let station = flow.hops_before(at).expect("the flow crosses every node");
            (0..node.background.len()).map(move |place| (station, place))
        });
        Self {
            stations: flow.path.iter().map(|&node| Station::new(system, node, inputs.clock)).collect(),
            background: background.collect(),
            inputs,
            block: Block::default(),
            scratch: Scratch::default(),
            shared_memory: vec![Vec::new(); if system.nodes.len() > 1 { 8 } else { 0 }],
            now: 0.0,
            origin: Origin::default(),
            sent_since_shift: 0,
            to_ignore: 0,
            last_departure: 0.0,
        }
    }

    pub fn advance(&mut self, packets: usize, observations: &mut Observations) -> bool {
        let end = self.inputs.end;
        let times = self.inputs.flows[0].arrivals.peek(packets);
        let count = times.partition_point(|&time| time <= end);
        let last = count.checked_sub(1).map_or(self.now, |last| times[last]);
        self.step(count, last, observations);
        let has_more = !self.inputs.is_replay() || self.inputs.flows[0].arrivals.peek(1)[0] <= self.inputs.end;
        if !has_more {
            // The servers are watched until the replay's last packet has left.
            self.step(0, self.last_departure.max(self.inputs.end).max(self.now), observations);
        }
        has_more
    }

    pub fn advance_to(&mut self, time: f64, packets: usize, observations: &mut Observations) -> bool {
        let stop = (time - self.origin.absolute(0.0)).max(self.now);
        let times = self.inputs.flows[0].arrivals.peek(packets);
        let count = times.partition_point(|&time| time < stop);
        let until = if count < packets { stop } else { times[count - 1] };
        self.step(count, until, observations);
        count < packets
    }

    pub fn ignore_warm_up(&mut self, packets: u64) {
        self.to_ignore = packets.saturating_sub(self.inputs.flows[0].arrivals.taken) as usize;
    }

    pub fn restart(&mut self) {
        self.inputs.restart();
        self.stations.iter_mut().for_each(Station::restart);
        (self.now, self.origin, self.sent_since_shift, self.to_ignore, self.last_departure) = Default::default();
    }

    /// Sends the next `packets`, none of them later than `until`, and runs every node at least to that time.
    fn step(&mut self, packets: usize, until: f64, observations: &mut Observations) {
        observations.offered.iter_mut().for_each(|offered| offered.begin(self.sent_by(offered.source)));
        self.send(packets);
        observations.elapsed += until - std::mem::replace(&mut self.now, until);
        let (block, flow) = (&mut self.block, &mut observations.flows[0]);
        flow.finished += (block.sent - block.ignored) as u64;
        if let Some(sent) = &mut flow.sent {
            let packets = block.times().iter().enumerate().skip(block.ignored);
            sent.extend(packets.map(|(index, &time)| (self.origin.absolute(time), block.size.get(index).copied())));
        }
        for (station, observed) in self.stations.iter_mut().zip(&mut flow.hops) {
            let (input, usage) = (&mut self.inputs.nodes[station.node], observations.usage[station.node].as_mut());
            block.drop_lost();
            let (ignored, recorded) = (block.ignored_left(), observed.queue.as_ref().map_or(0, Vec::len));
            observed.interarrival.iter_mut().for_each(|gaps| gaps.extend(&block.times()[ignored..]));
            input.buffers().zip(&mut self.shared_memory).for_each(|(buffer, memory)| buffer.swap_memory(memory));
            observations.entered +=
                station.serve(block, until, input, &mut self.scratch, observed.queue.as_mut(), usage);
            input.buffers().zip(&mut self.shared_memory).for_each(|(buffer, memory)| buffer.swap_memory(memory));
            observed.queue.iter_mut().for_each(|queue| _ = queue.drain(recorded..recorded + ignored));
            block.record(observed);
        }
        if let Some(last) = self.stations.last().filter(|_| self.inputs.is_replay()) {
            let delivered = block.times().iter().rfind(|time| !time.is_nan());
            self.last_departure = delivered.map_or(self.last_departure, |time| time - last.propagation);
        }
        observations.offered.iter_mut().for_each(|offered| offered.end(self.sent_by(offered.source)));
        self.reset_clock(observations);
    }

    /// Loads the block with the source's next `count` packets.
    fn send(&mut self, mut count: usize) {
        let source = &mut self.inputs.flows[0];
        if count > 0 && self.stations.iter().any(|station| station.has_ties) {
            // Packets that are sent together must meet the tie rule together.
            let last = source.arrivals.peek(count)[count - 1];
            count = source.arrivals.peek_past(last).len() - 1;
        }
        self.block.load(source.arrivals.peek(count), source.sizes.as_mut().map(|sizes| sizes.take(count)));
        source.arrivals.skip(count);
        self.block.ignored = self.to_ignore.min(count);
        self.to_ignore -= self.block.ignored;
    }

    /// How many of a source's packets have been taken, and up to what time. Later nodes run ahead of the flow.
    fn sent_by(&self, source: usize) -> (f64, f64) {
        let Some(background) = source.checked_sub(1) else {
            return (self.inputs.flows[0].arrivals.taken as f64, self.now.min(self.inputs.end));
        };
        let (station, place) = self.background[background];
        let station = &self.stations[station];
        (self.inputs.nodes[station.node].background[place].arrivals.taken as f64, station.now)
    }

    /// Moving the origin takes a step for each departure kept, so it waits until as many packets have been sent.
    fn reset_clock(&mut self, observations: &mut Observations) {
        self.sent_since_shift += self.block.sent;
        if self.stations.iter().all(|station| station.departures_kept() <= self.sent_since_shift) {
            let by = self.inputs.clock.origin(self.now);
            self.inputs.shift(by);
            self.stations.iter_mut().for_each(|station| station.shift(by));
            observations.shift(by);
            self.origin.shift(by);
            (self.now, self.last_departure, self.sent_since_shift) = (self.now - by, self.last_departure - by, 0);
        }
    }
}
