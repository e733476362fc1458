//! What is settled before a point's first round: its pilot, warm-up, probes, length and work units.

mod limits;
mod partition;
mod pilot;
pub mod probes;
mod run_length;

pub use limits::{MOST_PERCENTILES, check_size, count_percentiles};
pub use partition::{CELLS, Chains, Partition, WorkUnit, part};
pub use pilot::Pilot;
pub use run_length::{Plan, SAFETY};
