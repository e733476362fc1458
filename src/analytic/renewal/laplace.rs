//! Laplace transforms of distributions at real arguments.

use super::mixture::{Mixture, integral};
use crate::model::{Distribution, Law};
use crate::numerics::Bounded;
use crate::numerics::markov::{advance, sojourn_times};

/// E[exp(−sX)] and one minus it, each with its own relative accuracy.
pub struct Transform {
    pub value: Bounded,
    pub complement: Bounded,
}

/// The transform at `rate` > 0: in closed form where there is one, else by quadrature.
pub fn transform(law: &Mixture, rate: f64) -> Transform {
    if let [(_, single)] = &law.parts[..]
        && let Some((value, complement)) = closed_form(single, rate)
    {
        return Transform { value: Bounded::relative(value, 1e-12), complement: Bounded::relative(complement, 1e-13) };
    }
    by_quadrature(law, rate)
}

fn by_quadrature(law: &Mixture, rate: f64) -> Transform {
    Transform {
        value: discounted(law, 0.0, rate, |x| rate * law.cdf(x)),
        complement: discounted(law, 0.0, rate, |x| rate * law.tail(x)),
    }
}

/// The integral from `from` on of exp(−rate · (x − from)) times a bounded function that bends where `law` does.
pub fn discounted(law: &Mixture, from: f64, rate: f64, function: impl Fn(f64) -> f64) -> Bounded {
    let cuts = law.cuts().map(|cut| cut - from).chain(decay_lengths(rate));
    integral(|x| (-rate * x).exp() * function(from + x), 0.0, 700.0 / rate, cuts)
}

/// Lengths at which to cut an integral over something that decays at `rate`.
pub fn decay_lengths(rate: f64) -> impl Iterator<Item = f64> {
    (0..10).map(move |doublings| f64::from(1 << doublings) / rate)
}

fn closed_form(law: &Distribution, rate: f64) -> Option<(f64, f64)> {
    let s = rate * law.scale;
    let from_log = |log: f64| (log.exp(), -log.exp_m1());
    let mixed = |probs: &[f64], values: &[f64], log: &dyn Fn(f64) -> f64| {
        let terms = probs.iter().zip(values).map(|(prob, &value)| (prob, from_log(log(value))));
        terms.fold((0.0, 0.0), |sum, (prob, term)| (sum.0 + prob * term.0, sum.1 + prob * term.1))
    };
    let (value, complement) = match law.law {
        _ if law.rounding.is_some() => return None,
        Law::Deterministic { value } => from_log(-s * value),
        Law::Exponential { rate } => from_log(-(s / rate).ln_1p()),
        Law::Gamma { shape, scale } => from_log(-shape * (s * scale).ln_1p()),
        Law::Geometric { mean } => from_log(-(-mean * (-s).exp_m1()).ln_1p()),
        Law::Binomial { n, p } => from_log(n as f64 * (p * (-s).exp_m1()).ln_1p()),
        Law::Poisson { mean } => from_log(mean * (-s).exp_m1()),
        Law::Hyperexponential { ref probs, ref rates } => mixed(probs, rates, &|rate| -(s / rate).ln_1p()),
        Law::Discrete { ref values, ref probs } => mixed(probs, values, &|value| -s * value),
        Law::Uniform { min, max } => {
            let half = 0.5 * s * (max - min);
            // ln(sinh h / h) − h, by its series where the direct form would cancel.
            let spread = if half < 0.01 {
                half * half * (1.0 / 6.0 - half * half * (1.0 / 180.0 - half * half / 2835.0)) - half
            } else {
                (-(-2.0 * half).exp_m1() / (2.0 * half)).ln()
            };
            from_log(spread - s * min)
        }
        Law::Pareto { shape, scale } => {
            let z = s * scale;
            (shape * exponential_integral(shape + 1.0, z), z * exponential_integral(shape, z) - (-z).exp_m1())
        }
        Law::PhaseType(ref phases) => {
            let exits = phases.exits();
            let leaving: Vec<f64> = exits.iter().map(|exit| exit + s).collect();
            let times = advance(&phases.alpha, &sojourn_times(&phases.generator, &leaving)?);
            (times.iter().zip(exits).map(|(time, exit)| time * exit).sum(), s * times.iter().sum::<f64>())
        }
        Law::Weibull { .. } | Law::Lognormal { .. } | Law::TruncatedNormal { .. } => return None,
    };
    let (kept, lost) = from_log(-rate * law.shift);
    Some((kept * value, lost + kept * complement))
}

/// Eₙ(z) = ∫₁^∞ exp(−zt) t⁻ⁿ dt, for real n > 0 and z > 0.
fn exponential_integral(order: f64, z: f64) -> f64 {
    if z >= 1.0 {
        let fraction = (1..=200)
            .rev()
            .map(f64::from)
            .fold(0.0, |deeper, level| level * (order + level - 1.0) / (z + order + 2.0 * level - deeper));
        return (-z).exp() / (z + order - fraction);
    }
    // Up to t = 1/z the exponential is expanded; the usual series has poles at whole orders.
    let (length, power) = (-z.ln(), z.powf(order - 1.0));
    let (mut sum, mut factor) = (power * exponential_integral(order, 1.0), 1.0);
    for k in (0..25).map(f64::from) {
        let (degree, plain) = (k + 1.0 - order, z.powf(k));
        sum += factor
            * match degree * length {
                0.0 => plain * length,
                growth if growth < 1.0 => plain * growth.exp_m1() / degree,
                _ => (power - plain) / degree,
            };
        factor /= -(k + 1.0);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closed_forms_match_quadrature() {
        let erlang = Law::Gamma { shape: 3.0, scale: 0.4 };
        let paretos = [0.7, 1.0, 2.0, 2.000_000_1, 3.3, 40.0].map(|shape| Law::Pareto { shape, scale: 0.6 });
        let others = [
            Law::PhaseType(erlang.as_phase_type(3).unwrap()),
            erlang,
            Law::Gamma { shape: 0.1, scale: 9.0 },
            Law::Deterministic { value: 1.2 },
            Law::Exponential { rate: 0.5 },
            Law::Hyperexponential { probs: vec![0.9, 0.1], rates: vec![5.0, 0.1] },
            Law::Uniform { min: 0.3, max: 1.7 },
            Law::Geometric { mean: 2.0 },
            Law::Binomial { n: 7, p: 0.3 },
            Law::Poisson { mean: 3.0 },
            Law::Discrete { values: vec![0.0, 2.5], probs: vec![0.4, 0.6] },
        ];
        for law in paretos.into_iter().chain(others) {
            let law = Mixture::of(&Distribution { scale: 1.5, shift: 0.2, ..law.into() }).unwrap();
            for rate in [1e-6, 0.009, 0.3, 1.1, 1.2, 20.0] {
                let (closed, numeric) = (transform(&law, rate), by_quadrature(&law, rate));
                for miss in [closed.value - numeric.value, closed.complement - numeric.complement] {
                    assert!(miss.value.abs() <= miss.error && miss.error < 1e-10, "{:?} {rate}: {miss:?}", law.parts);
                }
            }
        }
    }
}
