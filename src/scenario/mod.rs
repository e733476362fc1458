//! Scenario files: TOML in, checked models out.

mod point;

pub use point::{Binding, Claim, Expectation, NamedMetric, Point, RunTable};
