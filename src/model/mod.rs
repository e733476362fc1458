//! What is studied, as checked data: distributions, sources, nodes and metrics.
//!
//! The scenario reader checks every value, so the simulator and the solvers take them on trust.
//! With units in the file, times are in seconds and sizes in bits.

mod distribution;
mod metric;
mod node;
pub mod properties;
mod route;
mod source;
mod system;
mod traffic;

pub use distribution::{Distribution, Law, PhaseType, Rounding};
pub use metric::{Dimension, Metric, Quantity, Question, Relation, Statistic, Subject};
pub use node::{Buffer, Capacity, Discipline, LinkLoss, Node, Service, Tie, TokenBucket};
pub use properties::Stability;
pub use route::Routing;
pub use source::{Map, Recording, Source};
pub use system::{System, Time};
pub use traffic::{Flow, OwnService, Traffic};
