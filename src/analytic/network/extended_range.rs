//! Numbers that are never negative, with an exponent of their own.
//!
//! The normalising constants of a large population span thousands of decades, so no one scale factor fits them all.

use std::ops::{Add, Mul};

/// 2⁴⁰⁰. Scaling by a power of two is exact.
const BASE: f64 = f64::from_bits((1023 + 400) << 52);
const HIGH: f64 = f64::from_bits((1023 + 200) << 52);
const LOW: f64 = 1.0 / HIGH;

/// `significand` · [`BASE`]^`exponent`. A sum or a product is rounded once, as that of two floats is.
#[derive(Clone, Copy, Debug)]
pub struct Scaled {
    significand: f64,
    exponent: i64,
}

impl Scaled {
    pub const ZERO: Self = Self { significand: 0.0, exponent: i64::MIN / 4 };
    pub const ONE: Self = Self { significand: 1.0, exponent: 0 };

    #[inline]
    fn new(mut significand: f64, mut exponent: i64) -> Self {
        if significand == 0.0 {
            return Self::ZERO;
        }
        while significand >= HIGH && significand.is_finite() {
            (significand, exponent) = (significand / BASE, exponent + 1);
        }
        while significand < LOW {
            (significand, exponent) = (significand * BASE, exponent - 1);
        }
        Self { significand, exponent }
    }

    /// The quotient, as a float.
    pub fn over(self, other: Self) -> f64 {
        let steps = (self.exponent - other.exponent).clamp(-4, 4);
        let factor = if steps < 0 { 1.0 / BASE } else { BASE };
        (0..steps.abs()).fold(self.significand / other.significand, |quotient, _| quotient * factor)
    }

    /// The sum of the products of `left` and `right`, as far as both reach.
    pub fn dot(left: &[Self], right: &[Self]) -> Self {
        left.iter().zip(right).fold(Self::ZERO, |sum, (&left, &right)| sum + left * right)
    }
}

impl From<f64> for Scaled {
    fn from(value: f64) -> Self {
        Self::new(value.abs(), 0)
    }
}

impl Add for Scaled {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) = if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        match large.exponent - small.exponent {
            0 => Self::new(large.significand + small.significand, large.exponent),
            1 => Self::new(large.significand + small.significand / BASE, large.exponent),
            _ => large,
        }
    }
}

impl Mul for Scaled {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.significand * other.significand, self.exponent + other.exponent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn factorials_far_past_the_range_of_a_float_keep_their_digits() {
        let factorial = |n: u32| (1..=n).fold(Scaled::ONE, |product, k| product * Scaled::from(f64::from(k)));
        assert!(((factorial(5000) + factorial(4999)).over(factorial(4999)) / 5001.0 - 1.0).abs() < 1e-14);
        assert_eq!(factorial(10).over(factorial(5000)), 0.0);
        assert_eq!((Scaled::ZERO * factorial(5000) + Scaled::ZERO).over(Scaled::ONE), 0.0);
    }
}
