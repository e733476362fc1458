//! A mixture of exponentials: a mean is drawn, and multiplied by a standard exponential draw.

use super::discrete::Discrete;
use super::vector::multiply;
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::generator::Generator;
use crate::sim::random::stream::Stream;

#[derive(Clone)]
pub struct Hyperexponential {
    branches: Discrete,
    means: Chunk,
}

impl Hyperexponential {
    pub fn new(probs: &[f64], rates: &[f64], scale: f64) -> Self {
        Self { branches: Discrete::new(rates.iter().map(|rate| scale / rate).collect(), probs), means: [0.0; CHUNK] }
    }
}

impl Generator for Hyperexponential {
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize {
        self.branches.fill(stream, &mut self.means);
        stream.fill_exponential(draws, 1.0);
        multiply(draws, &self.means);
        CHUNK
    }
}
