//! Measuring: engines record raw observations, and channels turn those into the series that probes sum.

mod channel;
mod node;
mod observations;
mod probe;
mod series;
mod within_copies;

pub use channel::Channel;
pub use node::{NodeObservations, VisitObservations};
pub use observations::{FlowObservations, HopObservations, LOST, Observations, Offered, Sent, Usage};
pub use probe::{Probe, Signal};
