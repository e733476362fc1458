//! The state of a node: its queue, its servers and its counts.

use super::admission::{Admission, Occupancy};
use super::features::Features;
use super::packet::{Packet, PacketId, Pool};
use super::qdisc::{Qdisc, QueueDiscipline};
use super::simultaneous::SimultaneousArrivals;
use super::virtual_workload::VirtualWorkload;
use crate::model::System;
use crate::sim::inputs::Inputs;
use crate::sim::observe::Usage;

#[derive(Clone)]
pub struct NodeState {
    pub arriving: SimultaneousArrivals,
    /// Whether it is in the engine's list of nodes with something to do in this instant.
    pub is_due: bool,
    pub admission: Admission,
    pub qdisc: Qdisc,
    pub propagation: f64,
    /// If it has one, only the flows' packets are queued and served here, each at the time that this gave it.
    pub workload: Option<VirtualWorkload>,
    pub features: Option<Box<Features>>,
    /// Whether a packet that finds a server free may go past the queue.
    skips_queue: bool,
    /// Packets in a shaper, in `qdisc` or in service.
    pub held: usize,
    pub last_departure: f64,
    pub servers: usize,
    pub serving: usize,
    /// How many servers were busy when that was last noted, and when it was.
    accounted: (usize, f64),
}

impl NodeState {
    pub fn new(system: &System, at: usize, inputs: &Inputs, queue_is_recorded: bool, is_observed: bool) -> Self {
        let (node, clock) = (&system.nodes[at], inputs.clock);
        let (features, qdisc) = (Features::new(system, at, inputs, is_observed), Qdisc::new(system, at, clock));
        let admission = Admission::new(node);
        let counts_packets = queue_is_recorded || admission.is_limited();
        Self {
            arriving: SimultaneousArrivals::default(),
            is_due: false,
            admission,
            skips_queue: !qdisc.sees_every_packet(),
            qdisc,
            propagation: clock.constant(node.propagation),
            workload: (features.is_none() && VirtualWorkload::applies_to(node))
                .then(|| VirtualWorkload::new(counts_packets)),
            features,
            held: 0,
            last_departure: 0.0,
            servers: node.servers,
            serving: 0,
            accounted: (0, 0.0),
        }
    }

    pub fn restart(&mut self) {
        self.qdisc.clear();
        self.features.iter_mut().for_each(|features| features.restart(self.servers));
        self.workload.iter_mut().for_each(VirtualWorkload::restart);
        (self.held, self.serving, self.last_departure, self.accounted) = Default::default();
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        self.workload.iter_mut().for_each(|workload| workload.shift(by));
        self.features.iter_mut().for_each(|features| features.shift(by));
        self.qdisc.shift(by);
        self.last_departure -= by;
        self.accounted.1 -= by;
    }

    /// What is still here after the departures up to `time`.
    #[inline(always)]
    pub fn occupancy(&mut self, time: f64) -> Occupancy {
        Occupancy { packets: self.workload.as_mut().map_or(self.held, |workload| workload.held_after(time)) }
    }

    /// Gives a new packet to a free server, if there is one. No packet may be waiting for it.
    #[inline]
    pub fn take_at_once(&mut self) -> bool {
        let is_free = self.serving < self.servers && self.skips_queue;
        if is_free {
            (self.held, self.serving) = (self.held + 1, self.serving + 1);
        }
        is_free
    }

    #[inline(always)]
    pub fn enqueue(&mut self, id: PacketId, packet: &Packet) {
        self.held += 1;
        self.qdisc.enqueue(id, packet);
    }

    /// Gives a free server its next packet, if there are both.
    #[inline(always)]
    pub fn take_next(&mut self, pool: &Pool) -> Option<PacketId> {
        if self.serving == self.servers.min(self.held) {
            return None;
        }
        self.serving += 1;
        self.qdisc.dequeue(pool)
    }

    #[inline]
    pub fn release(&mut self, time: f64) {
        (self.held, self.serving, self.last_departure) = (self.held - 1, self.serving - 1, time);
    }

    /// Adds the time since it was last asked. It must be asked after every instant that changes the node.
    pub fn account(&mut self, now: f64, usage: &mut Usage) {
        if let Some(workload) = &mut self.workload {
            return workload.account(now, usage);
        }
        let (serving, since) = std::mem::replace(&mut self.accounted, (self.serving, now));
        usage.busy += serving as f64 * (now - since);
        usage.watched += self.servers as f64 * (now - since);
    }
}
