//! Where the flows' packets go among background packets that arrive at the same instant.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::model::Tie;

pub struct Ties {
    pub rule: Tie,
    pub stream: Xoshiro256PlusPlus,
}

impl Ties {
    /// Moves the flows' packets back from the head of their group, past some of `background` others.
    ///
    /// Under the random rule every interleaving is equally likely. Both kinds keep their own order.
    #[inline]
    pub fn place(&mut self, places: &mut [u32], background: u32) {
        match (self.rule, &mut *places) {
            _ if background == 0 => {}
            (Tie::First, _) => {}
            (Tie::Last, _) => places.iter_mut().for_each(|place| *place += background),
            (Tie::Random, [place]) => *place += self.stream.random_range(0..=background),
            (Tie::Random, _) => {
                let (mut passed, count) = (0, places.len() as u32);
                for (placed, place) in (0..).zip(places) {
                    while self.stream.random_range(0..count - placed + background - passed) < background - passed {
                        passed += 1;
                    }
                    *place += passed;
                }
            }
        }
    }
}
