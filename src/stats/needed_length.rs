//! How long a series must be for its intervals to be trusted.
//!
//! Each rule gives that as a multiple of the length that it has, so a series is too short if any gives more than 1.

use super::batch_means::BatchMeans;

/// A series must be this many times as long as its correlation time.
pub const CORRELATION_TIMES: f64 = 200.0;
/// A percentile needs this many separate excursions beyond it.
pub const EXCURSIONS: f64 = 30.0;
/// An estimate more skewed than this is beyond the correction for it.
const SKEWNESS: f64 = 0.35;
/// A statistic needs this many values, however long it took to get them.
const VALUES: f64 = 100.0;

pub fn for_correlation(correlation_time: f64, length: f64) -> f64 {
    CORRELATION_TIMES * correlation_time / length
}

pub fn for_excursions(excursions: f64) -> f64 {
    EXCURSIONS / excursions
}

pub fn for_values(count: f64) -> f64 {
    VALUES / count
}

/// For the batches to be nearly normal, and uncorrelated unless they `are_independent` by construction.
pub fn for_batches(batches: &BatchMeans, are_independent: bool) -> f64 {
    let by_skewness = (batches.skewness / SKEWNESS).powi(2);
    if batches.is_correlated && !are_independent { by_skewness.max(4.0) } else { by_skewness }
}
