//! Measuring: engines record raw observations, and channels turn those into the series that probes sum.

mod channel;
mod observations;
mod probe;
mod series;

pub use channel::Channel;
pub use observations::{HopObservations, LOST, Observations, Sent, Usage};
pub use probe::{Probe, Signal};
