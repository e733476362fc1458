//! Studies: sweeps, agreement, coverage, sizing, and the work units that they run.
//!
//! A `run` lists its `queries` and solves them, makes a `plan` from the system's `properties` and a pilot run,
//! does rounds of work units in `exec`, and turns their sums into intervals and verdicts in `estimate`.
//! A row that is too rare for that gets a run of its own, by `splitting`.
//! What it has to tell the user is a list of `remarks`, whose advice the layers above put into words.

mod baseline;
mod control;
mod coverage;
mod estimate;
mod exec;
pub(crate) mod measured;
mod options;
pub(crate) mod outline;
mod plan;
mod properties;
mod queries;
pub mod remarks;
mod results;
mod run;
pub(crate) mod series;
mod settings;
pub(crate) mod size;
mod splitting;
pub(crate) mod swept_vars;

pub use control::Control;
pub use coverage::{Coverage, CoverageRow, coverage};
pub(crate) use exec::Threads;
pub use options::{CoverageOptions, Method, Options};
pub(crate) use results::Provenance;
pub use results::{
    Comparison, Curve, Difference, Distribution, Estimate, PointReport, Report, Row, Status, Var, Verdict,
};
pub use run::{MeasuredPackets, run, run_with_packets, solve};
#[cfg(feature = "python")]
pub use {
    exec::{Deliver, Executor, REVISION, Task},
    run::{run_on, sample},
};

pub use crate::sim::Engine;
