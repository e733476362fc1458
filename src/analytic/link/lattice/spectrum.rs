//! Matrices of generating functions, held as their values at equally spaced points on a circle.
//!
//! The circle has radius e^tilt. Rounding then leaves an error in term k that falls like e^(−tilt·k), so that a
//! tail which falls nearly as fast keeps its digits.

use std::f64::consts::TAU;
use std::sync::Arc;

use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::numerics::{Matrix, interrupt};

/// One generating function, at the points of the upper half of the circle.
pub type Values = Vec<Complex64>;

pub struct Circle {
    /// The number of points. Terms this far apart cannot be told from one another.
    pub length: usize,
    /// e^(tilt·k) for each term k.
    pub scales: Vec<f64>,
    tilt: f64,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

/// The least length of at least `terms` that transforms quickly.
pub fn quick_length(terms: f64) -> f64 {
    let power = (terms.max(16.0).log2().ceil() - 3.0).exp2();
    [5.0, 6.0].map(|factor| factor * power).into_iter().find(|&length| length >= terms).unwrap_or(8.0 * power)
}

/// The multiplications in one transform.
pub fn transform_cost(length: f64) -> f64 {
    2.5 * length * length.log2()
}

impl Circle {
    pub fn new(length: usize, tilt: f64) -> Self {
        let mut planner = RealFftPlanner::new();
        let scales = (0..length).map(|k| (tilt * k as f64).min(700.0).exp()).collect();
        Self {
            length,
            scales,
            tilt,
            forward: planner.plan_fft_forward(length),
            inverse: planner.plan_fft_inverse(length),
        }
    }

    pub fn points(&self) -> usize {
        self.length / 2 + 1
    }

    pub fn values(&self, terms: &[f64]) -> Values {
        let (mut folded, mut values) = (vec![0.0; self.length], self.forward.make_output_vec());
        for (turn, terms) in terms.chunks(self.length).enumerate() {
            let scale = (self.tilt * (turn * self.length) as f64).min(700.0).exp();
            folded.iter_mut().zip(terms.iter().zip(&self.scales)).for_each(|(sum, (a, b))| *sum += scale * a * b);
        }
        self.forward.process(&mut folded, &mut values).expect("the buffers have the planned lengths");
        values
    }

    pub fn terms(&self, values: &[Complex64]) -> Vec<f64> {
        let (mut values, mut terms) = (values.to_vec(), self.inverse.make_output_vec());
        // The values on the real axis are real, but for rounding.
        values[0].im = 0.0;
        if self.length.is_multiple_of(2) {
            values[self.length / 2].im = 0.0;
        }
        self.inverse.process(&mut values, &mut terms).expect("the buffers have the planned lengths");
        terms.iter_mut().zip(&self.scales).for_each(|(term, scale)| *term /= scale * self.length as f64);
        terms
    }

    /// Term 0 alone. The length must be even.
    pub fn constant_term(&self, values: &[Complex64]) -> f64 {
        let (fours, rest) = values.as_chunks::<4>();
        let mut sums = [0.0; 4];
        for [a, b, c, d] in fours {
            sums = [sums[0] + a.re, sums[1] + b.re, sums[2] + c.re, sums[3] + d.re];
        }
        let sum = sums.iter().sum::<f64>() + rest.iter().map(|value| value.re).sum::<f64>();
        (2.0 * sum - values[0].re - values[values.len() - 1].re) / self.length as f64
    }

    /// (z / |z|) to this `power`.
    pub fn rotation(&self, power: i64) -> Values {
        let turns = |point: usize| (point as i64 * power).rem_euclid(self.length as i64) as f64 / self.length as f64;
        (0..self.points()).map(|point| Complex64::from_polar(1.0, -TAU * turns(point))).collect()
    }

    /// z to this `power`.
    pub fn power(&self, power: i64) -> Values {
        let radius = (self.tilt * power as f64).exp();
        self.rotation(power).iter().map(|value| value * radius).collect()
    }

