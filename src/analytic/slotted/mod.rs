//! Models in slotted time.

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[];
