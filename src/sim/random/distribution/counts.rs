//! The geometric, binomial and Poisson families. Each count is multiplied by a scale.

use rand_distr::{Binomial, Distribution, Poisson};

use super::discrete::Discrete;
use super::elementary::Constant;
use super::vector::transform;
use crate::numerics::special::{binomial_mass, poisson_mass};
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::generator::Generator;
use crate::sim::random::stream::Stream;

/// Counts with at most this variance are drawn from a table, which is several times faster.
const TABLED_VARIANCE: f64 = 400.0;

/// An exponential draw, rounded down.
#[derive(Clone)]
pub struct Geometric {
    exponential_mean: f64,
    scale: f64,
}

impl Geometric {
    pub fn new(mean: f64, scale: f64) -> Self {
        Self { exponential_mean: libm::log1p(mean.recip()).recip(), scale }
    }
}

impl Generator for Geometric {
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize {
        let scale = self.scale;
        stream.fill_exponential(draws, self.exponential_mean);
        transform(draws, move |draw| draw.floor() * scale)
    }
}

pub fn binomial(n: u64, p: f64, scale: f64) -> Box<dyn Generator> {
    let (mean, variance) = (n as f64 * p, n as f64 * p * (1.0 - p));
    let mass = |count| if count > n as f64 { 0.0 } else { binomial_mass(n as f64, p, count) };
    match Binomial::new(n, p) {
        Ok(binomial) if variance > TABLED_VARIANCE => Box::new(Untabled::Binomial(binomial, scale)),
        _ if variance == 0.0 => Box::new(Constant(mean * scale)),
        _ => tabled(mean, variance, mass, scale),
    }
}

pub fn poisson(mean: f64, scale: f64) -> Box<dyn Generator> {
    match Poisson::new(mean) {
        Ok(poisson) if mean > TABLED_VARIANCE => Box::new(Untabled::Poisson(poisson, scale)),
        Ok(_) => tabled(mean, mean, |count| poisson_mass(mean, count), scale),
        Err(_) => Box::new(Constant(mean * scale)),
    }
}

/// The table leaves out less than 1e-20, which is below the resolution of a uniform draw.
fn tabled(mean: f64, variance: f64, mass: impl Fn(f64) -> f64, scale: f64) -> Box<dyn Generator> {
    let reach = 10.0 * variance.sqrt() + 25.0;
    let counts = ((mean - reach).max(0.0) as u64..=(mean + reach) as u64).map(|count| count as f64);
    let (values, weights): (_, Vec<_>) = counts.map(|count| (count * scale, mass(count))).unzip();
    Box::new(Discrete::new(values, &weights))
}

/// Counts that are drawn one by one, with their scale.
#[derive(Clone)]
enum Untabled {
    Binomial(Binomial, f64),
    Poisson(Poisson<f64>, f64),
}

impl Generator for Untabled {
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize {
        match *self {
            Self::Binomial(binomial, scale) => draws.fill_with(|| binomial.sample(&mut stream.scalar) as f64 * scale),
            Self::Poisson(poisson, scale) => draws.fill_with(|| poisson.sample(&mut stream.scalar) * scale),
        }
        CHUNK
    }
}
