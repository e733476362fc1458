//! Rates rounded for printing, such that each row still sums to zero in decimal arithmetic.

use crate::model::Map;
use crate::numerics::Matrix;

/// The significant digits of a rate, and the most that a row's sum may need: a double holds fifteen.
const DIGITS: i32 = 7;
const SUM_DIGITS: i32 = 15;

/// A source as it is written in a scenario.
#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    Mmpp { generator: Matrix, rates: Vec<f64> },
    Map(Map),
}

impl Entry {
    /// The source with all its rates multiplied by `speed`.
    pub fn new(source: &Map, is_mmpp: bool, speed: f64) -> Self {
        let (mut d0, mut d1) = (&source.d0 * speed, &source.d1 * speed);
        d0.fill_diagonal(0.0);
        if !is_mmpp {
            balance(&mut [&mut d0, &mut d1]);
            return Self::Map(Map { d0, d1 });
        }
        balance(&mut [&mut d0]);
        let rates = d1.diagonal().iter().map(|&rate| decimal(rate, last_place(rate, DIGITS))).collect();
        Self::Mmpp { generator: d0, rates }
    }

    pub fn source(&self) -> Map {
        match self {
            Self::Mmpp { generator, rates } => Map::modulated(generator, rates),
            Self::Map(map) => map.clone(),
        }
    }
}

/// Rounds every rate, none to zero, and sets the first matrix's diagonal to minus the sum of its row in all of them.
fn balance(matrices: &mut [&mut Matrix]) {
    for row in 0..matrices[0].nrows() {
        let sum = |matrices: &[&mut Matrix]| matrices.iter().map(|matrix| matrix.row(row).sum()).sum::<f64>();
        if sum(matrices) == 0.0 {
            continue;
        }
        let finest = last_place(sum(matrices), SUM_DIGITS);
        let mut total = 0.0;
        for matrix in matrices.iter_mut() {
            for rate in matrix.row_mut(row).iter_mut().filter(|rate| **rate > 0.0) {
                let place = last_place(*rate, DIGITS).max(finest);
                *rate = decimal(rate.max(10_f64.powi(place)), place);
                total += (*rate / 10_f64.powi(finest)).round();
            }
        }
        matrices[0][(row, row)] = -from_digits(total, finest);
    }
}

/// The power of ten of the last of so many digits.
fn last_place(value: f64, digits: i32) -> i32 {
    value.log10().floor() as i32 + 1 - digits
}

fn decimal(value: f64, place: i32) -> f64 {
    from_digits((value / 10_f64.powi(place)).round(), place)
}

/// The double nearest to a decimal, which prints as that decimal again.
fn from_digits(digits: f64, place: i32) -> f64 {
    format!("{digits}e{place}").parse().expect("a finite number with an exponent is a number")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A number as it is printed, in units of 10⁻²⁵.
    fn exactly(value: f64) -> i128 {
        let text = format!("{value:e}");
        let (digits, exponent) = text.split_once('e').unwrap();
        let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len()) as i32;
        let scale = 25 + exponent.parse::<i32>().unwrap() - places;
        digits.replace('.', "").parse::<i128>().unwrap() * 10_i128.pow(scale as u32)
    }

    #[test]
    fn printed_rows_sum_to_zero_and_no_rate_vanishes() {
        let d0 = Matrix::from_row_slice(2, 2, &[0.0, 1e-13 / 3.0, 0.1, 0.0]);
        let source = Map { d0, d1: Matrix::from_row_slice(2, 2, &[1e4 / 3.0, 1e-5 / 7.0, 0.2, 2.0 / 3.0]) };
        let Map { d0, d1 } = Entry::new(&source, false, 318.1852).source();
        for row in 0..2 {
            assert_eq!(d0.row(row).iter().chain(&d1.row(row)).map(|&rate| exactly(rate)).sum::<i128>(), 0);
        }
        assert!(d0[(0, 1)] > 0.0);
    }
}
