//! A queueing simulator that checks itself.

/// Declares the layers in their import order. They are private, except to benches and fuzzers.
macro_rules! layers {
    ($($name:ident),*) => {
        /// The private modules, for benches and fuzzers. Nothing here is stable.
        #[cfg(feature = "internals")]
        #[doc(hidden)]
        pub mod internals {
            $(pub mod $name { pub use crate::$name::*; })*
        }
    };
}

mod analytic;
mod cli;
mod error;
mod files;
mod fit;
mod model;
mod numerics;
#[cfg(feature = "python")]
mod python;
mod report;
mod reproduce;
mod scenario;
mod sim;
mod stats;
mod study;
mod trace;

layers!(numerics, stats, model, trace, scenario, sim, analytic, study);

pub use analytic::Kind;
pub use cli::main as command_line;
pub use error::Error;
pub use scenario::Scenario;
pub use study::{
    Comparison, Control, Coverage, CoverageOptions, CoverageRow, Curve, Distribution, Engine, Estimate, Method,
    Options, PointReport, Report, Row, Status, Var, Verdict, coverage, run, solve,
};
