//! From a run's sums to estimates, intervals and verdicts.

pub mod difference;
pub mod estimator;
pub mod interval;
mod missed_disturbances;
pub mod verdict;
