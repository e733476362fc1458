//! Classes that are served by priority.

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[];
