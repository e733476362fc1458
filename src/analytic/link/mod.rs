//! One link with packets of any sizes.

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[];
