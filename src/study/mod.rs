//! Studies: sweeps, agreement, coverage, sizing, and the work units that they run.
//!
//! A run goes `agenda` (the rows, solved) → `simulation` (a `plan` from the system's `nature` and a
//! `pilot`, then rounds of `units`, done as `tasks`) → `reading` (intervals) → `verdict` → `assembly` (the report).

mod agenda;
mod assembly;
mod checkpoint;
mod checkpoint_folder;
mod checkpoint_manifest;
mod coverage;
mod coverage_outcome;
mod distributions;
mod estimator;
mod memory;
mod nature;
mod options;
mod outcome;
mod packets;
mod pilot;
mod plan;
mod reading;
mod remarks;
mod replication;
mod run;
mod settings;
mod simulation;
pub(crate) mod size;
mod tasks;
mod units;
mod verdict;

pub use coverage::coverage;
pub use coverage_outcome::{Coverage, CoverageRow, Method};
pub use options::{Control, CoverageOptions, Options};
pub(crate) use outcome::Provenance;
pub use outcome::{Comparison, Curve, Distribution, Estimate, PointReport, Report, Row, Status, Var, Verdict};
pub use packets::each_packet;
pub use run::{run, solve};
pub(crate) use tasks::Threads;
#[cfg(feature = "python")]
pub use {
    checkpoint::REVISION,
    coverage::coverage_on,
    run::run_on,
    tasks::{Deliver, Executor, Task},
};

pub use crate::sim::Engine;
