//! The sums that are kept of a series, and the loops that keep them.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::quantile_histogram::{QuantileCounts, QuantileHistogram};
use super::record::{Bin, Record};
use crate::numerics::simd::{sum_of, vectorised};

/// Evenly spaced bins. Bin i holds the values above `start + (i − 1)·step`, up to `start + i·step`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub start: f64,
    pub step: f64,
    /// The first and the last also take everything beyond them.
    pub bins: usize,
    /// The upper edges of bins 0, `stride`, 2·`stride`, … are its marks, which have a count in every cell.
    pub stride: usize,
}

impl Grid {
    pub const MARKS: usize = 64;
}

/// What to keep of a series x. The sums of a cell are its number of values and then those listed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum AccumulatorSpec {
    /// Σx.
    Sum,
    /// Σd and Σd², for d = x − `centre`, which keeps a small variance from cancelling.
    Moments { centre: f64 },
    /// Those of `Moments`, then the number of pairs `lag` apart and the sum of their products.
    Lagged { centre: f64, lag: usize },
    /// How many values are over `above` and at most `up_to`.
    Count { above: f64, up_to: f64 },
    /// The sum of the values over `above`.
    Excess { above: f64 },
    /// How many values are over each of the window's marks, and a histogram of those inside it.
    Ranks(QuantileHistogram),
    /// How many values are over each of the grid's marks, and a histogram of them all.
    Histogram(Grid),
    /// Evenly spaced values, at most this many.
    Sample { most: usize },
}

impl AccumulatorSpec {
    /// The same, but with no edges to its window if it has one.
    pub fn opened(&self) -> Self {
        if let Self::Ranks(window) = self { Self::Ranks(window.opened()) } else { self.clone() }
    }
}

/// An accumulator at work.
pub struct Accumulator {
    spec: AccumulatorSpec,
    sums: Vec<f64>,
    record: Record,
    /// The last deviations, for `Lagged`.
    recent: Vec<f64>,
    /// The same for each of several series that are pooled.
    recent_of: Vec<VecDeque<f64>>,
    window: QuantileCounts,
    grid: Vec<u64>,
    /// How many values of the closed cells are over each of its marks.
    closed: Vec<u64>,
    /// For `Sample`: one value in `stride` is kept, the next after `skip` more.
    stride: usize,
    skip: usize,
}

impl Accumulator {
    pub fn new(spec: AccumulatorSpec) -> Self {
        let width = match &spec {
            AccumulatorSpec::Sample { .. } => 1,
            AccumulatorSpec::Histogram(_) => 1 + Grid::MARKS,
            AccumulatorSpec::Sum | AccumulatorSpec::Count { .. } | AccumulatorSpec::Excess { .. } => 2,
            AccumulatorSpec::Moments { .. } => 3,
            AccumulatorSpec::Lagged { .. } => 5,
            AccumulatorSpec::Ranks(window) => 1 + window.marks.len(),
        };
        let grid = vec![0; if let AccumulatorSpec::Histogram(grid) = spec { grid.bins } else { 0 }];
        let (record, recent, window, closed) = Default::default();
        Self {
            spec,
            sums: vec![0.0; width],
            record,
            recent,
            recent_of: Vec::new(),
            window,
            grid,
            closed,
            stride: 1,
            skip: 0,
        }
    }

