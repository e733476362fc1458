//! The shift and the rounding that any family can have.

use super::vector::transform;
use crate::sim::clock::Clock;
use crate::sim::random::buffer::Chunk;
use crate::sim::random::generator::Generator;
use crate::sim::random::stream::Stream;

#[derive(Clone, Copy)]
pub enum Adjustment {
    Shift(f64),
    RoundUp { shift: f64 },
    RoundToNearest { shift: f64 },
    ToTicks(Clock),
}

#[derive(Clone)]
pub struct Adjusted(pub Box<dyn Generator>, pub Adjustment);

impl Generator for Adjusted {
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize {
        let made = self.0.fill(stream, draws);
        let draws = &mut draws[..made];
        match self.1 {
            Adjustment::Shift(shift) => transform(draws, move |draw| (draw + shift).max(0.0)),
            // A continuous draw is above its shift, even where it is too small to show.
            Adjustment::RoundUp { shift } => transform(draws, move |draw| (draw + shift).floor() + 1.0),
            Adjustment::RoundToNearest { shift } => transform(draws, move |draw| (draw + shift + 0.5).floor()),
            Adjustment::ToTicks(clock) => transform(draws, move |draw| clock.constant(draw)),
        }
    }

    fn restart(&mut self, stream: &mut Stream) {
        self.0.restart(stream);
    }
}
