//! One renewal flow at a continuous-time queue with general service.

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[];
