//! Nodes with several servers.

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[];
