//! The FIFO kernel: one flow through single-server FIFO nodes in series.
//!
//! No packet overtakes another there, so there are no events to order. A block of the flow's
//! packets crosses one node at a time: it is merged with the node's background, and Lindley's
//! recursion gives every departure. The clock is reset after each block, so it keeps its digits.

mod block;
mod kernel;
mod merge;
mod recursion;
mod server;
mod service_times;
mod station;
mod ties;

pub use kernel::Kernel;
pub use merge::merge;
pub use server::Server;
pub use service_times::ServiceTimes;
