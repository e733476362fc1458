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
mod ziggurat;

pub use counts::batch_gaps;
pub use walk::{map_gaps, ssmp_gaps};

use super::clock::Clock;
use super::streams::Streams;
use crate::model::{Distribution, Law, Rounding};
use crate::numerics::simd::{room, vectorised};

/// Draws made at a time: enough to hide the cost of a call, few enough to stay in the cache.
pub const CHUNK: usize = 256;

pub type Chunk = [f64; CHUNK];

/// Puts draws at the front of a chunk, and says how many. That may be none.
pub type Fill = Box<dyn FnMut(&mut Chunk) -> usize>;

/// Values made ahead of their use.
#[derive(Default)]
pub struct Stock {
    values: Vec<f64>,
    taken: usize,
    end: usize,
}

impl Stock {
    #[inline]
    pub fn pending(&mut self) -> &mut [f64] {
        &mut self.values[self.taken..self.end]
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.end - self.taken
    }

    /// The next `count` of those pending.
    #[inline]
    pub fn take(&mut self, count: usize) -> &[f64] {
        self.taken += count;
        &self.values[self.taken - count..self.taken]
    }

    /// Moves what is pending into `buffer`, and leaves its own memory there instead.
    pub fn trade(&mut self, buffer: &mut Vec<f64>) {
        let (count, start) = (self.count(), aligned_start(buffer, self.count()));
        buffer[start..][..count].copy_from_slice(self.pending());
        std::mem::swap(&mut self.values, buffer);
        (self.taken, self.end) = (start, start + count);
    }

    /// Makes some more, and gives them.
    pub fn grow(&mut self, fill: &mut Fill) -> &mut [f64] {
        if self.taken >= LINE {
            let (count, start) = (self.count(), aligned_start(&mut self.values, self.end - self.taken));
            self.values.copy_within(self.taken..self.end, start);
            (self.taken, self.end) = (start, start + count);
        }
        let chunk = room(&mut self.values, self.end + CHUNK).last_chunk_mut().expect("there is room for a chunk");
        let made = fill(chunk);
        self.end += made;
        &mut chunk[..made]
    }
}

/// Values in a cache line.
const LINE: usize = 8;

/// Where to put `count` values so that those made next begin a cache line, as vector stores prefer.
fn aligned_start(buffer: &mut Vec<f64>, count: usize) -> usize {
    let end = room(buffer, count + LINE)[count..].as_ptr().addr();
    end.wrapping_neg() / size_of::<f64>() % LINE
}

/// Independent draws from one distribution.
pub struct Sampler {
    fill: Fill,
    draws: Stock,
    /// What every draw is, if they are all the same.
    pub constant: Option<f64>,
}

impl Sampler {
    /// Draws in the ticks of `clock`.
    pub fn new(distribution: &Distribution, clock: Clock, streams: &mut Streams) -> Self {
        let mut sampler = Self::from_fill(fill_for(distribution, clock, streams));
        if matches!(distribution.law, Law::Deterministic { .. }) {
            sampler.constant = Some(sampler.draw());
        }
        sampler
    }

    pub fn from_fill(fill: Fill) -> Self {
        Self { fill, draws: Stock::default(), constant: None }
    }

    /// The next `count` draws.
    #[inline]
    pub fn take(&mut self, count: usize) -> &[f64] {
        while self.draws.count() < count {
            self.draws.grow(&mut self.fill);
        }
        self.draws.take(count)
    }

    pub fn stock(&mut self) -> &mut Stock {
        &mut self.draws
    }

    /// The next draw.
    #[inline]
    pub fn draw(&mut self) -> f64 {
        self.take(1)[0]
    }
}

/// Draws from `distribution`, in the ticks of `clock`.
pub fn fill_for(distribution: &Distribution, clock: Clock, streams: &mut Streams) -> Fill {
    if distribution.rounding.is_some() && clock.ticks != 1.0 {
        return then(fill_for(distribution, Clock::PLAIN, streams), move |draw| clock.constant(draw));
    }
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
        Law::Lognormal { mu, sigma } => continuous::lognormal(scale * libm::exp(mu), sigma, streams),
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
        None if shift != 0.0 => then(fill, move |draw| (draw + shift).max(0.0)),
        None => fill,
    }
}

/// Fills whole chunks.
fn whole(mut fill: impl FnMut(&mut Chunk) + 'static) -> Fill {
    Box::new(move |chunk| {
        fill(chunk);
        CHUNK
    })
}

/// Always `value`.
pub fn constant(value: f64) -> Fill {
    whole(move |draws| vectorised!(draws.fill(value)))
}

/// The values of a record in turn, then infinity.
pub fn replay(value_at: impl Fn(usize) -> Option<f64> + 'static) -> Fill {
    let mut indices = 0..;
    whole(move |draws| draws.fill_with(|| indices.next().and_then(&value_at).unwrap_or(f64::INFINITY)))
}

/// Passes each draw of `fill` through `change`.
#[inline(always)]
fn then(mut fill: Fill, change: impl Fn(f64) -> f64 + 'static) -> Fill {
    Box::new(move |chunk| {
        let made = fill(chunk);
        vectorised!(change_each(&mut chunk[..made], &change));
        made
    })
}

#[inline(always)]
fn change_each(draws: &mut [f64], change: &impl Fn(f64) -> f64) {
    for draw in draws {
        *draw = change(*draw);
    }
}
