//! Networks of queues.

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[];
