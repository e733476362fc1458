//! A token bucket, kept as the time at which it will be full (the generic cell rate algorithm).

use std::collections::VecDeque;

use crate::model::TokenBucket;
use crate::sim::clock::Clock;
use crate::sim::event::calendar::Timer;
use crate::sim::event::packet::{Packet, PacketId};

#[derive(Clone)]
pub struct Bucket {
    /// Its rate is in tokens per tick.
    pub model: TokenBucket,
    pub full_at: f64,
    /// The packets that a shaper holds, and the event that releases the first.
    pub queue: VecDeque<PacketId>,
    pub timer: Option<Timer>,
}

impl Bucket {
    /// It starts full.
    pub fn new(model: TokenBucket, clock: Clock) -> Self {
        let model = TokenBucket { rate: model.rate / clock.ticks, ..model };
        Self { model, full_at: 0.0, queue: VecDeque::new(), timer: None }
    }

    pub fn restart(&mut self) {
        self.queue.clear();
        (self.full_at, self.timer) = (0.0, None);
    }

    fn tokens(&self, packet: &Packet) -> f64 {
        if self.model.counts_packets { 1.0 } else { packet.size }
    }

    /// When the packet's tokens will be there.
    pub fn ready_at(&self, packet: &Packet) -> f64 {
        self.full_at - (self.model.depth - self.tokens(packet)) / self.model.rate
    }

    /// Takes the packet's tokens, if they are there at `time`.
    pub fn take(&mut self, packet: &Packet, time: f64) -> bool {
        let refill = self.tokens(packet) / self.model.rate;
        // The margin keeps rounding from holding up traffic that just conforms.
        let conforms = self.ready_at(packet) <= time + 1e-7 * refill;
        if conforms {
            self.full_at = self.full_at.max(time) + refill;
        }
        conforms
    }
}
