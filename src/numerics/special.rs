//! Special functions, each from the crate that computes it best.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use spec_math::{Beta, Gamma, TDist};

pub use libm::lgamma as ln_gamma;

/// The standard normal density.
pub fn normal_density(z: f64) -> f64 {
    libm::exp(-0.5 * z * z) / TAU.sqrt()
}

/// P(Z > z) for a standard normal, accurate far into the tail.
pub fn normal_tail(z: f64) -> f64 {
    0.5 * libm::erfc(z * FRAC_1_SQRT_2)
}

/// The t with P(T > t) = `tail`, for Student's law.
pub fn student_critical(tail: f64, degrees_of_freedom: usize) -> f64 {
    -tail.t_cdf_inv(degrees_of_freedom as isize)
}

/// The regularised lower incomplete gamma function P(shape, x).
pub fn gamma_lower(shape: f64, x: f64) -> f64 {
    if x <= 0.0 {
        0.0
    } else if x.is_infinite() {
        1.0
    } else {
        shape.igamma(x)
    }
}

/// The regularised upper incomplete gamma function Q(shape, x).
pub fn gamma_upper(shape: f64, x: f64) -> f64 {
    if x <= 0.0 {
        1.0
    } else if x.is_infinite() {
        0.0
    } else {
        shape.igammac(x)
    }
}

/// The regularised incomplete beta function Iₓ(a, b).
pub fn beta_lower(a: f64, b: f64, x: f64) -> f64 {
    x.clamp(0.0, 1.0).ibeta(a, b)
}

/// The x with Iₓ(a, b) = `p`.
pub fn beta_quantile(a: f64, b: f64, p: f64) -> f64 {
    p.ibeta_inv(a, b)
}

/// P(N = k) for a Poisson law.
pub fn poisson_mass(mean: f64, k: f64) -> f64 {
    if k == 0.0 { libm::exp(-mean) } else { libm::exp(k * libm::log(mean) - mean - ln_gamma(k + 1.0)) }
}

/// P(N = k) for a binomial law.
pub fn binomial_mass(n: f64, p: f64, k: f64) -> f64 {
    if k < 0.0 || k > n {
        return 0.0;
    }
    let power = |count: f64, ln_base: f64| if count == 0.0 { 0.0 } else { count * ln_base };
    let ways = ln_gamma(n + 1.0) - ln_gamma(k + 1.0) - ln_gamma(n - k + 1.0);
    libm::exp(ways + power(k, libm::log(p)) + power(n - k, libm::log1p(-p)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_match_the_tables() {
        for (got, want) in [
            (normal_tail(10.0), 7.619853024160527e-24),
            (student_critical(0.025, 10), 2.228138851986274),
            (gamma_upper(3.0, 2.0), 5.0 * (-2f64).exp()),
            (gamma_lower(1.0, 1e-20), 1e-20),
            (beta_lower(2.0, 1.0, 0.3), 0.09),
            (beta_quantile(2.0, 1.0, 0.09), 0.3),
            (binomial_mass(4.0, 0.5, 2.0), 0.375),
            (poisson_mass(2.0, 2.0), 2.0 * (-2f64).exp()),
        ] {
            assert!((got / want - 1.0).abs() < 1e-12, "{got} is not {want}");
        }
    }
}
