//! Averages over time at a node.
//!
//! An independent Poisson observer sees time averages (Wolff), so its samples are a series like any other.

use crate::model::System;
use crate::sim::clock::Clock;
use crate::sim::observe::NodeObservations;
use crate::sim::random::Stream;

#[derive(Clone)]
pub struct Monitor {
    stream: Box<Stream>,
    mean_gap: f64,
    /// The time from `now` to the next sample.
    to_next: f64,
    pub now: f64,
}

impl Monitor {
    /// It looks about as often as packets arrive.
    pub fn new(system: &System, at: usize, clock: Clock, mut stream: Stream) -> Self {
        let rate = system.rates_at(at).map(|(_, rate)| rate).sum::<f64>().max(system.flows[0].traffic.source.rate());
        let mean_gap = clock.ticks / rate;
        Self { to_next: mean_gap * stream.exponential(), stream: Box::new(stream), mean_gap, now: 0.0 }
    }

    pub fn restart(&mut self) {
        self.stream.restart();
        (self.to_next, self.now) = (self.mean_gap * self.stream.exponential(), 0.0);
    }

    /// Records the time up to `now`, throughout which the node had these counts.
    pub fn advance(&mut self, now: f64, held: usize, waiting: usize, observed: &mut NodeObservations) {
        self.to_next -= now - std::mem::replace(&mut self.now, now);
        while self.to_next < 0.0 {
            observed.occupancy.iter_mut().for_each(|samples| samples.push(held as f64));
            observed.waiting.iter_mut().for_each(|samples| samples.push(waiting as f64));
            self.to_next += self.mean_gap * self.stream.exponential();
        }
    }
}
