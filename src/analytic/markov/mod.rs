//! Models that are Markov chains in continuous time.

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[];
