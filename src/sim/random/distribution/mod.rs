//! A generator for each family of distributions.
//!
//! All use exact transformation or rejection: nothing is approximated or cut off.

mod adjusted;
mod counts;
mod discrete;
mod elementary;
mod gamma;
mod hyperexponential;
mod normal;
mod recorded;
mod vector;

pub use counts::Geometric;
pub use discrete::Discrete;
pub use elementary::Constant;
pub use recorded::Recorded;

use self::adjusted::{Adjusted, Adjustment};
use self::elementary::{Exponential, Pareto, Uniform, Weibull};
use self::gamma::Gamma;
use self::hyperexponential::Hyperexponential;
use self::normal::{Lognormal, TruncatedNormal};
use super::generator::Generator;
use super::markov_chain::MapWalk;
use crate::model::{Distribution, Law, Map, Rounding};
use crate::numerics::Matrix;
use crate::sim::clock::Clock;

/// Draws from `distribution`, in the ticks of `clock`.
pub fn generator(distribution: &Distribution, clock: Clock) -> Box<dyn Generator> {
    if distribution.rounding.is_some() && clock.ticks != 1.0 {
        return Box::new(Adjusted(generator(distribution, Clock::PLAIN), Adjustment::ToTicks(clock)));
    }
    let (scale, shift) = (distribution.scale * clock.ticks, distribution.shift * clock.ticks);
    let atom = |value: &f64| clock.constant(value * distribution.scale + distribution.shift);
    let unshifted: Box<dyn Generator> = match &distribution.law {
        Law::Deterministic { value } => return Box::new(Constant(atom(value))),
        Law::Discrete { values, probs } => return Box::new(Discrete::new(values.iter().map(atom).collect(), probs)),
        Law::Exponential { rate } => Box::new(Exponential { mean: scale / rate }),
        Law::Hyperexponential { probs, rates } => Box::new(Hyperexponential::new(probs, rates, scale)),
        Law::PhaseType(law) => {
            // These are the gaps of the MAP that starts afresh at each absorption.
            let (exits, phases) = (law.exits(), law.alpha.len());
            let d1 = Matrix::from_fn(phases, phases, |from, to| exits[from] * law.alpha[to]);
            Box::new(MapWalk::new(&Map { d0: law.generator.clone(), d1 }, &law.alpha, scale))
        }
        &Law::Gamma { shape, scale: own } => Box::new(Gamma::new(shape, scale * own)),
        &Law::Weibull { shape, scale: own } => Box::new(Weibull { shape, scale: scale * own }),
        &Law::Pareto { shape, scale: own } => Box::new(Pareto { shape, scale: scale * own }),
        &Law::Lognormal { mu, sigma } => Box::new(Lognormal { median: scale * libm::exp(mu), sigma }),
        Law::TruncatedNormal { mu, sigma } => Box::new(TruncatedNormal { mu: mu * scale, sigma: sigma * scale }),
        Law::Uniform { min, max } => Box::new(Uniform { min: min * scale, max: max * scale }),
        &Law::Geometric { mean } => Box::new(Geometric::new(mean, scale)),
        &Law::Binomial { n, p } => counts::binomial(n, p, scale),
        &Law::Poisson { mean } => counts::poisson(mean, scale),
    };
    let adjustment = match distribution.rounding {
        Some(Rounding::Up) => Adjustment::RoundUp { shift },
        Some(Rounding::Nearest) => Adjustment::RoundToNearest { shift },
        None if shift != 0.0 => Adjustment::Shift(shift),
        None => return unshifted,
    };
    Box::new(Adjusted(unshifted, adjustment))
}
