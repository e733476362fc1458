//! The gaps of a trace in turn, and then infinity. Each chain replays it from its start.

use std::sync::Arc;

use super::process::ArrivalProcess;
use crate::model::Recording;
use crate::sim::clock::Clock;
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::stream::Stream;

#[derive(Clone)]
pub struct Replay {
    recording: Arc<Recording>,
    ticks: f64,
    next: usize,
}

impl Replay {
    pub fn new(recording: Arc<Recording>, clock: Clock) -> Self {
        Self { recording, ticks: clock.ticks, next: 0 }
    }
}

impl ArrivalProcess for Replay {
    fn start(&mut self, _: &mut Stream, _: Option<u128>) -> Option<f64> {
        self.next = 0;
        None
    }

    fn fill_gaps(&mut self, _: &mut Stream, gaps: &mut Chunk) -> usize {
        let mut recorded = self.recording.gaps.iter().skip(self.next);
        gaps.fill_with(|| recorded.next().map_or(f64::INFINITY, |gap| gap * self.ticks));
        self.next += CHUNK;
        CHUNK
    }
}
