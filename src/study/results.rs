//! What a study found, as plain data that each format renders.

use super::baseline::Baseline;
use super::outline::Outline;
use super::remarks::Remarks;
use crate::analytic::Kind;
use crate::model::{Dimension, Time};
use crate::scenario::{Point, TimeUnit};

/// How far a simulated interval can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Sound, and as tight as was asked.
    Ok,
    /// Sound, but the cap on packets came before the precision.
    Imprecise,
    /// Do not trust the interval.
    TooShort,
    /// The run was interrupted.
    Partial,
    /// A queue has no steady state, so nothing was simulated.
    Overloaded,
}

impl Status {
    /// Its name in reports.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Imprecise => "imprecise",
            Self::TooShort => "too-short",
            Self::Partial => "partial",
            Self::Overloaded => "overloaded",
        }
    }
}

/// Whether a value stands up, allowing for how many are judged in the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Any difference is within chance and the stated errors.
    Agree,
    /// The difference is real.
    Disagree,
    /// The run cannot tell.
    Inconclusive,
}

impl Verdict {
    /// Its name in reports.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Agree => "agree",
            Self::Disagree => "disagree",
            Self::Inconclusive => "inconclusive",
        }
    }
}

/// A simulated value with its confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate itself.
    pub value: f64,
    /// The interval's lower end; it may be infinite when a run is too short.
    pub low: f64,
    /// The interval's upper end; it may be infinite when a run is too short.
    pub high: f64,
}

/// One model's value for a row, and how it compares.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The model's name, or an expectation's source. An objective's begins with `<=` or `>=`.
    pub model: String,
    /// How far the value can be relied on.
    pub kind: Kind,
    /// Infinite where a moment does not exist.
    pub value: f64,
    /// A bound on the solver's numerical error, or an expectation's tolerance.
    pub error: Option<f64>,
    /// Given for exact and expected values, where there is something to judge them by.
    pub verdict: Option<Verdict>,
    /// Whether it comes from an `[[expect]]`.
    pub(crate) is_from_scenario: bool,
}

/// A row's figure less the same figure at the baseline. See [`Options::baseline`](crate::Options::baseline).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// `None` unless both figures were simulated.
    pub estimate: Option<Estimate>,
    /// How far that interval can be trusted.
    pub status: Option<Status>,
    /// Whether the interval comes from paired batches. If not, it is the sum of the two figures' intervals.
    pub paired: bool,
    /// The difference of the exact values, if both figures have one.
    pub exact: Option<f64>,
    /// A bound on the numerical error of `exact`.
    pub error: Option<f64>,
    /// Whether `exact` agrees with the estimate.
    pub verdict: Option<Verdict>,
    /// The figure at the baseline.
    pub(crate) baseline: f64,
}

/// One metric of one flow (or node) at one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The flow's name; `None` for a figure of a node or of its background.
    pub flow: Option<String>,
    /// The node's name; `None` for an end-to-end figure.
    pub node: Option<String>,
    /// The metric, such as `p95(delay)`.
    pub metric: String,
    /// `None` if nothing was simulated or nothing was seen.
    pub estimate: Option<Estimate>,
    /// The flow's packets measured.
    pub packets: Option<u64>,
    /// `None` if nothing was to be simulated.
    pub status: Option<Status>,
    /// Whether the estimate comes from splitting, and not from plain simulation.
    pub by_splitting: bool,
    /// Whether the scenario asked for it. Other rows are checks that were added because some figure had no exact value.
    pub requested: bool,
    /// Exact values first.
    pub comparisons: Vec<Comparison>,
    /// `None` without a baseline, at the baseline itself, and where either figure is missing.
    pub difference: Option<Difference>,
    pub(crate) dimension: Dimension,
    /// Whether the value can only be a whole number, as a percentile of counts or slots is.
    pub(crate) whole: bool,
    /// Whether it is about the visits to its node alone, and not about the path up to there.
    pub(crate) is_of_visit: bool,
}

impl Row {
    /// The most accurate exact value, if any model has one.
    pub fn exact(&self) -> Option<&Comparison> {
        let exact = self.comparisons.iter().filter(|comparison| comparison.kind == Kind::Exact);
        exact.min_by(|a, b| a.error.unwrap_or(0.0).total_cmp(&b.error.unwrap_or(0.0)))
    }
}

/// A whole distribution on a grid, as the simulator or one model has it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// The model's name; `None` for the simulator.
    pub model: Option<String>,
    /// `None` for the simulator.
    pub kind: Option<Kind>,
    /// P(X > x) at each value of the grid.
    pub tail: Vec<f64>,
    /// P(previous x < X ≤ x) at each value of the grid; the first reaches one step down.
    pub mass: Vec<f64>,
    /// The confidence interval of the simulator's tail at each value of the grid, where one can be trusted.
    pub(crate) band: Vec<Option<(f64, f64)>>,
    /// The probability of each of the distribution's atoms, which is also in `mass`. NaN if it is not known.
    pub(crate) atoms: Vec<f64>,
}

