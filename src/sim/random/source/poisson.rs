//! The Poisson process. In slotted time it is rounded down, which gives a Poisson batch to each slot.

use super::process::ArrivalProcess;
use crate::sim::clock::Clock;
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::stream::Stream;

#[derive(Clone)]
pub struct Poisson {
    mean_gap: f64,
    is_slotted: bool,
}

impl Poisson {
    pub fn new(rate: f64, clock: Clock) -> Self {
        Self { mean_gap: clock.ticks / rate, is_slotted: clock.is_slotted }
    }
}

impl ArrivalProcess for Poisson {
    /// It has no memory.
    fn start(&mut self, _: &mut Stream, _: Option<u128>) -> Option<f64> {
        None
    }

    fn fill_gaps(&mut self, stream: &mut Stream, gaps: &mut Chunk) -> usize {
        stream.fill_exponential(gaps, self.mean_gap);
        CHUNK
    }

    fn rounds_times_down(&self) -> bool {
        self.is_slotted
    }
}
