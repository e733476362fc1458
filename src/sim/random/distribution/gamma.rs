//! The gamma family, by Marsaglia and Tsang's rejection from a cubed normal.
//!
//! A shape below 1 comes from a draw of shape + 1, times U^(1/shape) for a uniform U.

use super::normal::fill_normal;
use super::vector::{REJECTED, exponentiate, multiply};
use crate::numerics::elementary::take_logarithms;
use crate::numerics::simd::{keep_if, vectorised};
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::generator::Generator;
use crate::sim::random::stream::Stream;

#[derive(Clone)]
pub struct Gamma {
    shape: f64,
    scale: f64,
    exponentials: Chunk,
}

impl Gamma {
    pub fn new(shape: f64, scale: f64) -> Self {
        Self { shape, scale, exponentials: [0.0; CHUNK] }
    }
}

impl Generator for Gamma {
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize {
        let Self { shape, scale, ref mut exponentials } = *self;
        let offset = if shape < 1.0 { shape + 1.0 } else { shape } - 1.0 / 3.0;
        fill_normal(stream, draws);
        stream.fill_exponential(exponentials, 1.0);
        vectorised!(accept_or_reject(draws, exponentials, offset, scale));
        if shape < 1.0 {
            stream.fill_exponential(exponentials, shape.recip());
            exponentiate(exponentials, -1.0, 1.0);
            multiply(draws, exponentials);
        }
        keep_if(draws, f64::is_sign_positive)
    }
}

#[inline(always)]
fn accept_or_reject(normals: &mut Chunk, tests: &Chunk, offset: f64, scale: f64) {
    let slope = (9.0 * offset).sqrt().recip();
    let cube = |normal: f64| (1.0 + slope * normal) * (1.0 + slope * normal) * (1.0 + slope * normal);
    let mut logarithms = [0.0; CHUNK];
    for (logarithm, &normal) in logarithms.iter_mut().zip(&*normals) {
        *logarithm = cube(normal);
    }
    take_logarithms(&mut logarithms, 1.0);
    for ((normal, &test), &ln) in normals.iter_mut().zip(tests).zip(&logarithms) {
        // A cube that is not positive has no logarithm, but gives a draw that is rejected anyway.
        let is_accepted = 0.5 * *normal * *normal + offset * ((1.0 - cube(*normal)) + ln) + test > 0.0;
        *normal = std::hint::select_unpredictable(is_accepted, scale * offset * cube(*normal), REJECTED);
    }
}
