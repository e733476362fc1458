//! The families on 0, 1, 2, …, and the gaps between packets that come so many to a slot.

use rand_distr::{Binomial, Poisson};

use super::{Fill, Sampler, constant, continuous, table, then, whole};
use crate::model::{Distribution, Law};
use crate::numerics::special::{binomial_mass, poisson_mass};
use crate::sim::clock::Clock;
use crate::sim::streams::Streams;

/// Counts with at most this variance are drawn from a table, which is several times faster.
const TABLED_VARIANCE: f64 = 400.0;

pub fn geometric(mean: f64, streams: &mut Streams) -> Fill {
    then(continuous::exponential(libm::log1p(mean.recip()).recip(), streams), f64::floor)
}

pub fn binomial(n: u64, p: f64, streams: &mut Streams) -> Fill {
    let (mean, variance) = (n as f64 * p, n as f64 * p * (1.0 - p));
    match Binomial::new(n, p) {
        Ok(law) if variance > TABLED_VARIANCE => one_by_one(rand_distr::Distribution::map(law, |n| n as f64), streams),
        _ if variance == 0.0 => constant(mean),
        _ => tabled(
            mean,
            variance,
            |count| if count > n as f64 { 0.0 } else { binomial_mass(n as f64, p, count) },
            streams,
        ),
    }
}

pub fn poisson(mean: f64, streams: &mut Streams) -> Fill {
    match Poisson::new(mean) {
        Ok(law) if mean > TABLED_VARIANCE => one_by_one(law, streams),
        Ok(_) => tabled(mean, mean, |count| poisson_mass(mean, count), streams),
        Err(_) => constant(mean),
    }
}

fn one_by_one(law: impl rand_distr::Distribution<f64> + 'static, streams: &mut Streams) -> Fill {
    let mut stream = streams.scalar();
    whole(move |draws| draws.fill_with(|| law.sample(&mut stream)))
}

/// The table leaves out less than 1e-20, which is below the resolution of a uniform draw.
fn tabled(mean: f64, variance: f64, mass: impl Fn(f64) -> f64, streams: &mut Streams) -> Fill {
    let reach = 10.0 * variance.sqrt() + 25.0;
    let counts: Vec<_> = ((mean - reach).max(0.0) as u64..=(mean + reach) as u64).map(|count| count as f64).collect();
    let weights: Vec<_> = counts.iter().map(|&count| mass(count)).collect();
    table::values(counts, &weights, streams)
}

/// Gaps in slots between packets that arrive `size` to a slot. Empty slots cost nothing.
pub fn batch_gaps(size: &Distribution, streams: &mut Streams) -> Fill {
    let used = size.tail(0.0);
    let (mut empty_slots, mut sizes) = match positive_sizes(size, used, streams) {
        Some(sizes) => (Sampler::from_fill(geometric((1.0 - used) / used, streams)), Sampler::from_fill(sizes)),
        None => (Sampler::from_fill(constant(0.0)), Sampler::new(size, Clock::PLAIN, streams)),
    };
    let mut left = 0.0;
    whole(move |gaps| {
        for gap in gaps {
            *gap = 0.0;
            while left == 0.0 {
                *gap += 1.0 + empty_slots.draw();
                left = sizes.draw();
            }
            left -= 1.0;
        }
    })
}

/// A batch's size given that it is not empty; `None` if it seldom is, or has too long a tail to list.
fn positive_sizes(size: &Distribution, used: f64, streams: &mut Streams) -> Option<Fill> {
    const LONGEST: u32 = 1 << 12;
    if used > 0.9 {
        return None;
    }
    let counts: Vec<f64> = match &size.law {
        Law::Discrete { values, .. } => values.iter().map(|value| value * size.scale).filter(|&it| it > 0.0).collect(),
        _ => (1..=(1..LONGEST).find(|&count| size.tail(count.into()) < 1e-20 * used)?).map(f64::from).collect(),
    };
    let weights: Vec<_> = counts.iter().map(|&count| size.mass(count)).collect();
    Some(table::values(counts, &weights, streams))
}
