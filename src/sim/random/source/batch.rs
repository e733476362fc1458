//! An independent number of packets in each slot. Runs of empty slots are drawn whole, and so cost nothing.

use super::process::ArrivalProcess;
use crate::model::{Distribution, Law};
use crate::sim::clock::Clock;
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::distribution::{Constant, Discrete, Geometric, generator};
use crate::sim::random::generator::Generator;
use crate::sim::random::sampler::BufferedGenerator;
use crate::sim::random::stream::Stream;

#[derive(Clone)]
pub struct Batch {
    empty_slots: BufferedGenerator,
    sizes: BufferedGenerator,
    /// Packets still to come in this slot.
    left: f64,
}

impl Batch {
    pub fn new(size: &Distribution) -> Self {
        let [empty_slots, sizes]: [Box<dyn Generator>; 2] = match without_empty_slots(size) {
            Some((empty, sizes)) => [Box::new(Geometric::new(empty, 1.0)), Box::new(sizes)],
            None => [Box::new(Constant(0.0)), generator(size, Clock::PLAIN)],
        };
        Self { empty_slots: BufferedGenerator::new(empty_slots), sizes: BufferedGenerator::new(sizes), left: 0.0 }
    }

    /// Moves to the next slot that has packets, unless this one has more, and gives the slots moved.
    #[inline]
    fn slots_to_next_packet(&mut self, stream: &mut Stream) -> f64 {
        let mut slots = 0.0;
        while self.left == 0.0 {
            slots += 1.0 + self.empty_slots.draw(stream);
            self.left = self.sizes.draw(stream);
        }
        slots
    }
}

impl ArrivalProcess for Batch {
    fn start(&mut self, stream: &mut Stream, _: Option<u128>) -> Option<f64> {
        self.empty_slots.restart(stream);
        self.sizes.restart(stream);
        self.left = 0.0;
        // The search starts from the slot before slot 0.
        Some(self.slots_to_next_packet(stream) - 1.0)
    }

    fn fill_gaps(&mut self, stream: &mut Stream, gaps: &mut Chunk) -> usize {
        for gap in gaps {
            *gap = self.slots_to_next_packet(stream);
            self.left -= 1.0;
        }
        CHUNK
    }
}

/// The mean number of empty slots before a batch, and its size given that it is not empty; `None` if it seldom is,
/// or has too long a tail to list.
pub fn without_empty_slots(size: &Distribution) -> Option<(f64, Discrete)> {
    const LONGEST: u32 = 1 << 12;
    let used = size.tail(0.0);
    if used > 0.9 {
        return None;
    }
    let counts: Vec<f64> = match &size.law {
        Law::Discrete { values, .. } => values.iter().map(|value| value * size.scale).filter(|&it| it > 0.0).collect(),
        _ => (1..=(1..LONGEST).find(|&count| size.tail(count.into()) < 1e-20 * used)?).map(f64::from).collect(),
    };
    let weights: Vec<_> = counts.iter().map(|&count| size.mass(count)).collect();
    Some(((1.0 - used) / used, Discrete::new(counts, &weights)))
}
