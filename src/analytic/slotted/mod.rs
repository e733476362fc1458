//! Models in slotted time, where every law lives on whole numbers.
//!
//! The models are [`ssmp`], [`batch`], [`finite_buffer`] and [`multiplexer`] for the node at which a
//! flow starts, and [`path`] for nodes in series. The other modules are
//! their methods. Within a slot, departures come before arrivals.

mod acceleration;
mod backlog;
mod batch;
mod budget;
mod chain;
mod departures;
mod finite_buffer;
mod first_hop;
mod hop;
mod ladder;
mod lattice_law;
mod masses;
mod multiplexer;
mod path;
mod recurrence;
mod slot;
mod ssmp;
mod stage;
mod successive;
#[cfg(test)]
mod tests;
mod walk;

use std::marker::PhantomData;

pub(super) use hop::gap_after_batch;
pub(super) use lattice_law::as_whole;
pub use ssmp::{Bracket, iterates};

use super::Solver;
use first_hop::FirstHop;

pub const SOLVERS: &[&dyn Solver] = &[
    &FirstHop::<ssmp::Ssmp>(PhantomData),
    &FirstHop::<multiplexer::Multiplexer>(PhantomData),
    &FirstHop::<batch::BatchQueue>(PhantomData),
    &FirstHop::<finite_buffer::FiniteBuffer>(PhantomData),
    &path::RenewalPath,
];
