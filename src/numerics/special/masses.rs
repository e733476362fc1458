//! Poisson and binomial probabilities in the saddle-point form of Loader, "Fast and accurate computation of binomial
//! probabilities".
//!
//! The textbook form subtracts logarithms of factorials, and loses as many digits as they have before the point. Here
//! the large terms cancel on paper, which leaves the error of Stirling's formula and a deviance.

use std::f64::consts::TAU;

use libm::{exp, fma, lgamma, log, log1p};

/// From here on, five terms of Stirling's series reach the last digit.
const STIRLING_FROM: f64 = 15.0;

/// P(N = k) for a Poisson distribution. For any real k ≥ 0 it is meanᵏ e^(−mean) / Γ(k + 1).
pub fn poisson_mass(mean: f64, k: f64) -> f64 {
    if k == 0.0 {
        exp(-mean)
    } else if k < STIRLING_FROM {
        exp(k * log(mean) - mean - lgamma(k + 1.0))
    } else {
        exp(-stirling_error(k) - deviance(k, mean, k - mean)) / (TAU * k).sqrt()
    }
}

/// P(N = k) for a binomial distribution.
pub fn binomial_mass(n: f64, p: f64, k: f64) -> f64 {
    if k < 0.0 || k > n {
        0.0
    } else if n == 0.0 {
        1.0
    } else if k == 0.0 {
        exp(n * log1p(-p))
    } else if k == n {
        exp(n * log(p))
    } else {
        exp(ln_binomial_mass(k, n - k, p, 1.0 - p))
    }
}

/// The logarithm of the probability of a successes and b failures, which have chances p and q = 1 − p.
pub fn ln_binomial_mass(a: f64, b: f64, p: f64, q: f64) -> f64 {
    let (n, excess) = (a + b, excess_successes(a, b, p, q));
    let stirling = stirling_error(n) - stirling_error(a) - stirling_error(b);
    stirling - deviance(a, n * p, excess) - deviance(b, n * q, -excess) + 0.5 * log(n / (TAU * a * b))
}

/// a − (a + b)p, from the smaller of p and q, since the larger may have been rounded.
pub fn excess_successes(a: f64, b: f64, p: f64, q: f64) -> f64 {
    if p <= q { fma(-(a + b), p, a) } else { fma(a + b, q, -b) }
}

/// ln k! less Stirling's formula for it.
fn stirling_error(k: f64) -> f64 {
    if k < STIRLING_FROM {
        return lgamma(k + 1.0) - (k + 0.5) * log(k) + k - 0.5 * log(TAU);
    }
    let s = 1.0 / (k * k);
    (1.0 / 12.0 - s * (1.0 / 360.0 - s * (1.0 / 1260.0 - s * (1.0 / 1680.0 - s / 1188.0)))) / k
}

/// k ln(k / mean) − excess, where excess = k − mean.
pub fn deviance(k: f64, mean: f64, excess: f64) -> f64 {
    let v = excess / (k + mean);
    if v.abs() >= 0.1 {
        return k * log(k / mean) - excess;
    }
    // ln(k / mean) = 2(v + v³/3 + v⁵/5 + …), and the first term nearly cancels the excess.
    let rest = (1..=8).rev().fold(0.0, |sum, j| (sum + 1.0 / f64::from(2 * j + 1)) * v * v);
    excess * v + 2.0 * k * v * rest
}
