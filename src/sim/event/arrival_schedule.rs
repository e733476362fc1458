//! The packets that the sources are about to send, in order of time.
//!
//! Nothing in the network affects them, so they are listed many at a time and need no events.

use crate::model::System;
use crate::sim::inputs::Inputs;
use crate::sim::random::ArrivalTimes;

/// Packets listed at a time, on average.
const BATCH: usize = 1024;

#[derive(Clone)]
pub struct ArrivalSchedule {
    /// Times and sources, the flows first and then each node's background.
    sends: Vec<(f64, u32)>,
    next: usize,
    /// The time that a batch usually covers.
    span: f64,
    /// The share of that which the next batch covers. It starts small, because a chain may be short.
    share: f64,
}

impl ArrivalSchedule {
    pub fn new(system: &System, ticks: f64) -> Self {
        let rate: f64 = system.traffic().map(|traffic| traffic.source.rate()).sum();
        // Listing visits every source, so each must have a few packets to pay for that.
        let batch = BATCH.max(8 * system.traffic().count());
        Self { sends: Vec::new(), next: 0, span: batch as f64 * ticks / rate, share: 1.0 }
    }

    /// Infinite when no source will send again.
    #[inline(always)]
    pub fn next_time(&self) -> f64 {
        self.sends[self.next].0
    }

    /// The next packet's time and source.
    #[inline(always)]
    pub fn pop(&mut self, inputs: &mut Inputs) -> (f64, u32) {
        let send = self.sends[self.next];
        self.next += 1;
        if self.next == self.sends.len() {
            self.refill(inputs);
        }
        send
    }

    /// Drops what is listed, for a new chain.
    pub fn restart(&mut self, inputs: &mut Inputs) {
        self.share = 1.0 / 16.0;
        self.refill(inputs);
    }

    #[cold]
    fn refill(&mut self, inputs: &mut Inputs) {
        let next_of = |(arrivals, end): (&mut ArrivalTimes, f64)| Some(arrivals.peek(1)[0]).filter(|&time| time <= end);
        self.sends.clear();
        self.next = 0;
        let Some(first) = inputs.sources().filter_map(next_of).reduce(f64::min) else {
            return self.sends.push((f64::INFINITY, 0));
        };
        let mut horizon = (first + self.share * self.span).min(f64::MAX);
        self.share = (2.0 * self.share).min(1.0);
        for (arrivals, end) in inputs.sources() {
            // A burst shortens the batch, but the end of a flow does not.
            let reached = arrivals.reach(4 * BATCH, horizon.min(end));
            horizon = if reached < end { reached } else { horizon };
        }
        for (source, (arrivals, end)) in (0..).zip(inputs.sources()) {
            let times = arrivals.peek_past(horizon.min(end));
            let count = times.len() - 1;
            self.sends.extend(times[..count].iter().map(|&time| (time, source)));
            arrivals.skip(count);
        }
        // A stable sort finds each source's run and merges them. Times are not negative, so they sort as their bits do.
        self.sends.sort_by_key(|(time, _)| time.to_bits());
    }

    pub fn pending(&self) -> usize {
        self.sends.len() - self.next
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        self.sends[self.next..].iter_mut().for_each(|(time, _)| *time -= by);
    }
}
