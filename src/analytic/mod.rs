//! Exact and approximate queueing models, each behind [`Solver`].
//!
//! A solver sees a system through [`view`], and states in a [`Scope`] which [`Feature`]s it supports. `dispatch`
//! declines every other question for it. The models themselves are grouped by method: [`markov`], [`renewal`]
//! and [`slotted`]. What no solver gives, `derived` works out from the exact values that they do give.
//!
//! Nothing here may use the simulator: the two are independent, so that agreement is evidence.

mod balance;
pub mod budget;
mod dd1;
mod declined;
mod derived;
mod disciplines;
mod dispatch;
pub mod distribution;
mod feature;
mod finite_buffer;
mod link;
pub mod markov;
mod multiserver;
mod network;
mod priority;
mod rationed;
pub mod renewal;
mod scope;
pub mod slotted;
mod solver;
mod source_gaps;
#[cfg(test)]
mod tests;
mod transform;
pub mod view;

pub use declined::Declined;
pub use dispatch::{Findings, solve_interruptibly};
#[cfg(test)]
pub use dispatch::{SOLVERS, solve, solve_with};
pub use feature::Feature;
pub use rationed::RationedSolvers;
pub use scope::Scope;
pub use solver::{Answer, Kind, Prediction, Solver};
pub use view::SystemView;
