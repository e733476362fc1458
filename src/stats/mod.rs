//! From long, correlated series to estimates with intervals. Nothing here knows about queues.
//!
//! A [`Meter`] reduces a series to a few sums for each *cell*, a stretch of consecutive values.
//! Every statistic is a function of the totals, and the cells, grouped into batches, show how far
//! that function can be trusted ([`Spread`]).

mod gauge;
mod percentile;
mod record;
mod spread;
mod warmup;
mod window;

pub use gauge::{Gauge, Grid, Meter};
pub use percentile::Percentile;
pub use record::{Cells, Record};
pub use spread::{Margin, Spread};
pub use warmup::truncation_point;
pub use window::Window;