    /// z − 1, which moves a unit of probability from term 0 to term 1.
    pub fn lift(&self) -> Values {
        self.power(1).iter().map(|z| z - 1.0).collect()
    }
}

// The two loops that take most of the time are written on the parts, which vectorises at any optimisation level.

fn add_multiple(sums: &mut [Complex64], factor: f64, values: &[Complex64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        sum.re += factor * value.re;
        sum.im += factor * value.im;
    }
}

fn multiply<const ADDS: bool>(products: &mut [Complex64], left: &[Complex64], right: &[Complex64]) {
    let (left, right) = (&left[..products.len()], &right[..products.len()]);
    for (point, product) in products.iter_mut().enumerate() {
        let (a, b) = (left[point], right[point]);
        let (re, im) = (a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
        (product.re, product.im) = if ADDS { (product.re + re, product.im + im) } else { (re, im) };
    }
}

#[derive(Clone)]
pub struct Spectrum {
    pub columns: usize,
    /// Row by row.
    pub entries: Vec<Values>,
}

impl Spectrum {
    pub fn zeros(rows: usize, columns: usize, points: usize) -> Self {
        Self { columns, entries: vec![vec![Complex64::ZERO; points]; rows * columns] }
    }

    /// The matrix that is the same at all `points`.
    pub fn constant(matrix: &Matrix, points: usize) -> Self {
        let entries = matrix.transpose().iter().map(|&entry| vec![entry.into(); points]).collect();
        Self { columns: matrix.ncols(), entries }
    }

    /// The row vector with these sequences of terms.
    pub fn row(circle: &Circle, sequences: &[Vec<f64>]) -> Self {
        Self { columns: sequences.len(), entries: sequences.iter().map(|terms| circle.values(terms)).collect() }
    }

    pub fn terms(&self, circle: &Circle) -> Vec<Vec<f64>> {
        self.entries.iter().map(|values| circle.terms(values)).collect()
    }

    fn rows(&self) -> usize {
        self.entries.len() / self.columns
    }

    /// Adds `factors[entry]`·`values` to each entry.
    pub fn add_multiples(&mut self, factors: &[f64], values: &[Complex64]) {
        for (entry, &factor) in self.entries.iter_mut().zip(factors).filter(|(_, factor)| **factor != 0.0) {
            add_multiple(entry, factor, values);
        }
    }

    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        for (entry, values) in self.entries.iter_mut().zip(&other.entries) {
            add_multiple(entry, factor, values);
        }
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.entries.iter_mut().flatten().for_each(|value| *value *= factor);
        self
    }

    /// Each entry times one generating function.
    pub fn times_values(mut self, values: &[Complex64]) -> Self {
        self.entries.iter_mut().for_each(|entry| entry.iter_mut().zip(values).for_each(|(it, value)| *it *= value));
        self
    }

    pub fn plus_identity(mut self, factor: f64) -> Self {
        self.entries.iter_mut().step_by(self.columns + 1).flatten().for_each(|value| value.re += factor);
        self
    }

    /// The column vector of the sums of the rows.
    pub fn row_sums(&self) -> Self {
        self.times(&Self::constant(&Matrix::repeat(self.columns, 1, 1.0), self.entries[0].len()))
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.rows(), other.columns, self.entries[0].len());
        self.multiply_into(other, &mut product);
        product
    }

    pub fn multiply_into(&self, other: &Self, product: &mut Self) {
        interrupt::check();
        for (index, sums) in product.entries.iter_mut().enumerate() {
            let (row, column) = (index / other.columns, index % other.columns);
            for via in 0..self.columns {
                let (left, right) =
                    (&self.entries[row * self.columns + via], &other.entries[via * other.columns + column]);
                if via == 0 { multiply::<false>(sums, left, right) } else { multiply::<true>(sums, left, right) }
            }
        }
    }

