//! The regularised incomplete gamma functions P(a, x) and Q(a, x) = 1 − P(a, x).
//!
//! The choice of method follows Gil, Segura and Temme, "Efficient and accurate algorithms for the computation and
//! inversion of the incomplete gamma function ratios". None needs more than about 100 terms, however large a is.

use std::f64::consts::PI;

use libm::{exp, expm1, lgamma, log};

use super::continued_fraction::continued_fraction;
use super::masses::{deviance, poisson_mass};
use super::normal::normal_tail;

/// The Taylor coefficients f₁, f₂, … of η / (λ − 1), where η²/2 = λ − 1 − ln λ.
const TEMME: [f64; 18] = [
    -0.3333333333333333,
    0.08333333333333333,
    -0.014814814814814815,
    0.0011574074074074073,
    0.0003527336860670194,
    -0.0001787551440329218,
    3.919263178522438e-05,
    -2.185448510679992e-06,
    -1.85406221071516e-06,
    8.296711340953087e-07,
    -1.7665952736826078e-07,
    6.707853543401498e-09,
    1.0261809784240309e-08,
    -4.382036018453353e-09,
    9.14769958223679e-10,
    -2.5514193994946248e-11,
    -5.830772132550426e-11,
    2.4361948020667415e-11,
];

/// P(shape, x).
pub fn gamma_lower(shape: f64, x: f64) -> f64 {
    tails(shape, x).0
}

/// Q(shape, x).
pub fn gamma_upper(shape: f64, x: f64) -> f64 {
    tails(shape, x).1
}

fn tails(a: f64, x: f64) -> (f64, f64) {
    if a.is_nan() || x.is_nan() {
        (f64::NAN, f64::NAN)
    } else if x == f64::INFINITY {
        (1.0, 0.0)
    } else if x <= 0.0 || a == f64::INFINITY {
        (0.0, 1.0)
    } else if a >= 20.0 && (x - a).abs() < 0.4 * a {
        uniform_expansion(a, x)
    } else if x > a.max(1.5) {
        let upper = upper_fraction(a, x);
        (1.0 - upper, upper)
    } else if a < 1.0 {
        small_shape(a, x)
    } else {
        let lower = lower_series(a, x);
        (lower, 1.0 - lower)
    }
}

/// P = xᵃe⁻ˣ/Γ(a + 1) · (1 + x/(a + 1) + x²/((a + 1)(a + 2)) + …).
fn lower_series(a: f64, x: f64) -> f64 {
    let (mut sum, mut term, mut divisor) = (1.0, 1.0, a);
    while term > f64::EPSILON * sum {
        divisor += 1.0;
        term *= x / divisor;
        sum += term;
    }
    poisson_mass(x, a) * sum
}

/// Q by Legendre's continued fraction.
fn upper_fraction(a: f64, x: f64) -> f64 {
    let mass = poisson_mass(x, a);
    if mass == 0.0 {
        return 0.0;
    }
    a * mass / continued_fraction(x - a + 1.0, |n| (n * (a - n), x - a + 1.0 + 2.0 * n))
}

/// P = xᵃ/Γ(a + 1) · (1 + a Σ (−x)ⁿ/(n!(a + n))). The 1 is taken out of Q on paper, since Q is of the order of a.
fn small_shape(a: f64, x: f64) -> (f64, f64) {
    const EULER: f64 = 0.577_215_664_901_532_9;
    const ZETA_3: f64 = 1.202_056_903_159_594_2;
    // Forming 1 + a would round away the digits of a tiny a.
    let ln_factorial = match a < 1e-3 {
        true => a * (-EULER + a * (PI * PI / 12.0 - a * (ZETA_3 / 3.0 - a * (PI * PI) * (PI * PI) / 360.0))),
        false => lgamma(1.0 + a),
    };
    let (mut sum, mut term) = (0.0, 1.0);
    for n in (1..=22).map(f64::from) {
        term *= -x / n;
        sum += term / (a + n);
    }
    let ln_factor = a * log(x) - ln_factorial;
    let factor = exp(ln_factor);
    ((factor * (1.0 + a * sum)).min(1.0), -expm1(ln_factor) - factor * a * sum)
}

/// Temme's expansion: Q = P(Z > η√a) + xᵃe⁻ˣ/Γ(a + 1) · Σ bₘηᵐ, with λ = x/a and bₘ = fₘ₊₁ + (m + 2)bₘ₊₂/a.
fn uniform_expansion(a: f64, x: f64) -> (f64, f64) {
    let z = (2.0 * deviance(a, x, a - x)).sqrt().copysign(x - a);
    let (eta, reciprocal) = (z / a.sqrt(), 1.0 / a);
    let (mut sum, mut next, mut after_next) = (0.0, 0.0, 0.0);
    for (m, coefficient) in TEMME.iter().enumerate().rev() {
        (next, after_next) = (coefficient + (m + 2) as f64 * after_next * reciprocal, next);
        sum = sum * eta + next;
    }
    let correction = poisson_mass(x, a) * sum;
    if z < 0.0 {
        let lower = (normal_tail(-z) - correction).max(0.0);
        (lower, 1.0 - lower)
    } else {
        let upper = (normal_tail(z) + correction).max(0.0);
        (1.0 - upper, upper)
    }
}
