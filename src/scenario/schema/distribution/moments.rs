//! The member of a family that has a given mean and squared coefficient of variation (SCV).

use crate::model::Law;
use crate::numerics::roots;
use crate::numerics::special::ln_gamma;
use crate::scenario::syntax::{Checked, Fault, shown, tidy};

/// The least `mu / sigma` of a truncated normal distribution. Below it the moments are lost to cancellation.
pub const LEAST_NORMAL_RATIO: f64 = -25.0;

/// Finds a family's member from its mean and its SCV, both positive.
pub type Fit = fn(f64, f64) -> Checked<Law>;

/// The distribution that `fit` finds, once it is seen to have the moments asked for.
pub fn matching(fit: Fit, mean: f64, scv: f64) -> Checked<Law> {
    if scv == 0.0 {
        return Ok(Law::Deterministic { value: mean });
    }
    let law = fit(mean, scv)?;
    let holds = (law.mean() / mean - 1.0).abs() < 1e-9 && (law.variance() / (mean * mean * scv) - 1.0).abs() < 1e-6;
    if holds { Ok(law) } else { Err(out_of_reach(scv)) }
}

fn out_of_reach(scv: f64) -> Fault {
    Fault::new(format!("this family cannot be computed accurately at an SCV of {}", shown(scv)))
        .help("`gamma` takes any SCV, and `sd = 0` gives a constant")
}

pub fn gamma(mean: f64, scv: f64) -> Checked<Law> {
    let shape = tidy(1.0 / scv, 1.0 / scv);
    Ok(Law::Gamma { shape, scale: mean / shape })
}

/// Two phases that each contribute half of the mean.
pub fn hyperexponential(mean: f64, scv: f64) -> Checked<Law> {
    if scv < 1.0 {
        let message = format!("a hyperexponential distribution has an SCV of at least 1, not {}", shown(scv));
        return Err(Fault::new(message).help("`gamma` and `erlang` vary less"));
    }
    let rare = 1.0 / ((scv + 1.0) * (1.0 + ((scv - 1.0) / (scv + 1.0)).sqrt()));
    let probs = vec![1.0 - rare, rare];
    Ok(Law::Hyperexponential { rates: probs.iter().map(|prob| 2.0 * prob / mean).collect(), probs })
}

pub fn weibull(mean: f64, scv: f64) -> Checked<Law> {
    let excess = |inverse: f64| ln_gamma(1.0 + 2.0 * inverse) - 2.0 * ln_gamma(1.0 + inverse) - libm::log1p(scv);
    let inverse = if scv == 1.0 { 1.0 } else { roots::above(0.0, 1.0, excess).ok_or_else(|| out_of_reach(scv))? };
    Ok(Law::Weibull { shape: 1.0 / inverse, scale: mean / libm::exp(ln_gamma(1.0 + inverse)) })
}

pub fn pareto(mean: f64, scv: f64) -> Checked<Law> {
    let shape = 1.0 + (1.0 + 1.0 / scv).sqrt();
    Ok(Law::Pareto { shape, scale: mean * (shape - 1.0) / shape })
}

pub fn lognormal(mean: f64, scv: f64) -> Checked<Law> {
    let variance = libm::log1p(scv);
    Ok(Law::Lognormal { mu: libm::log(mean) - 0.5 * variance, sigma: variance.sqrt() })
}

/// The SCV depends on `mu / sigma` alone, and falls from 1 to 0 as that rises.
pub fn truncated_normal(mean: f64, scv: f64) -> Checked<Law> {
    let standard = |ratio: f64| Law::TruncatedNormal { mu: ratio, sigma: 1.0 };
    let excess = |ratio: f64| standard(ratio).variance() / standard(ratio).mean().powi(2) - scv;
    let Some(ratio) = roots::between(LEAST_NORMAL_RATIO, 2.0 / scv.sqrt(), excess) else {
        let message = format!(
            "a normal distribution truncated at 0 has an sd of at most 0.998 times its mean, not {} times",
            shown(scv.sqrt())
        );
        return Err(Fault::new(message).help("`gamma` and `lognormal` take any sd"));
    };
    let sigma = mean / standard(ratio).mean();
    Ok(Law::TruncatedNormal { mu: ratio * sigma, sigma })
}
