//! The state of a node: its queue, its servers and its counts.

use super::admission::{Admission, Occupancy};
use super::counter::Counter;
use super::features::Features;
use super::packet::Packet;
use super::qdisc::{Qdisc, QueueDiscipline};
use super::simultaneous::SimultaneousArrivals;
use super::virtual_workload::VirtualWorkload;
use crate::model::System;
use crate::sim::inputs::Inputs;
use crate::sim::observe::{NodeObservations, Usage};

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
    /// Whether a flow's `queue` or `interarrival` is recorded here.
    pub records_arrivals: bool,
    /// Whether a packet that finds a server free may go past the queue.
    pub skips_queue: bool,
    /// Packets in a shaper, in `qdisc` or in service.
    pub held: Counter,
    pub serving: Counter,
    pub servers: usize,
    pub last_departure: f64,
    /// Of the packets that have left since the last account: their summed stays, and the sum of service times wait.
    pub stay_time: f64,
    pub waiting_work: f64,
}

impl NodeState {
    pub fn new(
        system: &System,
        at: usize,
        inputs: &Inputs,
        records_arrivals: bool,
        observed: Option<&NodeObservations>,
    ) -> Self {
        let (node, clock) = (&system.nodes[at], inputs.clock);
        let features = Features::new(system, at, inputs, observed);
        let (admission, qdisc) = (Admission::new(node), Qdisc::new(system, at, clock));
        let counts_packets = records_arrivals || admission.is_limited();
        Self {
            arriving: SimultaneousArrivals::default(),
            is_due: false,
            admission,
            skips_queue: !qdisc.sees_every_packet(),
            qdisc,
            propagation: clock.constant(node.propagation),
            workload: (features.is_none() && observed.is_none() && VirtualWorkload::applies_to(node))
                .then(|| VirtualWorkload::new(counts_packets)),
            features,
            records_arrivals,
            held: Counter::default(),
            serving: Counter::default(),
            servers: node.servers,
            last_departure: 0.0,
            stay_time: 0.0,
            waiting_work: 0.0,
        }
    }

    pub fn restart(&mut self) {
        self.qdisc.clear();
        self.features.iter_mut().for_each(|features| features.restart(self.servers));
        self.workload.iter_mut().for_each(VirtualWorkload::restart);
        (self.held, self.serving, self.last_departure) = Default::default();
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        self.workload.iter_mut().for_each(|workload| workload.shift(by));
        self.features.iter_mut().for_each(|features| features.shift(by));
        self.qdisc.shift(by);
        self.held.shift(by);
        self.serving.shift(by);
        self.last_departure -= by;
    }

    /// What is still here after the departures up to `time`.
    #[inline(always)]
    pub fn occupancy(&mut self, time: f64) -> Occupancy {
        Occupancy { packets: self.workload.as_mut().map_or(self.held.count, |workload| workload.held_after(time)) }
    }

    /// Whether a server is free while a packet waits.
    #[inline(always)]
    pub fn can_start(&self) -> bool {
        self.serving.count < self.servers.min(self.held.count)
    }

    /// A packet leaves its server at `time`, which is within the instant `now`.
    #[inline(always)]
    pub fn release(&mut self, packet: &Packet, time: f64, now: f64) {
        self.held.remove(now);
        self.serving.remove(now);
        self.last_departure = time;
        self.stay_time += time - packet.arrival;
        self.waiting_work += packet.service * (packet.start - packet.arrival);
    }

    /// Records what is summed over the time `elapsed` up to `now`, since it was last asked.
    pub fn account(
        &mut self,
        now: f64,
        elapsed: f64,
        usage: Option<&mut Usage>,
        observed: Option<&mut NodeObservations>,
    ) {
        let (held_time, busy) = (self.held.take_integral(now), self.serving.take_integral(now));
        let (stay_time, waiting_work) = (std::mem::take(&mut self.stay_time), std::mem::take(&mut self.waiting_work));
        if let Some(usage) = usage {
            usage.busy += self.workload.as_mut().map_or(busy, |workload| workload.take_busy_time(now));
            usage.watched += self.servers as f64 * elapsed;
        }
        if let Some(observed) = observed {
            observed.held_time += held_time;
            observed.stay_time += stay_time;
            observed.waiting_work += waiting_work;
        }
    }
}
