//! Models that are Markov chains in continuous time, and the classical formulas for Poisson arrivals.

mod arrivals;
mod cobham;
mod erlang_delay;
mod finite_buffer;
mod found;
mod laws;
mod network;
mod servers;
mod station;
mod tagged;

pub(super) use arrivals::MAX_PHASES;
pub(super) use laws::{PhaseTime, TypedMixture};
pub(super) use station::reached;
pub use tagged::{Truncated, truncated_interdeparture};

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[
    &tagged::Tagged,
    &finite_buffer::FiniteBuffer,
    &servers::Unlimited,
    &servers::Limited,
    &cobham::Cobham,
    &network::Jackson,
    &finite_buffer::IndependentLosses,
];
