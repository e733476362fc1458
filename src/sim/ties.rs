//! Where the flows' packets go among background packets that arrive at the same instant.

use super::streams::Streams;
use super::variates::Sampler;
use crate::model::Tie;

pub struct Ties {
    pub rule: Tie,
    uniforms: Sampler,
}

impl Ties {
    pub fn new(rule: Tie, streams: &mut Streams) -> Self {
        Self { rule, uniforms: Sampler::uniform(streams) }
    }

    /// One of the numbers from 0 to `last`, each as likely. If there is no choice, no draw is used up.
    #[inline]
    pub fn pick(&mut self, last: u32) -> u32 {
        ((self.uniforms.draw_if(last > 0) * f64::from(last + 1)) as i64 as u32).min(last)
    }

    /// Moves the flows' packets back from the head of their group, past some of `background` others.
    ///
    /// Under the random rule every interleaving is equally likely. Both kinds keep their own order.
    #[inline(always)]
    pub fn place(&mut self, places: &mut [u32], background: u32) {
        match (self.rule, &mut *places) {
            (Tie::First, _) => {}
            (Tie::Last, _) => places.iter_mut().for_each(|place| *place += background),
            (Tie::Random, [place]) => *place += self.pick(background),
            (Tie::Random, _) => {
                let (mut behind, count) = (background, places.len() as u32);
                for (own_behind, place) in (0..count).rev().zip(places) {
                    while behind > 0 && self.pick(own_behind + behind) < behind {
                        behind -= 1;
                    }
                    *place += background - behind;
                }
            }
        }
    }
}
