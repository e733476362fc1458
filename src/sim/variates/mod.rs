//! Draws from every distribution, made a chunk at a time so that the loops are vector code.
//!
//! The sequence that a sampler gives does not depend on how many draws are asked for at once.
//! That is what lets both engines see the same packets.

mod continuous;
mod counts;
mod table;
#[cfg(test)]
mod tests;
mod walk;

pub use counts::batch_gaps;
pub use walk::{map_gaps, ssmp_gaps};

use super::clock::Clock;
use super::streams::Streams;
use crate::model::{Distribution, Law, Rounding};
use crate::numerics::simd::vectorised;

/// Draws made at a time: enough to hide the cost of a call, few enough to stay in the cache.
pub const CHUNK: usize = 256;

/// Appends some more draws, about a chunk of them.
pub type Fill = Box<dyn FnMut(&mut Vec<f64>)>;

/// Independent draws from one distribution.
pub struct Sampler {
    fill: Fill,
    draws: Vec<f64>,
    taken: usize,
}

impl Sampler {
    /// Draws in the ticks of `clock`.
    pub fn new(distribution: &Distribution, clock: Clock, streams: &mut Streams) -> Self {
        Self::from_fill(fill_for(distribution, clock, streams))
    }

    pub fn from_fill(fill: Fill) -> Self {
        Self { fill, draws: Vec::new(), taken: 0 }
    }

    /// The next `count` draws.
    #[inline]
    pub fn take(&mut self, count: usize) -> &[f64] {
        if self.draws.len() < self.taken + count {
            self.refill(count);
        }
        self.taken += count;
        &self.draws[self.taken - count..self.taken]
    }

    /// The next draw.
    #[inline]
    pub fn draw(&mut self) -> f64 {
        self.take(1)[0]
    }

    fn refill(&mut self, count: usize) {
        self.draws.drain(..self.taken);
        self.taken = 0;
        while self.draws.len() < count {
            (self.fill)(&mut self.draws);
        }
    }
}

/// Draws from `distribution`, in the ticks of `clock`.
pub fn fill_for(distribution: &Distribution, clock: Clock, streams: &mut Streams) -> Fill {
    let (scale, shift) = (distribution.scale * clock.ticks, distribution.shift * clock.ticks);
    let atom = |value: f64| clock.constant(value * distribution.scale + distribution.shift);
    let fill = match distribution.law {
        Law::Deterministic { value } => return constant(atom(value)),
        Law::Discrete { ref values, ref probs } => {
            return table::values(values.iter().map(|&value| atom(value)).collect(), probs, streams);
        }
        Law::Exponential { rate } => continuous::exponential(scale / rate, streams),
        Law::Hyperexponential { ref probs, ref rates } => {
            continuous::hyperexponential(probs, rates.iter().map(|rate| scale / rate).collect(), streams)
        }
        Law::PhaseType(ref law) => walk::phase_type(law, scale, streams),
        Law::Gamma { shape, scale: own } => continuous::gamma(shape, scale * own, streams),
        Law::Weibull { shape, scale: own } => continuous::weibull(shape, scale * own, streams),
        Law::Pareto { shape, scale: own } => continuous::pareto(shape, scale * own, streams),
        Law::Lognormal { mu, sigma } => continuous::lognormal(mu + libm::log(scale), sigma, streams),
        Law::TruncatedNormal { mu, sigma } => continuous::truncated_normal(mu * scale, sigma * scale, streams),
        Law::Uniform { min, max } => continuous::uniform(min * scale, max * scale, streams),
        Law::Geometric { mean } => then(counts::geometric(mean, streams), move |count| count * scale),
        Law::Binomial { n, p } => then(counts::binomial(n, p, streams), move |count| count * scale),
        Law::Poisson { mean } => then(counts::poisson(mean, streams), move |count| count * scale),
    };
    match distribution.rounding {
        // A continuous draw is above its shift, even where it is too small to show.
        Some(Rounding::Up) => then(fill, move |draw| (draw + shift).floor() + 1.0),
        Some(Rounding::Nearest) => then(fill, move |draw| (draw + shift + 0.5).floor()),
        None if shift != 0.0 => then(fill, move |draw| draw + shift),
        None => fill,
    }
}

/// Always `value`.
pub fn constant(value: f64) -> Fill {
    Box::new(move |out| out.resize(out.len() + CHUNK, value))
}

/// The values of a record in turn, then infinity.
pub fn replay(value_at: impl Fn(usize) -> Option<f64> + 'static) -> Fill {
    let mut next = 0;
    Box::new(move |out| {
        out.extend((next..next + CHUNK).map(|index| value_at(index).unwrap_or(f64::INFINITY)));
        next += CHUNK;
    })
}

/// Passes each draw of `fill` through `change`.
#[inline(always)]
fn then(mut fill: Fill, change: impl Fn(f64) -> f64 + Copy + 'static) -> Fill {
    Box::new(move |out| {
        let start = out.len();
        fill(out);
        let (draws, change) = (&mut out[start..], change);
        vectorised!(for draw in draws {
            *draw = change(*draw);
        });
    })
}

/// Room for one more chunk at the end of `out`.
fn grow(out: &mut Vec<f64>) -> &mut [f64; CHUNK] {
    out.resize(out.len() + CHUNK, 0.0);
    out.last_chunk_mut().expect("a chunk was just added")
}
