//! The virtual workload of a lone FIFO server: the work that it has admitted and not yet done.
//!
//! It gives a packet's departure as soon as the packet is admitted. A background packet then matters
//! only through that workload, so it need not be kept, and needs no event.

use std::collections::VecDeque;

use crate::model::{Discipline, Node};

#[derive(Clone, Default)]
pub struct VirtualWorkload {
    /// When the last service admitted will end.
    free: f64,
    /// When each of them will, if the packets have to be counted.
    ends: Option<VecDeque<f64>>,
    /// Work that had not been done, or had not arrived, when the time was last accounted for.
    unaccounted: f64,
}

impl VirtualWorkload {
    /// The node must also have no features.
    pub fn applies_to(node: &Node) -> bool {
        node.discipline == Discipline::Fifo && node.servers == 1 && !node.background.is_empty()
    }

    pub fn new(counts_packets: bool) -> Self {
        Self { ends: counts_packets.then(VecDeque::new), ..Self::default() }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.ends.is_some());
    }

    pub fn shift(&mut self, by: f64) {
        self.ends.iter_mut().flatten().chain([&mut self.free]).for_each(|time| *time -= by);
    }

    /// The packets still there after `time`, if they are counted.
    #[inline(always)]
    pub fn held_after(&mut self, time: f64) -> usize {
        let Some(ends) = &mut self.ends else { return 0 };
        while ends.pop_front_if(|end| *end <= time).is_some() {}
        ends.len()
    }

    pub fn entries(&self) -> usize {
        self.ends.as_ref().map_or(0, VecDeque::len)
    }

    /// Adds a packet's work, and gives the time at which its service will start.
    #[inline(always)]
    pub fn add(&mut self, arrival: f64, work: f64) -> f64 {
        let start = if self.free < arrival { arrival } else { self.free };
        (self.free, self.unaccounted) = (start + work, self.unaccounted + work);
        self.ends.iter_mut().for_each(|ends| ends.push_back(start + work));
        start
    }

    /// The time that the server has been busy since it was last asked.
    pub fn take_busy_time(&mut self, now: f64) -> f64 {
        let backlog = (self.free - now).max(0.0);
        std::mem::replace(&mut self.unaccounted, backlog) - backlog
    }
}
