//! Whole distributions of wait and delay for Poisson classes under non-preemptive priority.

mod poisson_classes;

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[&poisson_classes::PoissonClasses];
