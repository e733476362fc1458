//! What a scenario says at one point of its sweep.

use crate::model::{Dimension, Metric, System};

/// A var's value at one point, in base units.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub name: String,
    pub value: f64,
    pub dimension: Dimension,
}

/// A metric with its spelling in reports. The spelling keeps vars and units as typed.
#[derive(Clone, Debug, PartialEq)]
pub struct NamedMetric {
    pub label: String,
    pub metric: Metric,
}

/// A value that the user expects at this point.
#[derive(Clone, Debug, PartialEq)]
pub struct Expectation {
    pub metric: NamedMetric,
    /// The flow that it is about; every flow if `None`.
    pub flow: Option<usize>,
    /// The node that it is about; end to end (or, for `utilization`, every node) if `None`.
    pub node: Option<usize>,
    pub claim: Claim,
    /// Where the value comes from; it fills the `model` column.
    pub source: Option<String>,
}

/// What is expected of a metric.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Claim {
    Equals {
        value: f64,
        /// Absolute.
        tolerance: Option<f64>,
        /// Half a unit in the last digit typed, or 0 for a formula.
        rounding: f64,
    },
    /// The user's own formula, which is shown beside the truth and not judged.
    Approximation(f64),
    /// An objective: `at_most = "50 ms"`.
    AtMost(f64),
    /// An objective: `at_least = 0.99`.
    AtLeast(f64),
}

/// The `[run]` table: only what the file gives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RunTable {
    pub seed: Option<u64>,
    pub batches: Option<u64>,
    pub batch_size: Option<u64>,
    pub warmup: Option<u64>,
    pub precision: Option<f64>,
    pub max_packets: Option<u64>,
    pub confidence: Option<f64>,
    pub splitting: Option<Splitting>,
}

/// When a rare event is simulated by splitting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Splitting {
    /// In a run of automatic length, where plain simulation would not reach the precision.
    #[default]
    Auto,
    /// For every loss probability, upper tail and upper percentile that it applies to.
    On,
    /// Never.
    Off,
}

impl Splitting {
    /// Each with its name in flags, keywords and files.
    pub(crate) const NAMES: [(&str, Self); 3] = [("auto", Self::Auto), ("on", Self::On), ("off", Self::Off)];

    /// Its name on the command line.
    pub fn as_str(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}

/// A unit of time longer than the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeUnit {
    Minute,
    Hour,
    Day,
}

impl TimeUnit {
    pub fn seconds(self) -> f64 {
        match self {
            Self::Minute => 60.0,
            Self::Hour => 3600.0,
            Self::Day => 86400.0,
        }
    }
}

/// A scenario with every var bound.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    /// Every var, in the file's order.
    pub vars: Vec<Binding>,
    pub system: System,
    /// Whether the scenario uses units, so that times are seconds.
    pub has_units: bool,
    /// The unit that most of its times and rates were written in, if that is longer than the second.
    pub time_unit: Option<TimeUnit>,
    /// What to measure: the user's list, or a default set that suits the system.
    pub metrics: Vec<NamedMetric>,
    pub per_hop: bool,
    /// Whether each node's own figures are wanted too.
    pub per_node: bool,
    /// Those that apply here. Their metrics need not be among `metrics`.
    pub expectations: Vec<Expectation>,
    pub run: RunTable,
}

impl Point {
    /// At most how many rows its metrics and expectations give, counting the metrics that are `wanted`.
    pub fn rows(&self, wanted: impl Fn(Metric) -> bool) -> usize {
        let System { flows, nodes, .. } = &self.system;
        let visits: usize = flows.iter().map(|flow| flow.path.len()).sum();
        let hops = if self.per_hop || self.per_node { visits } else { 0 };
        let per_node = if self.per_node && wanted(Metric::Visits) { 4 * visits + 3 * nodes.len() } else { 0 };
        let rows = |named: &NamedMetric, of_flows: usize, of_nodes: usize| match named.metric {
            metric if !wanted(metric) => 0,
            metric if metric.is_of_node() => of_nodes,
            Metric::Visits => visits,
            _ => of_flows,
        };
        let expected = self.expectations.iter().map(|Expectation { metric, flow, node, .. }| {
            rows(metric, flow.map_or(flows.len(), |_| 1), node.map_or(nodes.len(), |_| 1))
        });
        self.metrics.iter().map(|metric| rows(metric, flows.len() + hops, nodes.len())).chain(expected).sum::<usize>()
            + per_node
    }
}
