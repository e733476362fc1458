//! A queueing simulator that checks itself.
//!
//! Describe traffic and queues in a [`Scenario`], and [`run`] it. The [`Report`] has a [`Row`] for each
//! metric: the simulator's [`Estimate`] with its confidence interval, and a [`Comparison`] with each
//! model that applies. Exact models get a [`Verdict`].
//!
//! ```
//! use lindley::{Options, Scenario, Verdict};
//!
//! let scenario = Scenario::from_toml(
//!     r#"
//!     [[flow]]
//!     arrivals = { type = "poisson", rate = 0.5 }
//!
//!     [[node]]
//!     service = { type = "deterministic", value = 1 }
//!
//!     [measure]
//!     metrics = ["mean(wait)"]
//!     "#,
//! )?;
//! let mut options = Options::default();
//! options.precision = Some(0.02);
//! let report = lindley::run(&scenario, &options)?;
//!
//! let row = report.rows().next().unwrap();
//! let (estimate, exact) = (row.estimate.unwrap(), row.exact().unwrap());
//! assert!(estimate.high - estimate.low <= 0.04 * estimate.value);
//! assert!((exact.value - 0.5).abs() < 1e-6);
//! assert_eq!(exact.verdict, Some(Verdict::Agree));
//! println!("{}", report.to_table());
//! # Ok::<(), lindley::Error>(())
//! ```
//!
//! [`build`] makes a scenario from typed values, without text. [`solve`] asks the models alone, [`size`]
//! finds the value of a var that meets requirements, and [`coverage`] counts how often the intervals hold
//! the exact values. A report depends only on the scenario, the seed and the version, not on the threads.
//! [`Control`] shows a run's progress to another thread, and stops it.
//!
//! The scenario format, the metrics and the models are described in the crate's `docs` folder.

#![cfg_attr(not(feature = "internals"), warn(missing_docs))]

/// Opens these private modules to benches and fuzzers.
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
mod api;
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
pub use api::{coverage, run, size, solve};
// For the binary alone, and no part of the API.
#[doc(hidden)]
pub use cli::main as command_line;
pub use error::{Error, ErrorKind};
pub use scenario::{Scenario, Splitting, build};
pub use study::size::{Answer, Basis, Finding, SizedPoint, Sizing};
pub use study::{
    Comparison, Control, Coverage, CoverageOptions, CoverageRow, Curve, Difference, Distribution, Engine, Estimate,
    Method, Options, PointReport, Report, Row, Status, Var, Verdict,
};
