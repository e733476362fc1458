//! Vector loops over a chunk of draws, which several generators share.

use crate::numerics::elementary::exp;
use crate::numerics::simd::vectorised;
use crate::sim::random::buffer::Chunk;

/// Passes each draw through `change`, and counts them.
#[inline(always)]
pub fn transform(draws: &mut [f64], change: impl Fn(f64) -> f64) -> usize {
    #[inline(always)]
    fn each(draws: &mut [f64], change: &impl Fn(f64) -> f64) {
        for draw in draws {
            *draw = change(*draw);
        }
    }
    vectorised!(each(draws, &change));
    draws.len()
}

/// Replaces each x by `scale`·e^(`slope`·x).
pub fn exponentiate(values: &mut Chunk, slope: f64, scale: f64) {
    #[inline(always)]
    fn each(values: &mut Chunk, slope: f64, scale: f64) {
        for value in values {
            *value = scale * exp(slope * *value);
        }
    }
    vectorised!(each(values, slope, scale));
}

pub fn multiply(values: &mut Chunk, factors: &Chunk) {
    values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
}

/// Marks a try that a rejection method has refused.
pub const REJECTED: f64 = -1.0;
