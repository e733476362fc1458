//! Studies: sweeps, agreement, coverage, sizing, and the work units that they run.

mod agenda;
mod coverage_outcome;
mod options;
mod outcome;
mod reading;
mod remarks;
mod run;
mod settings;
mod verdict;

pub use coverage_outcome::{Coverage, CoverageRow, Method};
pub use options::{Control, CoverageOptions, Engine, Options};
pub(crate) use outcome::Provenance;
pub use outcome::{Comparison, Curve, Distribution, Estimate, PointReport, Report, Row, Status, Var, Verdict};
pub use run::{coverage, run, solve, write_packets};
