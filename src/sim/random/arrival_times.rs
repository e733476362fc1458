//! The arrival times of one source, generated a little ahead of their use.

use super::buffer::DrawBuffer;
use super::source::{self, ArrivalProcess};
use super::stream::Stream;
use crate::model::Source;
use crate::numerics::simd::{accumulate, vectorised};
use crate::sim::clock::Clock;

/// Times in ticks from the engine's moving origin. A trace that has ended gives infinity.
#[derive(Clone)]
pub struct ArrivalTimes {
    process: Box<dyn ArrivalProcess>,
    stream: Box<Stream>,
    times: DrawBuffer,
    /// The time of the chain's first packet, if that is to replace the first gap.
    first: Option<f64>,
    /// The latest time made, before rounding.
    latest: f64,
    /// Packets that the engine has taken in this chain.
    pub taken: u64,
}

impl ArrivalTimes {
    pub fn new(source: &Source, clock: Clock, mut stream: Stream) -> Self {
        let mut process = source::process(source, clock);
        let first = process.start(&mut stream, None);
        Self { process, stream: Box::new(stream), times: DrawBuffer::default(), first, latest: 0.0, taken: 0 }
    }

    /// Makes [`next_copy`](Self::next_copy) work. It must come before any time is asked for.
    pub fn list_copies(&mut self) {
        self.process.senders();
    }

    /// The copy that sends each packet in turn.
    pub fn next_copy(&mut self) -> u32 {
        self.process.senders().and_then(|senders| senders.pop_front()).unwrap_or(0)
    }

    pub fn buffer(&mut self) -> &mut DrawBuffer {
        &mut self.times
    }

    /// Begins a new chain at time zero, which a source with a `phase` takes to be `cycle_point`.
    pub fn restart(&mut self, cycle_point: Option<u128>) {
        self.stream.restart();
        self.times.clear();
        (self.first, self.latest, self.taken) = (self.process.start(&mut self.stream, cycle_point), 0.0, 0);
    }

    /// The next `count` times.
    #[inline]
    pub fn peek(&mut self, count: usize) -> &[f64] {
        while self.times.count() < count {
            self.extend();
        }
        &self.times.pending()[..count]
    }

    /// Every time up to the finite `horizon`, and then one more.
    pub fn peek_past(&mut self, horizon: f64) -> &[f64] {
        self.reach(usize::MAX, horizon);
        let pending = self.times.pending();
        &pending[..=pending.partition_point(|&time| time <= horizon)]
    }

    /// Moves on past every time up to the finite `horizon`, and gives them.
    pub fn take_until(&mut self, horizon: f64) -> &[f64] {
        let count = self.peek_past(horizon).len() - 1;
        self.taken += count as u64;
        self.times.take(count)
    }

    /// The time of the `count`-th next packet, or `horizon` if that comes first.
    pub fn reach(&mut self, count: usize, horizon: f64) -> f64 {
        while self.times.count() < count && self.times.pending().last().is_none_or(|&last| last <= horizon) {
            self.extend();
        }
        self.times.pending().get(count - 1).map_or(horizon, |&time| time.min(horizon))
    }

    /// The time of the packet that follows the next `count`, unless it is later than `end`.
    pub fn time_after(mut self, mut count: u64, end: f64) -> Option<f64> {
        while count > 0 && self.peek(1)[0] <= end {
            let known = count.min(self.times.count() as u64);
            self.skip(known as usize);
            count -= known;
        }
        Some(self.peek(1)[0]).filter(|&time| time <= end)
    }

    /// Moves on by `count` packets that have been peeked at.
    #[inline]
    pub fn skip(&mut self, count: usize) {
        self.times.take(count);
        self.taken += count as u64;
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        self.times.pending().iter_mut().chain([&mut self.latest]).for_each(|time| *time -= by);
    }

    fn extend(&mut self) {
        let fresh = self.times.grow(|gaps| self.process.fill_gaps(&mut self.stream, gaps));
        if let Some(gap) = fresh.first_mut() {
            *gap = self.first.take().unwrap_or(*gap);
        }
        self.latest = accumulate(fresh, self.latest);
        if self.process.rounds_times_down() {
            vectorised!(fresh.iter_mut().for_each(|time| *time = time.floor()));
        }
    }
}
