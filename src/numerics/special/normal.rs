//! The standard normal distribution.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

pub fn normal_density(z: f64) -> f64 {
    libm::exp(-0.5 * z * z) / TAU.sqrt()
}

/// P(Z > z).
pub fn normal_tail(z: f64) -> f64 {
    0.5 * libm::erfc(z * FRAC_1_SQRT_2)
}