impl Curve {
    pub(crate) fn new(model: Option<(String, Kind)>, tail: Vec<f64>, mass: Vec<f64>) -> Self {
        let (model, kind) = model.unzip();
        Self { model, kind, tail, mass, band: Vec::new(), atoms: Vec::new() }
    }

    /// The interval at this place of the grid.
    pub(crate) fn interval(&self, place: usize) -> Option<(f64, f64)> {
        *self.band.get(place)?
    }
}

/// The distribution of one quantity of one flow at one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distribution {
    /// The flow's name.
    pub flow: String,
    /// The node's name; `None` for end to end.
    pub node: Option<String>,
    /// The quantity, such as `delay` or `losses[20]`.
    pub quantity: String,
    /// Evenly spaced values, in base units.
    pub grid: Vec<f64>,
    /// The simulator's first, if it ran.
    pub curves: Vec<Curve>,
    /// The single values that have a sizeable probability, rising. None are listed if the quantity is whole.
    pub(crate) atoms: Vec<f64>,
    pub(crate) dimension: Dimension,
    /// Whether the quantity takes whole values only.
    pub(crate) whole: bool,
}

/// The results at one point of a sweep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PointReport {
    /// The value of each var, in base units, in the order of [`Report::vars`].
    pub values: Vec<f64>,
    /// By flow, then metric, then node along the path.
    pub rows: Vec<Row>,
    /// Empty unless distributions were asked for.
    pub distributions: Vec<Distribution>,
    /// Packets simulated, background and warm-up included, each counted at every node it enters.
    pub simulated_packets: u64,
}

/// A var of the scenario.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Var {
    /// Its name, which is also its CSV column.
    pub name: String,
    pub(crate) dimension: Dimension,
}

/// The vars of a sweep that has this point.
pub fn vars_of(point: &Point) -> Vec<Var> {
    point.vars.iter().map(|var| Var { name: var.name.clone(), dimension: var.dimension }).collect()
}

pub fn values_of(point: &Point) -> Vec<f64> {
    point.vars.iter().map(|var| var.value).collect()
}

/// What was studied, in enough detail to repeat it.
#[derive(Clone, Debug, PartialEq)]
pub struct Provenance {
    /// The file, embedded name or shorthand, as given.
    pub name: String,
    pub title: Option<String>,
    /// The scenario as TOML, with overridden vars and metrics written in.
    pub scenario: String,
    /// Options that were given and bear on the results, by name, such as `batch_size`, with their values.
    pub options: Vec<(&'static str, String)>,
    /// `None` if nothing was to be simulated.
    pub seed: Option<u64>,
    pub confidence: f64,
    pub time: Time,
    pub has_units: bool,
    pub time_unit: Option<TimeUnit>,
    /// Whether a trace is replayed with nothing random beside it, so that the estimates are facts about it.
    pub is_single_replay: bool,
    pub outline: Option<Outline>,
    /// The flags that set a measurement beside the results.
    pub measured: Vec<String>,
}

/// The results of running or solving a scenario.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The scenario's vars.
    pub vars: Vec<Var>,
    /// One for each point of the sweep; the last var moves fastest.
    pub points: Vec<PointReport>,
    /// Doubts about the results: the symptom, its likely cause and what to try.
    pub warnings: Vec<String>,
    /// Remarks that belong beside the results, such as why a metric has no exact value.
    pub notes: Vec<String>,
    /// Whether the run was stopped before its end.
    pub interrupted: bool,
    pub(crate) provenance: Provenance,
    pub(crate) baseline: Option<Baseline>,
    /// The models' values between the points of the sweep, for smooth curves.
    pub(crate) between: Vec<PointReport>,
    /// What `warnings` and `notes` are worded from.
    pub(crate) remarks: Remarks,
    /// Whether the table has a line for every model.
    pub(crate) shows_all_models: bool,
}

impl Report {
    /// The command that gives it.
    pub(crate) fn command(&self) -> &'static str {
        if self.provenance.seed.is_some() { "run" } else { "solve" }
    }

    /// Every row of every point.
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.points.iter().flat_map(|point| &point.rows)
    }

    /// How many requested rows have no exact or expected value to be compared with.
    pub fn unchecked(&self) -> usize {
        let is_judged = |comparison: &Comparison| matches!(comparison.kind, Kind::Exact | Kind::Expected);
        self.rows().filter(|row| row.requested && !row.comparisons.iter().any(is_judged)).count()
    }

    /// How many comparisons and differences have this verdict.
    pub fn count(&self, verdict: Verdict) -> usize {
        let of_comparisons = self.rows().flat_map(|row| &row.comparisons).map(|comparison| comparison.verdict);
        let of_differences = self.rows().filter_map(|row| row.difference).map(|difference| difference.verdict);
        of_comparisons.chain(of_differences).filter(|&it| it == Some(verdict)).count()
    }
}
