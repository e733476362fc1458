//! Models that are Markov chains in continuous time, and the classical formulas for Poisson arrivals.

mod arrivals;
mod laws;
mod station;
mod tagged;

pub use tagged::{Truncated, truncated_interdeparture};

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[&tagged::Tagged];
