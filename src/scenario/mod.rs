//! Scenario files: TOML in, checked models out.

mod point;

pub use point::{Binding, Claim, Expectation, NamedMetric, Point, RunTable};

use crate::error::{Error, Result};
use crate::model::{Dimension, Quantity, Recording};

/// Traffic, queues and what to measure, with the vars to sweep.
#[derive(Clone, Debug)]
pub struct Scenario {
    name: String,
    text: String,
}

fn not_ready<T>() -> Result<T> {
    Err(Error::new("scenarios cannot be read yet"))
}

impl Scenario {
    /// Opens a file, an embedded example or Kendall shorthand.
    pub fn load(_scenario: &str) -> Result<Self> {
        not_ready()
    }

    /// Reads the text of a scenario file.
    pub fn from_toml(_text: &str) -> Result<Self> {
        not_ready()
    }

    /// Reads the same structure as JSON.
    pub fn from_json(_text: &str) -> Result<Self> {
        not_ready()
    }

    /// Replaces a var's values.
    pub fn set(&mut self, _var: &str, _values: &str) -> Result<()> {
        not_ready()
    }

    /// Replaces the metrics.
    pub fn set_metrics(&mut self, _metrics: &[String]) -> Result<()> {
        not_ready()
    }

    /// The file's stem, the example's name or the shorthand.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's `title`.
    pub fn title(&self) -> Option<&str> {
        None
    }

    /// Text that loads back to the same scenario.
    pub fn to_toml(&self) -> String {
        self.text.clone()
    }

    pub(crate) fn points(&self) -> Result<Vec<Point>> {
        not_ready()
    }

    pub(crate) fn attach_trace(&mut self, _name: &str, _recording: Recording) {}
}

/// A scenario embedded in the binary.
#[derive(Clone, Debug)]
pub struct Example {
    pub name: &'static str,
    pub title: String,
    pub text: &'static str,
}

/// The embedded scenarios, by name.
pub fn examples() -> Vec<Example> {
    Vec::new()
}

/// A quantity as metrics spell it.
pub fn quantity_label(quantity: Quantity) -> String {
    match quantity {
        Quantity::Delay => "delay".into(),
        Quantity::Wait => "wait".into(),
        Quantity::Ipdv(1) => "ipdv".into(),
        Quantity::Ipdv(lag) => format!("ipdv[{lag}]"),
        Quantity::AbsIpdv => "abs_ipdv".into(),
        Quantity::Pdv => "pdv".into(),
        Quantity::Interarrival => "interarrival".into(),
        Quantity::Interdeparture => "interdeparture".into(),
        Quantity::Queue => "queue".into(),
        Quantity::Losses(block) => format!("losses[{block}]"),
        Quantity::LossRun => "loss_run".into(),
    }
}

/// A number with an optional unit, in base units.
pub fn parse_quantity(_text: &str) -> Result<(f64, Dimension)> {
    not_ready()
}
