//! The continuous families, by inversion or exact rejection: nothing is tabulated or cut off.

use rand_distr::{Distribution, Exp1};

use super::{CHUNK, Fill, grow, table};
use crate::numerics::elementary::{exp, ln, on_circle};
use crate::numerics::simd::{append_if, vectorised};
use crate::sim::streams::{Streams, Uniforms};

/// A `Fill` that turns each uniform draw into a value by the closure-like expression given.
///
/// A macro, because a closure this large would not be inlined into the vector loop.
macro_rules! by_inversion {
    ($streams:expr, |$uniform:ident| $value:expr) => {{
        let mut uniforms = $streams.uniforms();
        Box::new(move |out: &mut Vec<f64>| {
            let draws = grow(out);
            uniforms.fill(draws);
            vectorised!(for draw in draws.iter_mut() {
                let $uniform = *draw;
                *draw = $value;
            });
        })
    }};
}

/// −ln u, which is never −0.
#[inline(always)]
fn standard_exponential(uniform: f64) -> f64 {
    ln(uniform).abs()
}

pub fn exponential(mean: f64, streams: &mut Streams) -> Fill {
    by_inversion!(streams, |uniform| mean * standard_exponential(uniform))
}

pub fn uniform(min: f64, max: f64, streams: &mut Streams) -> Fill {
    by_inversion!(streams, |uniform| min + (max - min) * uniform)
}

pub fn weibull(shape: f64, scale: f64, streams: &mut Streams) -> Fill {
    let power = shape.recip();
    by_inversion!(streams, |uniform| scale * exp(power * ln(standard_exponential(uniform) + 1e-17)))
}

pub fn pareto(shape: f64, scale: f64, streams: &mut Streams) -> Fill {
    let power = shape.recip();
    by_inversion!(streams, |uniform| scale * exp(power * standard_exponential(uniform)))
}

pub fn hyperexponential(probs: &[f64], means: Vec<f64>, streams: &mut Streams) -> Fill {
    let (mut choose_means, mut uniforms) = (table::values(means, probs, streams), streams.uniforms());
    let mut chunk = [0.0; CHUNK];
    Box::new(move |out| {
        let start = out.len();
        choose_means(out);
        uniforms.fill(&mut chunk);
        vectorised!(for (draw, &uniform) in out[start..].iter_mut().zip(&chunk) {
            *draw *= standard_exponential(uniform);
        });
    })
}

/// Standard normal draws by the method of Box and Muller. They reach 9.4 sd.
fn fill_normal(uniforms: &mut Uniforms, draws: &mut [f64; CHUNK]) {
    uniforms.fill(draws);
    let (first, second) = draws.split_at_mut(CHUNK / 2);
    vectorised!({
        for radius in first.iter_mut() {
            *radius = (2.0 * standard_exponential(*radius)).sqrt();
        }
        for (first, second) in first.iter_mut().zip(second.iter_mut()) {
            let (cosine, sine) = on_circle(*second);
            (*first, *second) = (*first * cosine, *first * sine);
        }
    });
}

pub fn lognormal(mu: f64, sigma: f64, streams: &mut Streams) -> Fill {
    let mut uniforms = streams.uniforms();
    Box::new(move |out| {
        let draws = grow(out);
        fill_normal(&mut uniforms, draws);
        vectorised!(for draw in draws.iter_mut() {
            *draw = exp(mu + sigma * *draw);
        });
    })
}

pub fn truncated_normal(mu: f64, sigma: f64, streams: &mut Streams) -> Fill {
    let cut = -mu / sigma;
    if cut <= 0.5 {
        let (mut uniforms, mut chunk) = (streams.uniforms(), [0.0; CHUNK]);
        return Box::new(move |out| {
            fill_normal(&mut uniforms, &mut chunk);
            chunk.iter_mut().for_each(|draw| *draw = mu + sigma * *draw);
            append_if(out, &chunk, |draw| draw > 0.0);
        });
    }
    // Far into the tail, reject from an exponential law instead (Robert, 1995).
    let (rate, mut stream) = (0.5 * (cut + (cut * cut + 4.0).sqrt()), streams.scalar());
    Box::new(move |out| {
        for _ in 0..CHUNK {
            let (excess, test): (f64, f64) = (Exp1.sample(&mut stream), Exp1.sample(&mut stream));
            if 2.0 * test >= (cut + excess / rate - rate).powi(2) {
                out.push(sigma * excess / rate);
            }
        }
    })
}

/// Marsaglia and Tsang's rejection from a cubed normal; a shape below 1 comes from one above it.
pub fn gamma(shape: f64, scale: f64, streams: &mut Streams) -> Fill {
    const REJECTED: f64 = -1.0;
    let offset = if shape < 1.0 { shape + 1.0 } else { shape } - 1.0 / 3.0;
    let (slope, power) = ((9.0 * offset).sqrt().recip(), shape.recip());
    let (mut uniforms, mut draws, mut tests) = (streams.uniforms(), [0.0; CHUNK], [0.0; CHUNK]);
    Box::new(move |out| {
        fill_normal(&mut uniforms, &mut draws);
        uniforms.fill(&mut tests);
        vectorised!(for (draw, &test) in draws.iter_mut().zip(&tests) {
            let (normal, root) = (*draw, 1.0 + slope * *draw);
            let cube = root * root * root;
            let bound = 0.5 * normal * normal + offset * ((1.0 - cube) + ln(cube));
            *draw = if (root > 0.0) & (ln(test) < bound) { scale * offset * cube } else { REJECTED };
        });
        if shape < 1.0 {
            uniforms.fill(&mut tests);
            vectorised!(for (draw, &uniform) in draws.iter_mut().zip(&tests) {
                *draw *= exp(power * ln(uniform));
            });
        }
        append_if(out, &draws, |draw| draw >= 0.0);
    })
}
