//! Linear recurrences on row vectors: yₙ = xₙ + Σₖ yₙ₋ₖ Kₖ, for k from 1.
//!
//! A sequence of vectors is stored flat, one vector after another. A sequence of matrices is stored
//! as one such sequence for each row.

use crate::analytic::Declined;
use crate::analytic::budget::Budget;
use crate::numerics::convolution::{add_scaled, convolve_tilted, cost};

/// Sequences or kernels no longer than this are summed directly.
const SHORT: usize = 256;

/// Turns x into y. Long kernels go by halves and FFT, with an error that falls off at the rate `tilt`.
pub fn solve(terms: &mut [f64], kernel: &[Vec<f64>], tilt: f64, budget: &Budget) -> Result<(), Declined> {
    let width = kernel.len();
    let (length, reach) = (terms.len() / width, kernel[0].len() / width);
    if length.min(reach) <= SHORT {
        return solve_directly(terms, kernel, budget);
    }
    let (early, late) = terms.split_at_mut(length / 2 * width);
    solve(early, kernel, tilt, budget)?;
    let felt = &early[early.len().saturating_sub(reach * width)..];
    for (column, row) in kernel.iter().enumerate() {
        let row = &row[..row.len().min(length * width)];
        let mut spread = vec![0.0; felt.len()];
        (0..felt.len()).step_by(width).for_each(|index| spread[index] = felt[index + column]);
        budget.spend(cost(spread.len(), row.len()))?;
        add_scaled(late, 1.0, &convolve_tilted(&spread, row, tilt / width as f64)[felt.len() - width..]);
    }
    solve(late, kernel, tilt, budget)
}

/// Turns x into y, with every term to its relative accuracy.
pub fn solve_directly(terms: &mut [f64], kernel: &[Vec<f64>], budget: &Budget) -> Result<(), Declined> {
    let width = kernel.len();
    budget.spend(terms.len() as f64 * (kernel[0].len().min(terms.len() / 2) + 16) as f64)?;
    for index in 1..terms.len() / width {
        let (done, rest) = terms.split_at_mut(index * width);
        done[(index - 1) * width..].iter().zip(kernel).for_each(|(&term, row)| add_scaled(rest, term, row));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_kernel_meets_its_definition() {
        let entry = |row: usize, index: usize| 1e-3 * ((row + 3 * index) % 7) as f64 * 0.997f64.powi(index as i32);
        let kernel: Vec<Vec<_>> = (0..2).map(|row| (0..1200).map(|index| entry(row, index)).collect()).collect();
        let mut terms = vec![0.0; 3002];
        terms[1] = 1.0;
        solve(&mut terms, &kernel, 1e-4, &Budget::new(1.0)).unwrap();
        for index in [2, 701, 1500, 3001] {
            let (level, column) = (index / 2, index % 2);
            let from = |k: usize, row: usize| terms[2 * (level - k) + row] * kernel[row][2 * (k - 1) + column];
            let want: f64 = (1..=level.min(600)).map(|k| from(k, 0) + from(k, 1)).sum();
            assert!((terms[index] / want - 1.0).abs() < 1e-12);
        }
    }
}
