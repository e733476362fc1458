//! The continuous families, by exact transformation or rejection: nothing is approximated or cut off.

use rand_distr::{Distribution, Exp1};

use super::ziggurat::Exponentials;
use super::{CHUNK, Chunk, Fill, table, then, whole};
use crate::numerics::elementary::{exp, on_circle, take_logarithms};
use crate::numerics::simd::{keep_if, vectorised};
use crate::sim::streams::{Streams, Uniforms};

/// Replaces each x by `scale`·e^(`slope`·x).
fn exponentiate(values: &mut Chunk, slope: f64, scale: f64) {
    #[inline(always)]
    fn each(values: &mut Chunk, slope: f64, scale: f64) {
        for value in values {
            *value = scale * exp(slope * *value);
        }
    }
    vectorised!(each(values, slope, scale));
}

fn multiply(values: &mut Chunk, factors: &Chunk) {
    values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
}

pub fn exponential(mean: f64, streams: &mut Streams) -> Fill {
    let mut exponentials = Exponentials::new(streams);
    whole(move |draws| exponentials.fill(draws, mean))
}

pub fn uniform(min: f64, max: f64, streams: &mut Streams) -> Fill {
    let mut uniforms = streams.uniforms();
    then(whole(move |draws| uniforms.fill(draws)), move |uniform| min + (max - min) * uniform)
}

pub fn weibull(shape: f64, scale: f64, streams: &mut Streams) -> Fill {
    let mut exponentials = Exponentials::new(streams);
    whole(move |draws| {
        exponentials.fill(draws, 1.0);
        // A draw of zero has no logarithm.
        draws.iter_mut().for_each(|draw| *draw += 1e-17);
        take_logarithms(draws, shape.recip());
        exponentiate(draws, 1.0, scale);
    })
}

pub fn pareto(shape: f64, scale: f64, streams: &mut Streams) -> Fill {
    let mut exponentials = Exponentials::new(streams);
    whole(move |draws| {
        exponentials.fill(draws, shape.recip());
        exponentiate(draws, 1.0, scale);
    })
}

pub fn hyperexponential(probs: &[f64], means: Vec<f64>, streams: &mut Streams) -> Fill {
    let (mut choose, mut exponentials, mut means) =
        (table::values(means, probs, streams), Exponentials::new(streams), [0.0; CHUNK]);
    whole(move |draws| {
        choose(&mut means);
        exponentials.fill(draws, 1.0);
        multiply(draws, &means);
    })
}

/// Standard normal draws by the method of Box and Muller. They reach 9.4 sd.
fn fill_normal(uniforms: &mut Uniforms, draws: &mut Chunk) {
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
    uniforms.fill(draws);
    vectorised!(from_uniforms(draws));
}

pub fn lognormal(median: f64, sigma: f64, streams: &mut Streams) -> Fill {
    let mut uniforms = streams.uniforms();
    whole(move |draws| {
        fill_normal(&mut uniforms, draws);
        exponentiate(draws, sigma, median);
    })
}

pub fn truncated_normal(mu: f64, sigma: f64, streams: &mut Streams) -> Fill {
    let cut = -mu / sigma;
    if cut <= 0.5 {
        let mut uniforms = streams.uniforms();
        return Box::new(move |draws| {
            fill_normal(&mut uniforms, draws);
            draws.iter_mut().for_each(|draw| *draw = mu + sigma * *draw);
            keep_if(draws, |draw| draw > 0.0)
        });
    }
    // Far into the tail, reject from an exponential law instead (Robert, 1995).
    let (rate, mut stream) = (0.5 * (cut + (cut * cut + 4.0).sqrt()), streams.scalar());
    Box::new(move |draws| {
        draws.fill_with(|| {
            let (excess, test): (f64, f64) = (Exp1.sample(&mut stream), Exp1.sample(&mut stream));
            let distance = cut + excess / rate - rate;
            if 2.0 * test >= distance * distance { sigma * excess / rate } else { REJECTED }
        });
        keep_if(draws, |draw| draw >= 0.0)
    })
}

const REJECTED: f64 = -1.0;

/// Marsaglia and Tsang's rejection from a cubed normal; a shape below 1 comes from one above it.
pub fn gamma(shape: f64, scale: f64, streams: &mut Streams) -> Fill {
    #[inline(always)]
    fn judge(normals: &mut Chunk, tests: &Chunk, offset: f64, scale: f64) {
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
    let offset = if shape < 1.0 { shape + 1.0 } else { shape } - 1.0 / 3.0;
    let (mut uniforms, mut exponentials, mut others) = (streams.uniforms(), Exponentials::new(streams), [0.0; CHUNK]);
    Box::new(move |draws| {
        fill_normal(&mut uniforms, draws);
        exponentials.fill(&mut others, 1.0);
        vectorised!(judge(draws, &others, offset, scale));
        if shape < 1.0 {
            exponentials.fill(&mut others, shape.recip());
            exponentiate(&mut others, -1.0, 1.0);
            multiply(draws, &others);
        }
        keep_if(draws, f64::is_sign_positive)
    })
}
