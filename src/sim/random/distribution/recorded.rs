//! The sizes or the service times of a trace's packets in turn, and then infinity.

use std::sync::Arc;

use crate::model::Recording;
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::generator::Generator;
use crate::sim::random::stream::Stream;

/// Picks one of a recording's columns.
type Column = fn(&Recording) -> Option<&[f64]>;

#[derive(Clone)]
pub struct Recorded {
    recording: Arc<Recording>,
    column: Column,
    divisor: f64,
    next: usize,
}

impl Recorded {
    pub fn new(recording: Arc<Recording>, column: Column, divisor: f64) -> Self {
        Self { recording, column, divisor, next: 0 }
    }
}

impl Generator for Recorded {
    fn fill(&mut self, _: &mut Stream, draws: &mut Chunk) -> usize {
        let mut values = (self.column)(&self.recording).unwrap_or_default().iter().skip(self.next);
        draws.fill_with(|| values.next().map_or(f64::INFINITY, |value| value / self.divisor));
        self.next += CHUNK;
        CHUNK
    }

    fn restart(&mut self, _: &mut Stream) {
        self.next = 0;
    }
}
