//! What is studied, as checked data: distributions, sources, nodes and metrics.
//!
//! The scenario reader checks every value, so the simulator and the solvers take them on trust.
//! With units in the file, times are in seconds and sizes in bits.

mod distribution;
mod law;
mod metric;
mod phase_type;
mod source;
mod system;

pub use distribution::{Distribution, Rounding};
pub use law::Law;
pub use metric::{Dimension, Metric, Quantity, Question, Relation, Statistic, Subject};
pub use phase_type::PhaseType;
pub use source::{Map, Recording, Source};
pub use system::{Discipline, Flow, Node, Service, Stability, System, Tie, Time, Traffic};
