//! Constants, and the families that are a formula of one uniform or exponential draw.

use super::vector::{exponentiate, transform};
use crate::numerics::elementary::take_logarithms;
use crate::numerics::simd::vectorised;
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::generator::Generator;
use crate::sim::random::stream::Stream;

#[derive(Clone)]
pub struct Constant(pub f64);

impl Generator for Constant {
    fn fill(&mut self, _: &mut Stream, draws: &mut Chunk) -> usize {
        let value = self.0;
        vectorised!(draws.fill(value));
        CHUNK
    }
}

#[derive(Clone)]
pub struct Uniform {
    pub min: f64,
    pub max: f64,
}

impl Generator for Uniform {
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize {
        let Self { min, max } = *self;
        stream.uniforms.fill(draws);
        transform(draws, move |uniform| min + (max - min) * uniform)
    }
}

#[derive(Clone)]
pub struct Exponential {
    pub mean: f64,
}

impl Generator for Exponential {
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize {
        stream.fill_exponential(draws, self.mean);
        CHUNK
    }
}

/// scale · E^(1/shape), for a standard exponential E.
#[derive(Clone)]
pub struct Weibull {
    pub shape: f64,
    pub scale: f64,
}

impl Generator for Weibull {
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize {
        stream.fill_exponential(draws, 1.0);
        // A draw of zero has no logarithm.
        draws.iter_mut().for_each(|draw| *draw += 1e-17);
        take_logarithms(draws, self.shape.recip());
        exponentiate(draws, 1.0, self.scale);
        CHUNK
    }
}

/// scale · e^(E/shape), for a standard exponential E.
#[derive(Clone)]
pub struct Pareto {
    pub shape: f64,
    pub scale: f64,
}

impl Generator for Pareto {
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize {
        stream.fill_exponential(draws, self.shape.recip());
        exponentiate(draws, 1.0, self.scale);
        CHUNK
    }
}
