//! Doing a run's work units: in rounds, on threads or a cluster, with or without a checkpoint.

mod checkpoint;
mod lockstep;
mod replication;
mod rounds;
mod simulation;
mod task;
mod threads;
mod work_unit;

pub use checkpoint::Checkpoint;
#[cfg(feature = "python")]
pub use checkpoint::REVISION;
pub use lockstep::{Lockstep, SimulatedRow, can_pair, compare};
pub use replication::{Replications, Score};
pub use rounds::simulate;
pub use simulation::Simulation;
#[cfg(feature = "python")]
pub use task::Deliver;
pub use task::{Executor, Outcome, Task};
pub use threads::Threads;
