//! Processor sharing, by virtual time: the service that each packet present has had since the node was last empty.
//!
//! A packet ends when that has grown by its service time, so a heap gives the next to leave in O(log n).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::sim::event::packet::PacketId;

#[derive(Clone, Default)]
pub struct ProcessorSharing {
    servers: f64,
    /// The bits of the virtual time at which each packet ends, and of `lag` when it came.
    packets: BinaryHeap<Reverse<(u64, u64, PacketId)>>,
    virtual_time: f64,
    /// Real time less virtual time. It stands still while each packet has a server, so a wait of zero is exact.
    lag: f64,
    now: f64,
}

impl ProcessorSharing {
    pub fn new(servers: usize) -> Self {
        Self { servers: servers as f64, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.packets.len()
    }

    pub fn shift(&mut self, by: f64) {
        self.now -= by;
    }

    /// Real time for each unit of service.
    fn slowdown(&self) -> f64 {
        (self.len() as f64 / self.servers).max(1.0)
    }

    fn advance(&mut self, time: f64) {
        let elapsed = (time - self.now).max(0.0);
        let served = elapsed / self.slowdown();
        (self.virtual_time, self.lag, self.now) = (self.virtual_time + served, self.lag + (elapsed - served), time);
    }

    pub fn add(&mut self, id: PacketId, service: f64, time: f64) {
        self.advance(time);
        if self.packets.is_empty() {
            (self.virtual_time, self.lag) = (0.0, 0.0);
        }
        self.packets.push(Reverse(((self.virtual_time + service).to_bits(), self.lag.to_bits(), id)));
    }

    /// When the next packet leaves, unless another comes first.
    pub fn next_departure(&self) -> Option<(f64, PacketId)> {
        let &Reverse((end, _, id)) = self.packets.peek()?;
        Some((self.now + (f64::from_bits(end) - self.virtual_time).max(0.0) * self.slowdown(), id))
    }

    /// Takes that packet out, and gives the time that it has lost by sharing.
    pub fn remove(&mut self, time: f64) -> f64 {
        self.advance(time);
        self.packets.pop().map_or(0.0, |Reverse((_, lag, _))| self.lag - f64::from_bits(lag))
    }
}
