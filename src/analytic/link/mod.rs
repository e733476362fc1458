//! One link with packets of any sizes.
//!
//! [`fifo`] is the main model: Markovian streams and at most one periodic one, solved on a [`lattice`]. Priority, a
//! large buffer, a limit on the wait, a token bucket and a path are all derived from it. Many periodic sources have a
//! formula of their own, in [`benes`].

mod benes;
mod burst;
mod decay;
mod fifo;
mod finite_buffer;
mod lattice;
mod max_wait;
mod path;
mod priority;
mod sojourn;
mod token_bucket;
mod traffic;
mod work;

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[
    &fifo::FifoLink,
    &benes::Benes,
    &priority::PeriodicPriority,
    &max_wait::MaxWait,
    &token_bucket::Shaper,
    &token_bucket::Policer,
    &finite_buffer::FiniteLink,
    &path::LinkConvolution,
];
