//! The sizes of a trace's packets in turn, and then infinity.

use std::sync::Arc;

use crate::model::Recording;
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::generator::Generator;
use crate::sim::random::stream::Stream;

#[derive(Clone)]
pub struct RecordedSizes {
    recording: Arc<Recording>,
    divisor: f64,
    next: usize,
}

impl RecordedSizes {
    pub fn new(recording: Arc<Recording>, divisor: f64) -> Self {
        Self { recording, divisor, next: 0 }
    }
}

impl Generator for RecordedSizes {
    fn fill(&mut self, _: &mut Stream, draws: &mut Chunk) -> usize {
        let mut sizes = self.recording.sizes.as_deref().unwrap_or_default().iter().skip(self.next);
        draws.fill_with(|| sizes.next().map_or(f64::INFINITY, |size| size / self.divisor));
        self.next += CHUNK;
        CHUNK
    }

    fn restart(&mut self, _: &mut Stream) {
        self.next = 0;
    }
}
