//! From long, correlated series to estimates with intervals. Nothing here knows about queues.
//!
//! An [`Accumulator`] reduces a series to a few sums for each *cell*, a stretch of consecutive values.
//! Every statistic is a function of the totals, and the cells, grouped into batches, show how far
//! that function can be trusted ([`BatchMeans`]). [`needed_length`] says whether the series is long enough for that.

mod accumulator;
mod batch_means;
pub mod needed_length;
mod percentile;
mod quantile_histogram;
mod record;
mod warmup;

pub use accumulator::{Accumulator, AccumulatorSpec, Grid};
pub use batch_means::{BatchMeans, Margin};
pub use percentile::Percentile;
pub use quantile_histogram::QuantileHistogram;
pub use record::{Cells, Record};
pub use warmup::truncation_point;