    /// The halvings that bring the matrix near zero, and the terms of Taylor's series that it then needs.
    fn series_plan(&self) -> (i32, i32) {
        let largest = |values: &Values| values.iter().map(|value| value.l1_norm()).fold(0.0, f64::max);
        let norm = self.entries.chunks(self.columns).map(|row| row.iter().map(largest).sum()).fold(0.0, f64::max);
        let halvings = (8.0 * norm).log2().ceil().clamp(0.0, 200.0) as i32;
        let norm = norm * f64::from(-halvings).exp2();
        let rest = |order: i32| (1..=order).map(|k| norm / f64::from(k + 1)).product::<f64>();
        (halvings, (2..12).find(|&order| rest(order) < 1e-17).unwrap_or(12))
    }

    /// (e^X − I)/X for a small X, which is the mean of e^(Xu) over u in [0, 1].
    fn series(&self, order: i32) -> Self {
        let last = self.clone().scaled(1.0 / f64::from(order)).plus_identity(1.0);
        (2..order).rev().fold(last, |sum, k| self.times(&sum).scaled(1.0 / f64::from(k)).plus_identity(1.0))
    }

    /// e^X − I, which keeps its digits where X is small.
    pub fn exp_less_identity(self) -> Self {
        let (halvings, order) = self.series_plan();
        let small = self.scaled(f64::from(-halvings).exp2());
        (0..halvings).fold(small.times(&small.series(order)), |less, _| less.times(&less.clone().plus_identity(2.0)))
    }

    pub fn exp(self) -> Self {
        self.exp_less_identity().plus_identity(1.0)
    }

    /// The mean of e^(Xu) over u in [0, 1].
    pub fn mean_exp(self) -> Self {
        let (halvings, order) = self.series_plan();
        let mut part = self.scaled(f64::from(-halvings).exp2());
        let mut mean = part.series(order);
        for _ in 0..halvings {
            mean = mean.times(&part.times(&mean).scaled(0.5).plus_identity(1.0));
            part = part.scaled(2.0);
        }
        mean
    }

    /// (I − X)⁻¹, where the powers of X tend to zero. No pivoting is then needed.
    pub fn geometric_sum(self) -> Self {
        let size = self.columns;
        let mut entries = self.scaled(-1.0).plus_identity(1.0).entries;
        for pivot in 0..size {
            interrupt::check();
            let reciprocal: Values = entries[pivot * size + pivot].iter().map(|value| value.inv()).collect();
            entries[pivot * size + pivot].fill(Complex64::ONE);
            let own =
                Self { columns: size, entries: entries[pivot * size..][..size].to_vec() }.times_values(&reciprocal);
            for row in entries.chunks_mut(size).enumerate().filter_map(|(at, row)| (at != pivot).then_some(row)) {
                let factors = std::mem::replace(&mut row[pivot], vec![Complex64::ZERO; reciprocal.len()]);
                for (entry, values) in row.iter_mut().zip(&own.entries) {
                    entry.iter_mut().zip(factors.iter().zip(values)).for_each(|(it, (a, b))| *it -= a * b);
                }
            }
            entries[pivot * size..][..size].clone_from_slice(&own.entries);
        }
        Self { columns: size, entries }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_of_a_matrix_are_those_of_linear_algebra() {
        let matrix = Matrix::from_row_slice(2, 2, &[-3.0, 2.5, 0.5, -0.75]);
        let is_same = |found: Spectrum, wanted: Matrix| {
            found.entries.iter().zip(wanted.transpose().iter()).all(|(a, b)| (a[0] - b).norm() < 1e-13)
        };
        let (spectrum, identity) = (|| Spectrum::constant(&matrix, 1), Matrix::identity(2, 2));
        assert!(is_same(spectrum().exp(), matrix.exp()));
        assert!(is_same(spectrum().mean_exp(), (matrix.exp() - &identity) * matrix.clone().try_inverse().unwrap()));
        assert!(is_same(spectrum().exp().geometric_sum(), (identity - matrix.exp()).try_inverse().unwrap()));
    }
}
