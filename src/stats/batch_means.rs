//! How far a statistic of correlated cells may be from the truth: batch means, with corrections.
//!
//! Each cell's influence on the statistic comes from the jackknife, so ratios, variances and
//! correlations need no formulas of their own. Cells are grouped into ever longer batches until
//! neighbours are uncorrelated, and then into batches four times as long again. The interval is
//! Student's, stretched towards the side that the skewness points to (Johnson, 1978).

use super::record::Cells;
use crate::numerics::special::student_critical;

const MOST_BATCHES: usize = 256;
/// With fewer, correlation between neighbours cannot be seen.
const FEWEST_BATCHES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BatchMeans {
    /// The standard error.
    pub error: f64,
    pub freedom: f64,
    /// The skewness of the estimate itself, which falls as the root of the run's length.
    pub skewness: f64,
    /// Whether even the longest batches that can be tested are correlated.
    pub is_correlated: bool,
}

/// How wide an interval is to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Margin {
    /// It misses the truth this often.
    Nominal(f64),
    /// It misses the truth at most this often, even where the skewness is underestimated.
    Safe(f64),
}

impl Margin {
    pub fn risk(self) -> f64 {
        let (Self::Nominal(risk) | Self::Safe(risk)) = self;
        risk
    }
}

impl BatchMeans {
    /// Nothing is known.
    pub const UNKNOWN: Self = Self { error: f64::INFINITY, freedom: 1.0, skewness: 0.0, is_correlated: true };

    pub fn of(cells: Cells, statistic: impl Fn(&[f64]) -> f64) -> Self {
        Self::of_influences(&cells.influences(statistic), cells.sizes)
    }

    /// From what each cell adds to the estimate's error, and the cells' lengths.
    pub fn of_influences(influences: &[f64], sizes: &[u64]) -> Self {
        let length = sizes.iter().sum::<u64>() as f64;
        let batch = |(&influence, &size): (&f64, &u64)| Batch { share: size as f64 / length, influence };
        let cells: Vec<_> = influences.iter().zip(sizes).map(batch).collect();
        if cells.len() < 2 || cells.iter().any(|cell| !cell.influence.is_finite()) {
            return Self::UNKNOWN;
        }
        let mut count = MOST_BATCHES.min(equal_worth(&cells).round() as usize);
        loop {
            let (short, long) = (grouped(&cells, count), grouped(&cells, (count / 4).max(count.min(8))));
            let correlation = neighbour_correlation(&short);
            let is_correlated = correlation > (2.0 / (short.len() as f64).sqrt()).max(0.2)
                || neighbour_correlation(&long) > 3.0 / (long.len() as f64).sqrt();
            if !is_correlated || count < 2 * FEWEST_BATCHES {
                let worth = equal_worth(&long);
                // Batches lose twice their neighbours' correlation of the variance, and that falls as 1/length.
                let variance = power_sum(&long, 2) * worth / (worth - 1.0) * (1.0 + correlation.max(0.0) / 2.0);
                let skewness = power_sum(&short, 3) / power_sum(&short, 2) / power_sum(&short, 2).sqrt();
                return Self {
                    error: if worth > 1.0 { variance.sqrt() } else { f64::INFINITY },
                    freedom: (worth - 1.0).max(1.0),
                    skewness: if skewness.is_finite() { skewness } else { 0.0 },
                    is_correlated: is_correlated || count < FEWEST_BATCHES,
                };
            }
            count /= 2;
        }
    }

    /// Student's interval as it is usually made, from values taken to be independent and normal.
    pub fn plain(values: &[f64]) -> (f64, Self) {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        (mean, Self { error: (variance / count).sqrt(), freedom: count - 1.0, skewness: 0.0, is_correlated: false })
    }

    /// How far the interval reaches below the estimate, and above it.
    pub fn reach(&self, margin: Margin) -> (f64, f64) {
        let critical = student_critical(margin.risk() / 2.0, self.freedom.round() as usize);
        let stretch = |skewness: f64| {
            // The sample's skewness is least in just the runs whose interval falls short, so lean to the wide side.
            let skewness = skewness + 0.3 * skewness.abs();
            libm::exp((skewness * (critical / 3.0 + 1.0 / (6.0 * critical))).clamp(-1.5, 1.5))
        };
        let (below, above) = match margin {
            Margin::Nominal(_) => (stretch(-self.skewness), stretch(self.skewness)),
            // A run that missed the long excursions also missed some of the skewness that they cause.
            Margin::Safe(_) => (stretch((-1.5 * self.skewness).max(0.0)), stretch((1.5 * self.skewness).max(0.0))),
        };
        (critical * self.error * below, critical * self.error * above)
    }
}

#[derive(Clone, Copy, Default)]
struct Batch {
    /// Of the run's length.
    share: f64,
    /// What it adds to the estimate's error.
    influence: f64,
}

/// Consecutive cells in at most `count` batches of about equal length.
fn grouped(cells: &[Batch], count: usize) -> Vec<Batch> {
    let (mut batches, mut before) = (vec![Batch::default(); count.max(1)], 0.0);
    for cell in cells {
        let index = (((before + cell.share / 2.0) * count as f64) as usize).min(batches.len() - 1);
        batches[index].share += cell.share;
        batches[index].influence += cell.influence;
        before += cell.share;
    }
    batches.retain(|batch| batch.share > 0.0);
    batches
}

/// How many batches of equal length these are worth (Satterthwaite).
fn equal_worth(batches: &[Batch]) -> f64 {
    batches.iter().map(|batch| batch.share * batch.share).sum::<f64>().recip()
}

fn power_sum(batches: &[Batch], power: usize) -> f64 {
    batches.iter().map(|batch| std::iter::repeat_n(batch.influence, power).product::<f64>()).sum()
}

fn neighbour_correlation(batches: &[Batch]) -> f64 {
    let products: f64 = batches.windows(2).map(|pair| pair[0].influence * pair[1].influence).sum();
    if products == 0.0 { 0.0 } else { products / power_sum(batches, 2) }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_distr::StandardNormal;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::stats::Record;

    /// The spread of the mean of 256 cells of an AR(1) series with unit innovations.
    fn spread_of_series(memory: f64, cell: usize, seed: u64) -> BatchMeans {
        let (mut stream, mut value) = (Xoshiro256PlusPlus::seed_from_u64(seed), 0.0);
        let mut next = || {
            value = memory * value + stream.sample::<f64, _>(StandardNormal);
            value
        };
        let sums = (0..256).flat_map(|_| [cell as f64, (0..cell).map(|_| next()).sum()]).collect();
        BatchMeans::of(Record { sums, ..Record::default() }.cells(&[cell as u64; 256]), |sums| sums[1] / sums[0])
    }

    #[test]
    fn the_variance_is_right_even_where_cells_are_correlated() {
        let (memory, cell, runs) = (0.9, 16, 400);
        let truth = 1.0 / (1.0f64 - memory).powi(2) / (256 * cell) as f64;
        let ratios: Vec<_> = (0..runs).map(|seed| spread_of_series(memory, cell, seed).error.powi(2) / truth).collect();
        let (mean, spread) = BatchMeans::plain(&ratios);
        assert!((mean - 1.0).abs() < 4.0 * spread.error, "{mean} ± {}", spread.error);
    }

    #[test]
    fn a_series_with_a_memory_as_long_as_itself_is_flagged() {
        assert!((0..20).all(|seed| spread_of_series(0.9999, 4, seed).is_correlated));
    }
}
