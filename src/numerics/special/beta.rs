//! The regularised incomplete beta function Iₓ(a, b) for shapes of ½ or more, and the quantiles that follow from it.
//!
//! The continued fraction is that of DiDonato and Morris, "Significant digit computation of the incomplete beta
//! function ratios". It takes both x and y = 1 − x, so it keeps its digits where either is tiny.

use libm::{exp, expm1, log};

use super::continued_fraction::continued_fraction;
use super::masses::{excess_successes, ln_binomial_mass};

/// Odds beyond e⁷⁰⁰ either way would leave the range of a double.
const MAX_LOG_ODDS: f64 = 700.0;

/// Iₓ(a, b). A binomial count has P(N > k) = Iₚ(k + 1, n − k).
pub fn beta_lower(a: f64, b: f64, x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    exp(ln_lower(a, b, x, 1.0 - x))
}

/// 1 − Iₓ(a, b).
pub fn beta_upper(a: f64, b: f64, x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    exp(ln_lower(b, a, 1.0 - x, x))
}

/// The x with Iₓ(a, b) = `p`.
pub fn beta_quantile(a: f64, b: f64, p: f64) -> f64 {
    1.0 / (1.0 + exp(-quantile_log_odds(a, b, p)))
}

/// The t with P(T > t) = `tail` for Student's distribution, up to t = 1e150.
pub fn student_critical(tail: f64, degrees_of_freedom: usize) -> f64 {
    if tail > 0.5 {
        return -student_critical(1.0 - tail, degrees_of_freedom);
    }
    // P(|T| > t) = Iₓ(ν/2, ½), where x has the odds ν/t².
    let freedom = degrees_of_freedom as f64;
    freedom.sqrt() * exp(-0.5 * quantile_log_odds(freedom / 2.0, 0.5, 2.0 * tail))
}

/// ln Iₓ(a, b).
fn ln_lower(a: f64, b: f64, x: f64, y: f64) -> f64 {
    // The fraction converges quickly on the near side of the mean, and the far side's tail is never small.
    if (b + 1.0) * x <= (a + 1.0) * y { ln_fraction(a, b, x, y) } else { log(-expm1(ln_fraction(b, a, y, x))) }
}

fn ln_fraction(a: f64, b: f64, x: f64, y: f64) -> f64 {
    let excess = excess_successes(a, b, x, y);
    let fraction = continued_fraction(a * (excess + 1.0) / (a + 1.0), |n| {
        let (below, above) = (a + 2.0 * n - 1.0, a + 2.0 * n + 1.0);
        let shared = n * (b - n) * x / below;
        let numerator = (a + n - 1.0) * (a + b + n - 1.0) * shared * x / below;
        (numerator, n + shared + (a + n) * (excess + 1.0 + n * (1.0 + y)) / above)
    });
    ln_odds_density(a, b, x, y) - log(fraction)
}

/// ln(xᵃyᵇ/B(a, b)), which is the logarithm of the density of ln(x/y).
fn ln_odds_density(a: f64, b: f64, x: f64, y: f64) -> f64 {
    ln_binomial_mass(a, b, x, y) + log(a * b / (a + b))
}

/// ln(x/y) at the quantile. In this variable ln Iₓ is concave, so Newton's method converges from any start.
fn quantile_log_odds(a: f64, b: f64, p: f64) -> f64 {
    if p > 0.5 {
        return -quantile_log_odds(b, a, 1.0 - p);
    } else if p <= 0.0 {
        return f64::NEG_INFINITY;
    }
    let mut log_odds = log(a / b);
    for _ in 0..200 {
        let (x, y) = (1.0 / (1.0 + exp(-log_odds)), 1.0 / (1.0 + exp(log_odds)));
        let ln_tail = ln_lower(a, b, x, y);
        let step = (log(p) - ln_tail) * exp(ln_tail - ln_odds_density(a, b, x, y));
        if step.abs() < 1e-11 || step.is_nan() {
            return log_odds + step;
        }
        // A long step could land where both logarithms are so large that their difference, the slope, is noise.
        let longest = 2.0 + 100.0 / a;
        log_odds = (log_odds + step.max(-longest)).max(-MAX_LOG_ODDS);
    }
    log_odds
}
