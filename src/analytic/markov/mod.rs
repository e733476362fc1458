//! Models that are Markov chains in continuous time, and the classical formulas for Poisson arrivals.

mod arrivals;
mod cobham;
mod erlang_delay;
mod finite_buffer;
mod found;
mod laws;
mod network;
mod servers;
mod source_gaps;
mod station;
mod tagged;

pub use tagged::{Truncated, truncated_interdeparture};

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[
    &source_gaps::SourceGaps,
    &tagged::Tagged,
    &finite_buffer::FiniteBuffer,
    &servers::Unlimited,
    &servers::Limited,
    &cobham::Cobham,
    &network::Jackson,
    &finite_buffer::IndependentLosses,
];
