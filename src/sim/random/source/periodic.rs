//! A periodic source with a `phase`, which fixes its offset from the other such sources.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::process::ArrivalProcess;
use crate::sim::clock::Clock;
use crate::sim::random::buffer::Chunk;
use crate::sim::random::distribution::Constant;
use crate::sim::random::generator::Generator;
use crate::sim::random::stream::Stream;

/// Times are in ticks.
#[derive(Clone)]
pub struct Periodic {
    period: f64,
    phase: f64,
    clock: Clock,
}

impl Periodic {
    pub fn new(period: f64, phase: f64, clock: Clock) -> Self {
        Self { period: clock.constant(period), phase: clock.constant(phase), clock }
    }
}

impl ArrivalProcess for Periodic {
    fn start(&mut self, _: &mut Stream, cycle_point: Option<u128>) -> Option<f64> {
        let Some(point) = cycle_point else { return Some(self.phase) };
        let past = match self.clock.whole_ticks(self.period) {
            Some(period) => (point % period) as f64,
            // This period drifts against the others. Sources that share it get the same draw, and keep their offsets.
            None => {
                self.period * Xoshiro256PlusPlus::seed_from_u64(point as u64 ^ self.period.to_bits()).random::<f64>()
            }
        };
        Some((self.phase + (self.period - past)) % self.period)
    }

    fn fill_gaps(&mut self, stream: &mut Stream, gaps: &mut Chunk) -> usize {
        Constant(self.period).fill(stream, gaps)
    }
}
