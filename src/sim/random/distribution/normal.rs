//! The lognormal and the truncated normal, from normal draws by the method of Box and Muller.

use rand_distr::{Distribution, Exp1};

use super::vector::{REJECTED, exponentiate};
use crate::numerics::elementary::{on_circle, take_logarithms};
use crate::numerics::simd::{keep_if, vectorised};
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::generator::Generator;
use crate::sim::random::stream::Stream;

/// Standard normal draws. They reach 9.4 sd.
pub fn fill_normal(stream: &mut Stream, draws: &mut Chunk) {
    #[inline(always)]
    fn from_uniforms(draws: &mut Chunk) {
        let ([radii, turns], _) = draws.as_chunks_mut::<{ CHUNK / 2 }>() else {
            unreachable!("a chunk has two halves");
        };
        take_logarithms(radii, -2.0);
        for (radius, turn) in radii.iter_mut().zip(turns) {
            let (cosine, sine) = on_circle(*turn);
            (*radius, *turn) = (radius.sqrt() * cosine, radius.sqrt() * sine);
        }
    }
    stream.uniforms.fill(draws);
    vectorised!(from_uniforms(draws));
}

#[derive(Clone)]
pub struct Lognormal {
    pub median: f64,
    pub sigma: f64,
}

impl Generator for Lognormal {
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize {
        fill_normal(stream, draws);
        exponentiate(draws, self.sigma, self.median);
        CHUNK
    }
}

#[derive(Clone)]
pub struct TruncatedNormal {
    pub mu: f64,
    pub sigma: f64,
}

impl Generator for TruncatedNormal {
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize {
        let Self { mu, sigma } = *self;
        let cut = -mu / sigma;
        if cut <= 0.5 {
            fill_normal(stream, draws);
            draws.iter_mut().for_each(|draw| *draw = mu + sigma * *draw);
            return keep_if(draws, |draw| draw > 0.0);
        }
        // Far into the tail, reject from an exponential distribution instead (Robert, 1995).
        let rate = 0.5 * (cut + (cut * cut + 4.0).sqrt());
        draws.fill_with(|| {
            let (excess, test): (f64, f64) = (Exp1.sample(&mut stream.scalar), Exp1.sample(&mut stream.scalar));
            let distance = cut + excess / rate - rate;
            if 2.0 * test >= distance * distance { sigma * excess / rate } else { REJECTED }
        });
        keep_if(draws, |draw| draw >= 0.0)
    }
}
