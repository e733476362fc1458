//! Studies: sweeps, agreement, coverage, sizing, and the work units that they run.

mod coverage_outcome;
mod options;
mod outcome;

pub use coverage_outcome::{Coverage, CoverageRow, Method};
pub use options::{Control, CoverageOptions, Engine, Options};
pub(crate) use outcome::Provenance;
pub use outcome::{Comparison, Curve, Distribution, Estimate, PointReport, Report, Row, Status, Var, Verdict};
