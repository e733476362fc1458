//! Uniform draws from eight xoshiro256++ generators side by side (Blackman and Vigna).

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, u64x8};
use rand::Rng;

use crate::numerics::simd::{dispatch, level};

/// Generators side by side in a vector. It is the same on every CPU, so that results are too.
const LANES: usize = 8;

/// Uniform draws on (0, 1]. All 64 bits count, so that the least is 2⁻⁶⁴ and tails reach as far.
#[derive(Clone)]
pub struct Uniforms([[u64; LANES]; 4]);

impl Uniforms {
    pub fn new(seeds: &mut impl Rng) -> Self {
        Self(std::array::from_fn(|_| std::array::from_fn(|_| seeds.next_u64())))
    }

    /// Fills `out`, whose length is a multiple of eight.
    pub fn fill(&mut self, out: &mut [f64]) {
        dispatch!(level(), simd => self.fill_with(simd, out));
    }

    /// The same with whole words.
    pub fn fill_bits(&mut self, out: &mut [u64]) {
        dispatch!(level(), simd => self.fill_bits_with(simd, out));
    }

    #[inline(always)]
    fn fill_bits_with<S: Simd>(&mut self, simd: S, out: &mut [u64]) {
        let mut lanes = self.lanes(simd);
        for words in out.as_chunks_mut::<LANES>().0 {
            lanes.next_bits().store_slice(words);
        }
        *self = lanes.store();
    }

    #[inline(always)]
    fn fill_with<S: Simd>(&mut self, simd: S, out: &mut [f64]) {
        const HIGH: f64 = (1u64 << 20) as f64;
        const LOW: f64 = 1.0 / 4096.0;
        let mut lanes = self.lanes(simd);
        for draws in out.as_chunks_mut::<LANES>().0 {
            let bits = lanes.next_bits();
            // Each half becomes the mantissa of a double; AVX2 cannot convert 64-bit integers.
            let high: f64x8<S> = ((bits >> 32) | HIGH.to_bits()).bitcast();
            let low: f64x8<S> = ((bits & 0xffff_ffff) | (LOW.to_bits() | 1)).bitcast();
            ((high - (HIGH + LOW)) + low).store_slice(draws);
        }
        *self = lanes.store();
    }

    /// The generators in registers. They must be stored back, or their draws will come again.
    #[inline(always)]
    pub fn lanes<S: Simd>(&self, simd: S) -> Lanes<S> {
        let load = |word: usize| u64x8::from_slice(simd, &self.0[word]);
        Lanes([load(0), load(1), load(2), load(3)])
    }
}

pub struct Lanes<S: Simd>([u64x8<S>; 4]);

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn next_bits(&mut self) -> u64x8<S> {
        let [a, b, c, d] = self.0;
        let (mixed_c, mixed_d) = (c ^ a, d ^ b);
        self.0 = [a ^ mixed_d, b ^ mixed_c, mixed_c ^ (b << 17), rotate(mixed_d, 45)];
        rotate(a + d, 23) + a
    }

    #[inline(always)]
    pub fn store(self) -> Uniforms {
        let [a, b, c, d] = self.0;
        Uniforms([a.to_array(), b.to_array(), c.to_array(), d.to_array()])
    }
}

#[inline(always)]
fn rotate<S: Simd>(bits: u64x8<S>, by: u32) -> u64x8<S> {
    (bits << by) | (bits >> (64 - by))
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn each_lane_is_the_reference_generator() {
        let (start, mut draws) = (Uniforms::new(&mut Xoshiro256PlusPlus::seed_from_u64(7)), [0.0; 64]);
        start.clone().fill(&mut draws);
        for lane in 0..LANES {
            let state = start.0.map(|word| word[lane].to_le_bytes());
            let mut reference = Xoshiro256PlusPlus::from_seed(state.as_flattened().try_into().unwrap());
            for draw in draws.iter().skip(lane).step_by(LANES) {
                assert_eq!(*draw, (reference.next_u64() | 1) as f64 / 2f64.powi(64));
            }
        }
    }
}
