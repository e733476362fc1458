//! Logarithm, exponential and points on the circle, without branches or tables.
//!
//! Loops over these compile to vector code and give the same bits on every machine, which the
//! system's library does not promise. Each is good to a few units in the last place.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2, LOG2_E};

use fearless_simd::prelude::*;

use super::simd::{dispatch, level};

const MANTISSA: u64 = (1 << 52) - 1;
const TWO_TO_52: f64 = (1u64 << 52) as f64;

/// Replaces each positive, normal x by `factor`·ln x. There must be a multiple of eight.
pub fn take_logarithms(values: &mut [f64], factor: f64) {
    dispatch!(level(), simd => logarithms(simd, values, factor));
}

/// One logarithm is a chain of dependent steps too long for the CPU to overlap with the next, so
/// each turn of the loop begins one vector and ends the one begun two turns before.
#[inline(always)]
fn logarithms<S: Simd>(simd: S, values: &mut [f64], factor: f64) {
    let width = S::f64s::LEN;
    let Some(last) = values.len().checked_sub(width) else {
        return;
    };
    let mut oldest = reduce::<S>(S::f64s::from_slice(simd, &values[..width]));
    let mut newest = reduce::<S>(S::f64s::from_slice(simd, &values[last.min(width)..][..width]));
    let mut start = 0;
    while start <= last {
        let next = reduce::<S>(S::f64s::from_slice(simd, &values[last.min(start + 2 * width)..][..width]));
        (finish::<S>(oldest) * factor).store_slice(&mut values[start..][..width]);
        (oldest, newest, start) = (newest, next, start + width);
    }
}

/// Writes x as 2ᵏ·(1 + s)/(1 − s), with |s| < 0.1716, and gives k·ln 2 and s.
#[inline(always)]
fn reduce<S: Simd>(x: S::f64s) -> [S::f64s; 2] {
    let bits = x.bitcast::<S::u64s>() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let exponent = ((bits >> 52) | TWO_TO_52.to_bits()).bitcast::<S::f64s>() - (TWO_TO_52 + 1023.0);
    let mantissa: S::f64s = ((bits & MANTISSA) + FRAC_1_SQRT_2.to_bits()).bitcast();
    [exponent * LN_2, (mantissa - 1.0) / (mantissa + 1.0)]
}

#[inline(always)]
fn finish<S: Simd>([whole, s]: [S::f64s; 2]) -> S::f64s {
    // The minimax coefficients of s³, s⁵, … that Sun's fdlibm uses.
    const FIT: [f64; 7] = [
        0.6666666666666735,
        0.3999999999940942,
        0.2857142874366239,
        0.22222198432149784,
        0.1818357216161805,
        0.15313837699209373,
        0.14798198605116586,
    ];
    let (z, z2) = (s * s, (s * s) * (s * s));
    let low = (z * FIT[0] + 2.0) + z2 * (z * FIT[2] + FIT[1]);
    let high = (z * FIT[4] + FIT[3]) + z2 * (z * FIT[6] + FIT[5]);
    whole + s * (low + z2 * z2 * high)
}

/// eˣ, with x held within ±708 so that the result is normal.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
    const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.3190468138462996e-17;
    // Adding this rounds to a whole number and leaves a double's exponent in the low bits.
    const ROUNDER: f64 = TWO_TO_52 + 1023.0;
    const TAYLOR: [f64; 14] = reciprocal_factorials(0, 1);
    let x = x.clamp(-708.0, 708.0);
    let rounded = x * LOG2_E + ROUNDER;
    let power = rounded - ROUNDER;
    let rest = (x - power * LN_2_HIGH) - power * LN_2_LOW;
    polynomial(&TAYLOR, rest) * f64::from_bits(rounded.to_bits() << 52)
}

/// The cosine and sine of 2π(`turn` − ½), for `turn` in [0, 1].
#[inline(always)]
pub fn on_circle(turn: f64) -> (f64, f64) {
    const TAYLOR: [f64; 8] = reciprocal_factorials(1, 2);
    let quarter = (turn - 0.5) * FRAC_PI_2;
    let sine = quarter * polynomial(&TAYLOR, -quarter * quarter);
    let square = sine * sine;
    let (cosine, sine) = (1.0 - 2.0 * square, 2.0 * sine * (1.0 - square).sqrt());
    ((cosine - sine) * (cosine + sine), 2.0 * sine * cosine)
}

/// Even and odd powers go separately, which halves the chain of dependent steps.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let square = x * x;
    let (mut even, mut odd) = (coefficients[N - 2], coefficients[N - 1]);
    for pair in (0..N / 2 - 1).rev() {
        even = even * square + coefficients[2 * pair];
        odd = odd * square + coefficients[2 * pair + 1];
    }
    even + odd * x
}

/// 1/first!, 1/(first + step)!, ….
const fn reciprocal_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let (mut terms, mut factorial, mut n) = ([0.0; N], 1.0, 0);
    while n < first + N * step {
        if n >= first && (n - first).is_multiple_of(step) {
            terms[(n - first) / step] = 1.0 / factorial;
        }
        n += 1;
        factorial *= n as f64;
    }
    terms
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_function_keeps_double_precision() {
        for step in 1..=20_000 {
            let fraction = f64::from(step) / 20_000.0;
            let values = [fraction, 1.0 - 1e-9 * fraction, fraction.powi(40), 1e9 * fraction, 7.0].repeat(8);
            let mut logarithms = values.clone();
            take_logarithms(&mut logarithms, 1.0);
            for (x, ln) in values.into_iter().zip(logarithms) {
                assert!((ln - libm::log(x)).abs() <= 9e-16 * libm::log(x).abs(), "ln {x}");
            }
            for x in [fraction, -700.0 * fraction, 700.0 * fraction] {
                assert!((exp(x) / libm::exp(x) - 1.0).abs() <= 9e-16, "exp {x}");
            }
            let (sine, cosine) = libm::sincos(std::f64::consts::TAU * (fraction - 0.5));
            let point = on_circle(fraction);
            assert!((point.0 - cosine).abs() < 3e-15 && (point.1 - sine).abs() < 3e-15, "turn {fraction}");
        }
    }
}
