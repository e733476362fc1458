//! What an accumulator has gathered, in a form that merges.

use serde::{Deserialize, Serialize};

/// The values whose keys lie from `first` to `last`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bin {
    pub first: i64,
    pub last: i64,
    pub count: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The accumulator's sums, cell after cell. The first of each cell's is its number of values.
    pub sums: Vec<f64>,
    /// The pooled histogram, in order and without its empty bins.
    pub bins: Vec<Bin>,
    pub sample: Vec<f64>,
}

impl Record {
    /// Adds the cells of a later stretch.
    pub fn append(&mut self, later: Self) {
        self.sums.extend(later.sums);
        self.sample.extend(later.sample);
        self.bins.extend(later.bins);
        // A stable sort merges two sorted runs in linear time.
        self.bins.sort_by_key(|bin| bin.first);
        self.bins.dedup_by(|next, kept| {
            kept.count += if next.first == kept.first { next.count } else { 0 };
            next.first == kept.first
        });
    }

    /// Its cells, whose lengths are `sizes`.
    pub fn cells<'a>(&'a self, sizes: &'a [u64]) -> Cells<'a> {
        Cells { sums: &self.sums, sizes }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Cells<'a> {
    sums: &'a [f64],
    pub sizes: &'a [u64],
}

impl<'a> Cells<'a> {
    pub fn iter(self) -> impl Iterator<Item = &'a [f64]> {
        self.sums.chunks((self.sums.len() / self.sizes.len().max(1)).max(1))
    }

    /// Each sum over all the cells; empty if there are none.
    pub fn totals(self) -> Vec<f64> {
        let mut totals = vec![0.0; self.iter().next().map_or(0, <[f64]>::len)];
        self.iter().for_each(|cell| totals.iter_mut().zip(cell).for_each(|(total, sum)| *total += sum));
        totals
    }

    /// What each cell adds to the error of a statistic of the totals, by the jackknife.
    pub fn influences(self, statistic: impl Fn(&[f64]) -> f64) -> Vec<f64> {
        let (totals, length) = (self.totals(), self.sizes.iter().sum::<u64>() as f64);
        let (value, mut rest) = (statistic(&totals), totals.clone());
        let influence = |(cell, &size): (&[f64], &u64)| {
            rest.iter_mut().zip(&totals).zip(cell).for_each(|((rest, total), sum)| *rest = total - sum);
            (value - statistic(&rest)) * (1.0 - size as f64 / length)
        };
        self.iter().zip(self.sizes).map(influence).collect()
    }
}
