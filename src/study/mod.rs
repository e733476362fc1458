//! Studies: sweeps, agreement, coverage, sizing, and the work units that they run.
//!
//! A `run` lists its `queries` and solves them, makes a `plan` from the system's `properties` and a pilot run,
//! does rounds of work units in `exec`, and turns their sums into intervals and verdicts in `estimate`.
//! What it has to tell the user is a list of `remarks`, whose advice the layers above put into words.

mod control;
mod coverage;
mod estimate;
mod exec;
mod options;
mod plan;
mod properties;
mod queries;
pub mod remarks;
mod results;
mod run;
mod settings;
pub(crate) mod size;

pub use control::Control;
pub use coverage::{Coverage, CoverageRow, coverage};
#[cfg(feature = "python")]
pub use exec::{Deliver, REVISION, Task};
pub(crate) use exec::{Executor, Threads};
pub use options::{CoverageOptions, Method, Options};
pub(crate) use results::Provenance;
pub use results::{Comparison, Curve, Distribution, Estimate, PointReport, Report, Row, Status, Var, Verdict};
pub use run::{each_packet, run, run_on, solve};

pub use crate::sim::Engine;
