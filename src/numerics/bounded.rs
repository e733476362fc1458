//! A number that carries a bound on its own error through arithmetic.

use std::ops::{Add, Div, Mul, Sub};

/// A computed value and a bound on its absolute error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounded {
    pub value: f64,
    pub error: f64,
}

impl Bounded {
    pub fn new(value: f64, error: f64) -> Self {
        Self { value, error }
    }

    /// A value with this relative error. An infinite value has none.
    pub fn relative(value: f64, error: f64) -> Self {
        Self::new(value, if value.is_finite() { error * value.abs() } else { 0.0 })
    }

    /// The result of a short closed formula, off by rounding alone.
    pub fn rounded(value: f64) -> Self {
        Self::relative(value, 1e-14)
    }

    /// The square root, taking rounding below zero as zero.
    pub fn sqrt(self) -> Self {
        let root = self.value.max(0.0).sqrt();
        Self::new(root, if self.error == 0.0 { 0.0 } else { (self.error / root).min(self.error.sqrt()) })
    }
}

impl Add for Bounded {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.value + other.value, self.error + other.error)
    }
}

impl Sub for Bounded {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.value - other.value, self.error + other.error)
    }
}

impl Mul for Bounded {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let value = self.value * other.value;
        let error = self.error * other.value.abs() + other.error * self.value.abs() + self.error * other.error;
        Self::new(value, if value.is_finite() { error } else { 0.0 })
    }
}

impl Div for Bounded {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let value = self.value / other.value;
        let error = (self.error + other.error * value.abs()) / (other.value.abs() - other.error).max(0.0);
        Self::new(value, if value.is_finite() { error } else { 0.0 })
    }
}
