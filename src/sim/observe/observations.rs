//! What an engine records: raw values for each packet, in ticks, at the places where a probe wants them.

use crate::model::{Quantity, System};

/// Stands for the delay and the wait of a packet that was lost.
pub const LOST: f64 = f64::NAN;

/// Is given the times of events, and keeps the gaps between them.
#[derive(Clone, Debug, Default)]
pub struct Gaps {
    pub values: Vec<f64>,
    last: Option<f64>,
}

impl Gaps {
    #[inline]
    pub fn push(&mut self, time: f64) {
        self.values.extend(self.last.replace(time).map(|last| time - last));
    }

    pub fn extend(&mut self, times: &[f64]) {
        if let (Some(&first), Some(&last)) = (times.first(), times.last()) {
            self.push(first);
            self.values.extend(times[1..].iter().zip(times).map(|(time, before)| time - before));
            self.last = Some(last);
        }
    }
}

/// One flow at one node of its path. Only what is `Some` is filled.
#[derive(Clone, Debug, Default)]
pub struct HopObservations {
    /// Since the source, on leaving the node, for every packet sent and in sending order.
    pub delay: Option<Vec<f64>>,
    /// As `delay`.
    pub wait: Option<Vec<f64>>,
    /// For each packet that reaches the node.
    pub queue: Option<Vec<f64>>,
    pub interarrival: Option<Gaps>,
    pub interdeparture: Option<Gaps>,
}

impl HopObservations {
    /// Asks for the raw values that `quantity` is made from.
    pub fn record(&mut self, quantity: Quantity) {
        match quantity {
            Quantity::Wait => _ = self.wait.get_or_insert_default(),
            Quantity::Queue => _ = self.queue.get_or_insert_default(),
            Quantity::Interarrival => _ = self.interarrival.get_or_insert_default(),
            Quantity::Interdeparture => _ = self.interdeparture.get_or_insert_default(),
            _ => _ = self.delay.get_or_insert_default(),
        }
    }
}

/// When a packet was sent, since the start of the chain, and its size in bits.
pub type Sent = (f64, Option<f64>);

/// One flow, at its source and along its path.
#[derive(Clone, Debug, Default)]
pub struct FlowObservations {
    pub hops: Vec<HopObservations>,
    /// Packets that have been delivered or lost.
    pub finished: u64,
    pub sent: Option<Vec<Sent>>,
}

/// The time that a node's servers were busy, and the time that they were watched, summed over them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub busy: f64,
    pub watched: f64,
}

/// The packets that one source has sent, and the time in which it did.
#[derive(Clone, Copy, Debug)]
pub struct Offered {
    pub source: usize,
    pub packets: f64,
    pub elapsed: f64,
}

impl Offered {
    pub fn new(source: usize) -> Self {
        Self { source, packets: 0.0, elapsed: 0.0 }
    }

    /// Takes the source's count of packets and its time before a step of the engine.
    pub fn begin(&mut self, (packets, time): (f64, f64)) {
        (self.packets, self.elapsed) = (self.packets - packets, self.elapsed - time);
    }

    /// Takes them after the step, which adds the difference.
    pub fn end(&mut self, (packets, time): (f64, f64)) {
        (self.packets, self.elapsed) = (self.packets + packets, self.elapsed + time);
    }
}

#[derive(Clone, Debug, Default)]
pub struct Observations {
    pub flows: Vec<FlowObservations>,
    /// For each node.
    pub usage: Vec<Option<Usage>>,
    /// Only for the sources whose rate is wanted.
    pub offered: Vec<Offered>,
    pub elapsed: f64,
    /// Packets of every kind, counted at each node that they enter.
    pub entered: u64,
}

impl Observations {
    /// It records nothing until asked to.
    pub fn new(system: &System) -> Self {
        let of_flow = |hops: usize| FlowObservations {
            hops: vec![HopObservations::default(); hops],
            ..FlowObservations::default()
        };
        let flows = system.flows.iter().map(|flow| of_flow(flow.path.len())).collect();
        Self { flows, usage: vec![None; system.nodes.len()], ..Self::default() }
    }

    /// Drops what has been read.
    pub fn clear(&mut self) {
        for flow in &mut self.flows {
            flow.finished = 0;
            flow.sent.iter_mut().for_each(Vec::clear);
            for HopObservations { delay, wait, queue, interarrival, interdeparture } in &mut flow.hops {
                let gaps = interarrival.iter_mut().chain(interdeparture).map(|gaps| &mut gaps.values);
                delay.iter_mut().chain(wait).chain(queue).chain(gaps).for_each(Vec::clear);
            }
        }
        self.usage.iter_mut().flatten().for_each(|usage| *usage = Usage::default());
        self.offered.iter_mut().for_each(|offered| *offered = Offered::new(offered.source));
        (self.elapsed, self.entered) = (0.0, 0);
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        self.gaps().flat_map(|gaps| &mut gaps.last).for_each(|last| *last -= by);
    }

    /// Forgets the times of the last events, so that no gap is measured from them.
    pub fn restart(&mut self) {
        self.gaps().for_each(|gaps| gaps.last = None);
    }

    fn gaps(&mut self) -> impl Iterator<Item = &mut Gaps> {
        let observations = self.flows.iter_mut().flat_map(|flow| &mut flow.hops);
        observations.flat_map(|observed| observed.interarrival.iter_mut().chain(&mut observed.interdeparture))
    }
}
