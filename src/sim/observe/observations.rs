//! What an engine records: raw values for each packet, in ticks, at the places where a probe wants them.

use super::node::NodeObservations;
use crate::model::{Flow, Quantity, System};

/// Stands for the delay and the wait of a packet that was lost.
pub const LOST: f64 = f64::NAN;

/// Is given the times of events, and keeps the gaps between them.
#[derive(Clone, Debug, Default)]
pub struct Gaps {
    pub values: Vec<f64>,
    last: Option<f64>,
    /// For a flow of several copies: the copy of each value, and each copy's last time.
    pub copies: Vec<u32>,
    last_of_copy: Vec<Option<f64>>,
}

impl Gaps {
    #[inline]
    pub fn push(&mut self, time: f64) {
        self.values.extend(self.last.replace(time).map(|last| time - last));
    }

    /// The gap is the one within `copy`, if the flow has copies.
    #[inline]
    pub fn push_of(&mut self, copy: Option<u32>, time: f64) {
        let Some(copy) = copy else { return self.push(time) };
        self.last_of_copy.resize(self.last_of_copy.len().max(copy as usize + 1), None);
        if let Some(last) = self.last_of_copy[copy as usize].replace(time) {
            self.values.push(time - last);
            self.copies.push(copy);
        }
    }

    fn clear(&mut self) {
        self.values.clear();
        self.copies.clear();
    }

    pub fn extend(&mut self, times: &[f64]) {
        if let (Some(&first), Some(&last)) = (times.first(), times.last()) {
            self.push(first);
            self.values.extend(times[1..].iter().zip(times).map(|(time, before)| time - before));
            self.last = Some(last);
        }
    }
}

/// The copy that each recorded value belongs to.
#[derive(Clone, Debug, Default)]
pub struct Copies {
    pub of_delays: Vec<u32>,
    pub of_queue: Vec<u32>,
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
    /// Present if the flow has several copies, and something is taken within each.
    pub copies: Option<Box<Copies>>,
    /// Whether the sending order must hold even for a packet that very many others overtake.
    pub needs_order: bool,
}

impl HopObservations {
    /// Asks for the raw values that `quantity` is made from.
    pub fn record(&mut self, quantity: Quantity) {
        self.needs_order |= looks_back(quantity);
        match quantity {
            Quantity::Wait => _ = self.wait.get_or_insert_default(),
            Quantity::Queue => _ = self.queue.get_or_insert_default(),
            Quantity::Interarrival => _ = self.interarrival.get_or_insert_default(),
            Quantity::Interdeparture => _ = self.interdeparture.get_or_insert_default(),
            _ => _ = self.delay.get_or_insert_default(),
        }
    }
}

/// Whether a quantity is made from the delays of consecutive packets.
pub fn looks_back(quantity: Quantity) -> bool {
    matches!(quantity, Quantity::Ipdv(_) | Quantity::AbsIpdv | Quantity::Losses(2..) | Quantity::LossRun)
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

impl FlowObservations {
    pub fn tells_copies_apart(&self) -> bool {
        self.hops.iter().any(|hop| hop.copies.is_some())
    }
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
    /// For each node.
    pub nodes: Vec<Option<NodeObservations>>,
    /// Only for the sources whose rate is wanted.
    pub offered: Vec<Offered>,
    pub elapsed: f64,
    /// Packets of every kind, counted at each node that they enter.
    pub entered: u64,
}

impl Observations {
    /// It records nothing until asked to.
    pub fn new(system: &System) -> Self {
        let of_flow = |flow: &Flow| FlowObservations {
            hops: vec![HopObservations::default(); flow.path.len()],
            ..FlowObservations::default()
        };
        let (flows, nodes) = (system.flows.iter().map(of_flow).collect(), system.nodes.len());
        Self { flows, usage: vec![None; nodes], nodes: vec![None; nodes], ..Self::default() }
    }

    /// Drops what has been read.
    pub fn clear(&mut self) {
        for flow in &mut self.flows {
            flow.finished = 0;
            flow.sent.iter_mut().for_each(Vec::clear);
            for HopObservations { delay, wait, queue, interarrival, interdeparture, copies, needs_order: _ } in
                &mut flow.hops
            {
                delay.iter_mut().chain(wait).chain(queue).for_each(Vec::clear);
                interarrival.iter_mut().chain(interdeparture).for_each(Gaps::clear);
                copies.iter_mut().flat_map(|it| [&mut it.of_delays, &mut it.of_queue]).for_each(Vec::clear);
            }
        }
        self.nodes.iter_mut().flatten().for_each(NodeObservations::clear);
        self.usage.iter_mut().flatten().for_each(|usage| *usage = Usage::default());
        self.offered.iter_mut().for_each(|offered| *offered = Offered::new(offered.source));
        (self.elapsed, self.entered) = (0.0, 0);
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        let lasts = self.gaps().flat_map(|gaps| gaps.last_of_copy.iter_mut().chain([&mut gaps.last]));
        lasts.flatten().for_each(|last| *last -= by);
    }

    /// Forgets the times of the last events, so that no gap is measured from them.
    pub fn restart(&mut self) {
        self.gaps().for_each(|gaps| (gaps.last, gaps.last_of_copy) = (None, Vec::new()));
    }

    fn gaps(&mut self) -> impl Iterator<Item = &mut Gaps> {
        let observations = self.flows.iter_mut().flat_map(|flow| &mut flow.hops);
        observations.flat_map(|observed| observed.interarrival.iter_mut().chain(&mut observed.interdeparture))
    }
}
