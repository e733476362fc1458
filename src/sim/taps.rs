//! What an engine hands over: raw values per packet, in ticks, for the places being watched.

use crate::model::System;

/// Stands for the delay and the wait of a packet that was lost.
pub const LOST: f64 = f64::NAN;

/// Gaps between events that are reported as times.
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
pub struct Tap {
    /// Since the source, on leaving the node, for every packet sent and in sending order.
    pub delay: Option<Vec<f64>>,
    /// As `delay`.
    pub wait: Option<Vec<f64>>,
    /// For each packet that reaches the node.
    pub queue: Option<Vec<f64>>,
    pub interarrival: Option<Gaps>,
    pub interdeparture: Option<Gaps>,
}

/// When a packet was sent, since the start of the chain, and its size in bits.
pub type Sent = (f64, Option<f64>);

/// One flow, at its source and along its path.
#[derive(Clone, Debug, Default)]
pub struct FlowTaps {
    pub hops: Vec<Tap>,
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

#[derive(Clone, Debug, Default)]
pub struct Taps {
    pub flows: Vec<FlowTaps>,
    /// For each node.
    pub usage: Vec<Option<Usage>>,
    pub elapsed: f64,
    /// Packets of every kind, counted at each node that they enter.
    pub entered: u64,
}

impl Taps {
    /// Taps that watch nothing yet.
    pub fn new(system: &System) -> Self {
        let taps_for = |hops: usize| FlowTaps { hops: vec![Tap::default(); hops], ..FlowTaps::default() };
        let flows = system.flows.iter().map(|flow| taps_for(flow.path.len())).collect();
        Self { flows, usage: vec![None; system.nodes.len()], ..Self::default() }
    }

    /// Drops what has been read.
    pub fn clear(&mut self) {
        for flow in &mut self.flows {
            flow.finished = 0;
            flow.sent.iter_mut().for_each(Vec::clear);
            for Tap { delay, wait, queue, interarrival, interdeparture } in &mut flow.hops {
                let gaps = interarrival.iter_mut().chain(interdeparture).map(|gaps| &mut gaps.values);
                delay.iter_mut().chain(wait).chain(queue).chain(gaps).for_each(Vec::clear);
            }
        }
        self.usage.iter_mut().flatten().for_each(|usage| *usage = Usage::default());
        (self.elapsed, self.entered) = (0.0, 0);
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        self.gaps().flat_map(|gaps| &mut gaps.last).for_each(|last| *last -= by);
    }

    /// Forgets the last chain's times.
    pub fn restart(&mut self) {
        self.gaps().for_each(|gaps| gaps.last = None);
    }

    fn gaps(&mut self) -> impl Iterator<Item = &mut Gaps> {
        let taps = self.flows.iter_mut().flat_map(|flow| &mut flow.hops);
        taps.flat_map(|tap| tap.interarrival.iter_mut().chain(&mut tap.interdeparture))
    }
}