    pub fn add(&mut self, values: &[f64]) {
        self.sums[0] += values.len() as f64;
        let sums = &mut self.sums[1..];
        match self.spec {
            AccumulatorSpec::Sum => sums[0] += vectorised!(sum_of(values, |x| x)),
            AccumulatorSpec::Moments { centre } => add_moments(sums, values, centre),
            AccumulatorSpec::Lagged { centre, lag } => {
                add_moments(sums, values, centre);
                self.recent.drain(..self.recent.len().saturating_sub(lag));
                self.recent.extend(values.iter().map(|x| x - centre));
                let later = self.recent.get(lag..).unwrap_or_default();
                sums[2] += later.len() as f64;
                sums[3] += later.iter().zip(&self.recent).map(|(one, other)| one * other).sum::<f64>();
            }
            AccumulatorSpec::Count { above, up_to } => {
                sums[0] += vectorised!(sum_of(values, |x| if (x > above) & (x <= up_to) { 1.0 } else { 0.0 }));
            }
            AccumulatorSpec::Excess { above } => {
                sums[0] += vectorised!(sum_of(values, |x| if x > above { x } else { 0.0 }))
            }
            AccumulatorSpec::Ranks(ref window) => self.window.add(window, values, sums),
            AccumulatorSpec::Histogram(Grid { start, step, bins, .. }) => {
                let last = (bins - 1) as f64;
                // Counting down from the top turns truncation into the rounding up that bins need.
                let bin = |x: f64| bins - 1 - (last - (x - start) / step).clamp(0.0, last) as usize;
                values.iter().for_each(|&x| self.grid[bin(x)] += 1);
            }
            AccumulatorSpec::Sample { most } => self.add_to_sample(values, most),
        }
    }

    /// Adds values that each belong to one of several `series`. A lag is counted within a series.
    pub fn add_pooled(&mut self, values: &[f64], series: &[u32]) {
        let AccumulatorSpec::Lagged { centre, lag } = self.spec else { return self.add(values) };
        self.sums[0] += values.len() as f64;
        add_moments(&mut self.sums[1..], values, centre);
        for (value, &series) in values.iter().zip(series) {
            self.recent_of.resize_with(self.recent_of.len().max(series as usize + 1), VecDeque::new);
            let recent = &mut self.recent_of[series as usize];
            recent.push_back(value - centre);
            if recent.len() > lag {
                self.sums[3] += 1.0;
                self.sums[4] += (value - centre) * recent.pop_front().unwrap_or(0.0);
            }
        }
    }

    /// For a `Sum` whose values are spread over an `extent`, such as a length of time.
    pub fn add_over(&mut self, extent: f64, amount: f64) {
        self.sums[0] += extent;
        self.sums[1] += amount;
    }

    fn add_to_sample(&mut self, values: &[f64], most: usize) {
        let sample = &mut self.record.sample;
        while let Some(&value) = values.get(self.skip) {
            sample.push(value);
            self.skip += self.stride;
            if sample.len() >= most {
                *sample = sample.iter().copied().step_by(2).collect();
                // An odd stride does not fall in step with a series that alternates.
                self.stride = 2 * self.stride + 1;
            }
        }
        self.skip -= values.len();
    }

    /// The values to come are unrelated to the last ones.
    pub fn break_series(&mut self) {
        self.recent.clear();
        self.recent_of.clear();
    }

    pub fn close_cell(&mut self) {
        // The histogram's growth gives the cell's counts, so that they cost nothing for each value.
        if let AccumulatorSpec::Histogram(Grid { stride, .. }) = self.spec {
            self.closed.resize(Grid::MARKS, 0);
            let (mut over, mut bins) = (self.grid[1..].iter().sum::<u64>(), self.grid[1..].chunks(stride));
            for (sum, closed) in self.sums[1..].iter_mut().zip(&mut self.closed) {
                *sum = (over - std::mem::replace(closed, over)) as f64;
                over -= bins.next().map_or(0, |bins| bins.iter().sum());
            }
        }
        self.record.sums.extend(&self.sums);
        self.sums.fill(0.0);
    }

    /// Takes the closed cells and the histogram, and begins anew.
    pub fn take_record(&mut self) -> Record {
        self.closed.clear();
        let counts = (0..).zip(&mut self.grid).map(|(key, count)| (key, std::mem::take(count)));
        let grid = counts.filter(|&(_, count)| count > 0).map(|(key, count)| Bin { first: key, last: key, count });
        let bins = grid.chain(self.window.take_bins()).collect();
        Record { bins, ..std::mem::take(&mut self.record) }
    }
}

fn add_moments(sums: &mut [f64], values: &[f64], centre: f64) {
    sums[0] += vectorised!(sum_of(values, |x| x - centre));
    sums[1] += vectorised!(sum_of(values, |x| (x - centre) * (x - centre)));
}
