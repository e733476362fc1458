//! The state of a node's features, and of the packets that stay at such a node.

use std::ops::{Index, IndexMut};

use super::buffer::Buffers;
use super::link_loss::LossyLink;
use super::time_averages::Monitor;
use super::token_bucket::Bucket;
use crate::model::{Discipline, Node, System};
use crate::numerics::simd::room;
use crate::sim::event::calendar::Timer;
use crate::sim::event::packet::PacketId;
use crate::sim::event::qdisc::{ProcessorSharing, classes};
use crate::sim::inputs::Inputs;
use crate::sim::observe::NodeObservations;
use crate::sim::random::{Role, Sampler};

#[derive(Clone)]
pub struct Features {
    /// For each value of `Packet::traffic`.
    pub class_of: Vec<u32>,
    pub buffers: Buffers,
    pub patience: Option<Sampler>,
    pub bucket: Option<Bucket>,
    pub link: Option<LossyLink>,
    pub sharing: Option<ProcessorSharing>,
    /// The next departure under processor sharing.
    pub shared_departure: Option<Timer>,
    pub monitor: Option<Monitor>,
    /// Packets whose deadline is in this instant.
    pub expiring: Vec<PacketId>,
    /// Packets that have left but are still listed in the queue.
    pub abandoned: usize,
}

impl Features {
    /// `None` for a plain node. Every field is named, so that a new one cannot be taken for plain.
    pub fn new(system: &System, at: usize, inputs: &Inputs, observed: Option<&NodeObservations>) -> Option<Box<Self>> {
        let node = &system.nodes[at];
        let Node {
            name: _,
            service: _,
            background: _,
            buffer,
            servers,
            discipline,
            tie: _,
            propagation: _,
            max_wait,
            token_bucket,
            link_loss,
        } = node;
        let is_plain = max_wait.is_none()
            && token_bucket.is_none()
            && link_loss.is_none()
            && (!buffer.is_finite() || buffer.shared_packets().is_some())
            && !matches!(discipline, Discipline::Preemptive | Discipline::ProcessorSharing);
        let (clock, streams) = (inputs.clock, inputs.streams);
        let is_sampled = observed.is_some_and(|it| it.occupancy.is_some() || it.waiting.is_some());
        (observed.is_some_and(NodeObservations::needs_each_event) || !is_plain).then(|| {
            Box::new(Self {
                class_of: classes(system, node),
                buffers: Buffers::new(buffer),
                patience: max_wait.as_ref().map(|it| Sampler::new(it, clock, streams.get(Role::Patience { node: at }))),
                bucket: token_bucket.map(|bucket| Bucket::new(bucket, clock)),
                link: link_loss.map(|loss| LossyLink::new(loss, streams.get(Role::LinkLoss { node: at }))),
                sharing: (*discipline == Discipline::ProcessorSharing).then(|| ProcessorSharing::new(*servers)),
                shared_departure: None,
                monitor: is_sampled.then(|| Monitor::new(system, at, clock, streams.get(Role::Observer { node: at }))),
                expiring: Vec::new(),
                abandoned: 0,
            })
        })
    }

    pub fn restart(&mut self, servers: usize) {
        self.buffers.clear();
        self.patience.iter_mut().for_each(Sampler::restart);
        self.bucket.iter_mut().for_each(Bucket::restart);
        self.link.iter_mut().for_each(LossyLink::restart);
        self.sharing.iter_mut().for_each(|sharing| *sharing = ProcessorSharing::new(servers));
        self.monitor.iter_mut().for_each(Monitor::restart);
        self.expiring.clear();
        (self.shared_departure, self.abandoned) = (None, 0);
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        self.bucket.iter_mut().for_each(|bucket| bucket.full_at -= by);
        self.sharing.iter_mut().for_each(|sharing| sharing.shift(by));
        self.monitor.iter_mut().for_each(|monitor| monitor.now -= by);
    }
}

/// What is known of a packet only while it is at a node with features.
#[derive(Clone, Copy, Default)]
pub struct Stay {
    /// Its deadline while it waits, and then the end of its service.
    pub timer: Option<Timer>,
    pub is_expiring: bool,
    pub is_in_shaper: bool,
    /// Whether it has left, so that the queue that still lists it must skip it.
    pub is_abandoned: bool,
    /// The service that it had before it was last interrupted.
    pub served: f64,
}

/// By the packet's id.
#[derive(Clone, Default)]
pub struct Stays(Vec<Stay>);

impl Stays {
    pub fn begin(&mut self, id: PacketId) {
        room(&mut self.0, id as usize + 1)[id as usize] = Stay::default();
    }
}

impl Index<PacketId> for Stays {
    type Output = Stay;

    fn index(&self, id: PacketId) -> &Stay {
        &self.0[id as usize]
    }
}

impl IndexMut<PacketId> for Stays {
    fn index_mut(&mut self, id: PacketId) -> &mut Stay {
        &mut self.0[id as usize]
    }
}
