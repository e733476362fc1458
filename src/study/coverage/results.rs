//! What a coverage study found.

use crate::model::Dimension;
use crate::study::options::Method;
use crate::study::remarks::Remarks;
use crate::study::results::{Estimate, Provenance, Var};

/// How one method's intervals for one metric fared at one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CoverageRow {
    /// The value of each var, in base units.
    pub values: Vec<f64>,
    /// The flow's name; `None` for a node's utilization.
    pub flow: Option<String>,
    /// The node's name; `None` for an end-to-end figure.
    pub node: Option<String>,
    /// The metric, such as `p95(delay)`.
    pub metric: String,
    /// How the intervals were made.
    pub method: Method,
    /// `None` for runs of automatic length.
    pub batches: Option<u64>,
    /// `None` for runs of automatic length.
    pub batch_size: Option<u64>,
    /// The value that the intervals should hold.
    pub exact: f64,
    /// The runs completed.
    pub replications: u64,
    /// The share of intervals that held it, with its own Clopper–Pearson interval.
    pub coverage: Estimate,
    /// The share of runs marked `too-short`.
    pub flagged: f64,
    /// The share of runs whose interval held it or was marked `too-short`.
    pub covered_or_flagged: f64,
    /// The share of runs in which this row's verdict was `disagree`.
    pub disagreed: f64,
    /// The mean estimate minus the exact value; `None` if no run gave an estimate.
    pub bias: Option<f64>,
    /// The mean half-width of the finite intervals; `None` if there was none.
    pub half_width: Option<f64>,
    /// The mean number of the flow's packets measured in a run.
    pub packets: f64,
    pub(crate) dimension: Dimension,
}

/// How often a scenario's intervals hold its exact values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coverage {
    /// The scenario's vars.
    pub vars: Vec<Var>,
    /// By point, then method, then run length, then metric.
    pub rows: Vec<CoverageRow>,
    /// Doubts about the study, and metrics left out for want of an exact value.
    pub warnings: Vec<String>,
    /// Whether the study was stopped before its end.
    pub interrupted: bool,
    pub(crate) provenance: Provenance,
    pub(crate) remarks: Remarks,
}
