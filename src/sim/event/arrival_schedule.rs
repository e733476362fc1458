//! The packets that the sources are about to send, in order of time.
//!
//! Nothing in the network affects them, so they are listed many at a time and need no events.

use crate::model::System;
use crate::sim::arrival_order::ArrivalOrder;
use crate::sim::inputs::Inputs;
use crate::sim::random::ArrivalTimes;

/// Packets listed at a time, on average.
const BATCH: usize = 1024;

#[derive(Clone)]
pub struct ArrivalSchedule {
    /// Times and sources, the flows first and then each node's background.
    sends: Vec<(f64, u32)>,
    next: usize,
    /// A copy of that one, which the engine asks about at every event.
    upcoming: (f64, u32),
    order: ArrivalOrder,
    /// While a batch is listed: its times in order, and the source of each packet by its number.
    times: Vec<f64>,
    senders: Vec<u32>,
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
        let (sends, order, times, senders) = Default::default();
        Self {
            sends,
            next: 0,
            upcoming: (0.0, 0),
            order,
            times,
            senders,
            span: batch as f64 * ticks / rate,
            share: 1.0,
        }
    }

    /// Infinite when no source will send again.
    #[inline(always)]
    pub fn next_time(&self) -> f64 {
        self.upcoming.0
    }

    /// The next packet's time and source.
    #[inline(always)]
    pub fn pop(&mut self, inputs: &mut Inputs) -> (f64, u32) {
        self.next += 1;
        let following = self.sends.get(self.next).copied().unwrap_or_else(|| self.refill(inputs));
        std::mem::replace(&mut self.upcoming, following)
    }

    /// Drops what is listed, for a new chain.
    pub fn restart(&mut self, inputs: &mut Inputs) {
        self.share = 1.0 / 16.0;
        self.upcoming = self.refill(inputs);
    }

    /// Lists the next batch, and gives its first packet.
    #[cold]
    fn refill(&mut self, inputs: &mut Inputs) -> (f64, u32) {
        let next_of = |(arrivals, end): (&mut ArrivalTimes, f64)| Some(arrivals.peek(1)[0]).filter(|&time| time <= end);
        self.sends.clear();
        self.next = 0;
        let Some(first) = inputs.sources().filter_map(next_of).reduce(f64::min) else {
            return (f64::INFINITY, 0);
        };
        let mut horizon = (first + self.share * self.span).min(f64::MAX);
        self.share = (2.0 * self.share).min(1.0);
        for (arrivals, end) in inputs.sources() {
            // A burst shortens the batch, but the end of a flow does not.
            let reached = arrivals.reach(4 * BATCH, horizon.min(end));
            horizon = if reached < end { reached } else { horizon };
        }
        let Self { sends, order, times, senders, .. } = self;
        times.clear();
        senders.clear();
        let lists = (0..).zip(inputs.sources()).map(|(source, (arrivals, end))| {
            let listed = arrivals.take_until(horizon.min(end));
            senders.resize(senders.len() + listed.len(), source);
            listed
        });
        let numbers = order.sort(lists, times).numbers();
        sends.extend(times.iter().zip(numbers).map(|(&time, number)| (time, senders[number])));
        sends[0]
    }

    pub fn pending(&self) -> usize {
        self.sends.len() - self.next
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        self.sends[self.next..].iter_mut().chain([&mut self.upcoming]).for_each(|(time, _)| *time -= by);
    }
}
