//! Matrices with few entries that are not zero.

use std::collections::BTreeMap;

use super::Matrix;
use super::uniformisation::add_scaled;

/// The entries as (row, column, value). Those at the same place add up.
#[derive(Clone, Debug, Default)]
pub struct Sparse(pub Vec<(usize, usize, f64)>);

impl Sparse {
    pub fn of(dense: &Matrix) -> Self {
        let places = (0..dense.nrows()).flat_map(|row| (0..dense.ncols()).map(move |column| (row, column)));
        places.map(|(row, column)| (row, column, dense[(row, column)])).collect()
    }

    pub fn identity(size: usize) -> Self {
        (0..size).map(|state| (state, state, 1.0)).collect()
    }

    pub fn transposed(&self) -> Self {
        self.0.iter().map(|&(row, column, value)| (column, row, value)).collect()
    }

    /// The Kronecker product with `other`, which is square and of this `size`.
    pub fn kronecker(&self, other: &Self, size: usize) -> Self {
        let block = |&(row, column, value): &(usize, usize, f64)| {
            other.0.iter().map(move |inner| (row * size + inner.0, column * size + inner.1, value * inner.2))
        };
        self.0.iter().flat_map(block).collect()
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut sums = BTreeMap::new();
        for &(row, via, value) in &self.0 {
            for &(_, column, onward) in other.0.iter().filter(|entry| entry.0 == via) {
                *sums.entry((row, column)).or_insert(0.0) += value * onward;
            }
        }
        sums.into_iter().map(|((row, column), sum)| (row, column, sum)).collect()
    }

    pub fn entries(&self) -> usize {
        self.0.len()
    }

    pub fn row_sums(&self, rows: usize) -> Vec<f64> {
        let mut sums = vec![0.0; rows];
        self.0.iter().for_each(|&(row, _, value)| sums[row] += value);
        sums
    }

    pub fn add_to(&self, dense: &mut Matrix) {
        self.0.iter().for_each(|&(row, column, value)| dense[(row, column)] += value);
    }

    /// The row vector `vector` times this matrix, which has so many `columns`.
    pub fn advance(&self, vector: &[f64], columns: usize) -> Vec<f64> {
        let mut product = vec![0.0; columns];
        self.0.iter().for_each(|&(row, column, value)| product[column] += vector[row] * value);
        product
    }

    /// Adds `rows` times this matrix to `sums`, with row `skipped + i` of the product going to row `offset + i`, as
    /// far as both reach.
    pub fn add_product(&self, sums: &mut Matrix, offset: usize, rows: &Matrix, skipped: usize) {
        let (height, length) = (sums.nrows(), rows.nrows());
        for &(from, to, value) in &self.0 {
            let terms = &rows.as_slice()[from * length + skipped..(from + 1) * length];
            add_scaled(&mut sums.as_mut_slice()[to * height + offset..(to + 1) * height], value, terms);
        }
    }
}

impl FromIterator<(usize, usize, f64)> for Sparse {
    fn from_iter<I: IntoIterator<Item = (usize, usize, f64)>>(entries: I) -> Self {
        Self(entries.into_iter().filter(|entry| entry.2 != 0.0).collect())
    }
}

/// Sets to zero the entries below `least`, which keeps slow subnormal numbers out of later products.
pub fn drop_below(entries: &mut [f64], least: f64) {
    entries.iter_mut().for_each(|entry| *entry = if *entry < least { 0.0 } else { *entry });
}

/// Whether each entry of `new` is within a relative `tolerance` of that of `old`. Vanishing entries do not count.
pub fn is_close(new: &Matrix, old: &Matrix, tolerance: f64) -> bool {
    let floor = 1e-60 * new.amax();
    new.shape() == old.shape() && new.iter().zip(old).all(|(new, old)| (new - old).abs() <= tolerance * new + floor)
}
