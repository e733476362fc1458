//! Scenarios from typed values, without text.
//!
//! ```
//! use std::time::Duration;
//!
//! use lindley::build::{Distribution, Flow, Node, Source};
//! use lindley::{Finding, Options, Scenario};
//!
//! let service = Distribution::exponential(Duration::from_millis(1));
//! let scenario = Scenario::builder()
//!     .var("room", 10)
//!     .flow(Flow::new(Source::poisson(500.0)))
//!     .node(Node::new(service).with("capacity", "room"))
//!     .build()?;
//!
//! let sizing = lindley::size(&scenario, "room=1..100", &["P(loss)<1e-3"], &Options::default())?;
//! let answer = sizing.answers().next().unwrap();
//! assert_eq!((answer.finding, answer.value), (Finding::AtLeast, Some(9.0)));
//! # Ok::<(), lindley::Error>(())
//! ```
//!
//! Each type is one table of the scenario file. Its constructors give the usual keys, and its `with` gives any other
//! by its name in the file, so whatever a file can say can be built. [`Builder::build`] checks it all as a file is
//! checked.

mod parts;
mod value;

pub use parts::{Distribution, Flow, Node, Source};
pub use value::{Table, Value};

use super::document::Scenario;
use crate::error::Result;

impl Scenario {
    /// Starts a scenario that is [built](crate::build) from typed values.
    pub fn builder() -> Builder {
        Builder(Table::new())
    }
}

/// A scenario in the making. It needs at least one flow and one node.
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder(Table);

impl Builder {
    /// Names a value, which other values can then refer to as text. A list is swept.
    pub fn var(self, name: &str, values: impl Into<Value>) -> Self {
        self.with("vars", Table::new().with(name, values))
    }

    /// Adds traffic that is measured.
    pub fn flow(self, flow: Flow) -> Self {
        Self(self.0.with_another("flow", flow.into()))
    }

    /// Adds a queue. A flow without a `path` crosses the nodes in the order that they were added.
    pub fn node(self, node: Node) -> Self {
        Self(self.0.with_another("node", node.into()))
    }

    /// Measures these, such as `p99(delay)`, in place of the default metrics.
    pub fn metrics(self, metrics: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let metrics: Vec<_> = metrics.into_iter().map(|metric| Value::from(metric.as_ref())).collect();
        self.with("measure", Table::new().with("metrics", metrics))
    }

    /// Gives any top-level key, such as `title`, `time` or `expect`.
    ///
    /// A [`Table`] for `vars`, `measure` or `run` adds its keys to those given so far. Any other value replaces.
    pub fn with(self, key: &str, value: impl Into<Value>) -> Self {
        Self(self.0.merged(key, value.into()))
    }

    /// The scenario, checked at every point of its sweep. Trace files are relative to the current folder.
    ///
    /// # Errors
    ///
    /// For whatever would be refused in a file. The message names the keys that lead to the value, such as
    /// `flow.0.arrivals.rate`.
    pub fn build(self) -> Result<Scenario> {
        let scenario = Scenario::from_tree(Value::from(self.0).into_item(""))?;
        scenario.check().map(|()| scenario)
    }
}
