//! Choosing among listed outcomes in constant time, by Walker's alias method.

use std::hint::select_unpredictable;

use super::{Fill, then, whole};
use crate::sim::streams::Streams;

/// One of the table's equally likely columns, shared between two outcomes.
#[derive(Clone, Copy)]
pub struct Column {
    /// `outcomes[0]` is chosen by a uniform draw up to this, and `outcomes[1]` by one above it.
    pub split: f64,
    pub outcomes: [u32; 2],
}

impl Column {
    #[inline(always)]
    pub fn choose(self, uniform: f64) -> usize {
        // Positive doubles sort as their bits do, and integers compare sooner.
        select_unpredictable(uniform.to_bits() <= self.split.to_bits(), self.outcomes[0], self.outcomes[1]) as usize
    }
}

/// The column, of `count`, that a uniform draw falls in.
#[inline(always)]
pub fn column_of(uniform: f64, count: usize) -> usize {
    ((uniform * count as f64) as u32 as usize).min(count - 1)
}

/// A column for each weight (Vose's construction).
pub fn columns(weights: &[f64]) -> Vec<Column> {
    let (count, total) = (weights.len() as f64, weights.iter().sum::<f64>());
    let mut shares: Vec<f64> = weights.iter().map(|weight| weight * count / total).collect();
    let (mut short, mut long): (Vec<_>, Vec<_>) = (0..weights.len()).partition(|&index| shares[index] < 1.0);
    let mut columns: Vec<_> = (0..weights.len() as u32).map(|own| Column { split: 1.0, outcomes: [own; 2] }).collect();
    while let (Some(own), Some(&donor)) = (short.pop(), long.last()) {
        // An impossible outcome must not be chosen even at the column's very edge.
        let first = if shares[own] > 0.0 { own } else { donor };
        columns[own] = Column { split: (own as f64 + shares[own]) / count, outcomes: [first as u32, donor as u32] };
        shares[donor] -= 1.0 - shares[own];
        if shares[donor] < 1.0 {
            short.extend(long.pop());
        }
    }
    columns
}

/// Exactly a chunk of `values` at a time, each as likely as its weight.
pub fn values(values: Vec<f64>, weights: &[f64], streams: &mut Streams) -> Fill {
    let mut uniforms = streams.uniforms();
    if let (&[first, second], &[weight, other]) = (&values[..], weights) {
        let split = weight / (weight + other);
        return then(whole(move |draws| uniforms.fill(draws)), move |draw| {
            select_unpredictable(draw <= split, first, second)
        });
    }
    let columns = columns(weights);
    whole(move |draws| {
        uniforms.fill(draws);
        for draw in draws {
            *draw = values[columns[column_of(*draw, columns.len())].choose(*draw)];
        }
    })
}
