//! Choosing among listed outcomes in constant time, by Walker's alias method.

use std::hint::select_unpredictable;

/// One of the table's equally likely columns, shared between two outcomes.
#[derive(Clone, Copy)]
pub struct Column {
    /// The first outcome is chosen by a uniform draw up to this, and the second by one above it.
    split: f64,
    /// Both in one word, so that neither has to be fetched after the choice.
    outcomes: u64,
}

impl Column {
    fn new(split: f64, first: u32, second: u32) -> Self {
        Self { split, outcomes: u64::from(first) | u64::from(second) << 32 }
    }

    pub fn renamed(self, name: impl Fn(u32) -> u32) -> Self {
        Self::new(self.split, name(self.outcomes as u32), name((self.outcomes >> 32) as u32))
    }

    #[inline(always)]
    pub fn choose(self, uniform: f64) -> usize {
        // Positive doubles sort as their bits do, and integers compare sooner.
        let is_first = uniform.to_bits() <= self.split.to_bits();
        select_unpredictable(is_first, self.outcomes as u32, (self.outcomes >> 32) as u32) as usize
    }
}

/// The column, of `count`, that a uniform draw falls in.
#[inline(always)]
pub fn column_of(uniform: f64, count: usize) -> usize {
    // Adding this rounds to a whole number and leaves it in the low bits, with none of a cast's checks.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    (((uniform * f64::from(count as u32) - 0.5) + ROUNDER).to_bits() as u32).min(count as u32 - 1) as usize
}

/// A column for each weight (Vose's construction).
pub fn columns(weights: &[f64]) -> Vec<Column> {
    let (count, total) = (weights.len() as f64, weights.iter().sum::<f64>());
    let mut shares: Vec<f64> = weights.iter().map(|weight| weight * count / total).collect();
    let (mut short, mut long): (Vec<_>, Vec<_>) = (0..weights.len()).partition(|&index| shares[index] < 1.0);
    let mut columns: Vec<_> = (0..weights.len() as u32).map(|own| Column::new(1.0, own, own)).collect();
    while let (Some(own), Some(&donor)) = (short.pop(), long.last()) {
        // An impossible outcome must not be chosen even at the column's very edge.
        let first = if shares[own] > 0.0 { own } else { donor };
        columns[own] = Column::new((own as f64 + shares[own]) / count, first as u32, donor as u32);
        shares[donor] -= 1.0 - shares[own];
        if shares[donor] < 1.0 {
            short.extend(long.pop());
        }
    }
    columns
}

/// Chooses an index, each as likely as its weight.
#[derive(Clone)]
pub struct AliasTable(Vec<Column>);

impl AliasTable {
    pub fn new(weights: &[f64]) -> Self {
        Self(columns(weights))
    }

    #[inline(always)]
    pub fn choose(&self, uniform: f64) -> usize {
        self.0[column_of(uniform, self.0.len())].choose(uniform)
    }
}
