//! Nodes that lose packets.

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[];
