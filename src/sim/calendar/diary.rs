//! A lone FIFO server's bookings.
//!
//! It knows when a packet will leave as soon as it admits it. Nothing depends on a background packet
//! after that but the packets behind it, so that packet need not be kept, and needs no event.

use std::collections::VecDeque;

use crate::sim::taps::Usage;

#[derive(Default)]
pub struct Diary {
    /// When the last service booked will end.
    free: f64,
    /// When each of them will, if the packets have to be counted.
    ends: Option<VecDeque<f64>>,
    /// Work that had not been done, or not been booked, when the time was last accounted for.
    unaccounted: f64,
    accounted_at: f64,
}

impl Diary {
    pub fn new(counts_packets: bool) -> Self {
        Self { ends: counts_packets.then(VecDeque::new), ..Self::default() }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.ends.is_some());
    }

    pub fn shift(&mut self, by: f64) {
        self.ends.iter_mut().flatten().chain([&mut self.free, &mut self.accounted_at]).for_each(|time| *time -= by);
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

    /// Gives the time at which the service will start.
    #[inline(always)]
    pub fn book(&mut self, arrival: f64, work: f64) -> f64 {
        let start = if self.free < arrival { arrival } else { self.free };
        (self.free, self.unaccounted) = (start + work, self.unaccounted + work);
        self.ends.iter_mut().for_each(|ends| ends.push_back(start + work));
        start
    }

    /// Adds the time since it was last asked.
    pub fn account(&mut self, now: f64, usage: &mut Usage) {
        let backlog = (self.free - now).max(0.0);
        usage.busy += std::mem::replace(&mut self.unaccounted, backlog) - backlog;
        usage.watched += now - std::mem::replace(&mut self.accounted_at, now);
    }
}
