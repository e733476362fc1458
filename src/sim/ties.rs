//! Where the flows' packets go among background packets that arrive at the same instant.

use super::random::Stream;
use crate::model::Tie;

/// Random words made at a time.
const WORDS: usize = 256;

#[derive(Clone)]
pub struct Ties {
    pub rule: Tie,
    stream: Box<Stream>,
    words: Vec<u64>,
    used: usize,
}

/// One of the numbers from 0 to `last`, each as likely to within 2⁻⁶⁴.
#[inline(always)]
fn one_of(word: u64, last: u32) -> u32 {
    ((u128::from(word) * (u128::from(last) + 1)) >> 64) as u32
}

impl Ties {
    pub fn new(rule: Tie, stream: Stream) -> Self {
        Self { rule, stream: Box::new(stream), words: Vec::new(), used: 0 }
    }

    /// Moves to the next chain's draws.
    pub fn restart(&mut self) {
        self.stream.restart();
        self.used = self.words.len();
    }

    /// The words not yet used, of which there is at least one.
    #[inline(always)]
    fn words(&mut self) -> &[u64] {
        if self.used == self.words.len() {
            self.words.resize(WORDS, 0);
            self.stream.uniforms.fill_bits(&mut self.words);
            self.used = 0;
        }
        &self.words[self.used..]
    }

    /// One of the numbers from 0 to `last`. If there is no choice, no draw is used up.
    #[inline]
    pub fn pick(&mut self, last: u32) -> u32 {
        let word = self.words()[0];
        self.used += usize::from(last > 0);
        one_of(word, last)
    }

    /// Does as `place` would for each of these packets alone. `background` takes a packet's index and place.
    #[inline(always)]
    pub fn place_each(&mut self, places: &mut [u32], background: impl Fn(usize, usize) -> u32) {
        let mut index = 0;
        while self.rule == Tie::Random && index < places.len() {
            let (words, mut used) = (self.words(), 0);
            while let (Some(place), Some(&word)) = (places.get_mut(index), words.get(used)) {
                let others = background(index, *place as usize);
                *place += one_of(word, others);
                (index, used) = (index + 1, used + usize::from(others > 0));
            }
            self.used += used;
        }
        if self.rule == Tie::Last {
            for (index, place) in places.iter_mut().enumerate() {
                *place += background(index, *place as usize);
            }
        }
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
