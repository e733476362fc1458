//! What a sizing study found, as plain data that each format renders.

use super::range::SearchRange;
use super::requirement::Requirement;
use crate::analytic::Prediction;
use crate::model::Dimension;
use crate::study::estimate::interval::IntervalEstimate;
use crate::study::remarks::Remarks;
use crate::study::results::{Estimate, Provenance, Status, Var, Verdict};

/// What a decision rests on, from the firmest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Basis {
    /// Exact models cover every requirement.
    Exact,
    /// The scenario replays a trace and has nothing else that is random, so the answer holds for that trace.
    Replay,
    /// Simulated intervals lie wholly on one side of each limit.
    Simulation,
}

impl Basis {
    /// Its name in reports.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Replay => "replay",
            Self::Simulation => "simulation",
        }
    }
}

/// What an answer says of the var.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// The var must be at least the answer's value.
    AtLeast,
    /// The var must be at most the answer's value.
    AtMost,
    /// Every value of the range qualifies.
    Any,
    /// None does.
    Nothing,
    /// None surely does, but some may.
    Undecided,
}

impl Finding {
    /// Its name in reports.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::AtLeast => "at-least",
            Self::AtMost => "at-most",
            Self::Any => "any",
            Self::Nothing => "none",
            Self::Undecided => "undecided",
        }
    }
}

/// One requirement, for one flow or node, at one value of the var.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Check {
    /// Its place in [`Sizing::requirements`].
    pub requirement: usize,
    pub flow: Option<String>,
    pub node: Option<String>,
    pub dimension: Dimension,
    pub exact: Option<Prediction>,
    pub estimate: Option<Estimate>,
    pub packets: Option<u64>,
    pub status: Option<Status>,
    /// Whether the estimate comes from splitting.
    pub by_splitting: bool,
    /// Where the metric all but surely lies.
    pub range: Option<(f64, f64)>,
    /// `None` while it is not sure.
    pub is_met: Option<bool>,
    /// The simulator's verdict on the exact value.
    pub verdict: Option<Verdict>,
    /// The least packets that might confirm the exact value, where that is over the cap.
    pub packets_to_confirm: Option<f64>,
}

impl Check {
    pub(super) fn record(&mut self, interval: &IntervalEstimate) {
        // A search asks for no precision, and so misses none.
        let is_sound = interval.status == Status::Imprecise && self.exact.is_none();
        self.status = Some(if is_sound { Status::Ok } else { interval.status });
        (self.estimate, self.packets) = (interval.estimate, Some(interval.packets));
    }

    /// Whether the two are the same check, perhaps at different values.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.requirement, &self.flow, &self.node) == (other.requirement, &other.flow, &other.node)
    }

    /// The metric's best known value.
    pub fn value(&self) -> Option<f64> {
        self.exact.map(|exact| exact.value).or(self.estimate.map(|estimate| estimate.value))
    }
}

/// One bound on the var, or the reason that there is none.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// Which bound it is, if any.
    pub finding: Finding,
    /// The last value that surely meets every requirement, in base units. `None` unless the finding is a bound.
    pub value: Option<f64>,
    /// The nearest value that surely fails. The true bound lies between the two.
    pub failing: Option<f64>,
    /// What the decision rests on.
    pub basis: Basis,
    /// Where the checks are taken: at `value`, or else where the decision is closest. `None` if all is overloaded.
    pub(crate) at: Option<f64>,
    pub(crate) checks: Vec<Check>,
}

/// The answers at one point of the other vars' sweep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SizedPoint {
    /// The value of each var, in base units, in the order of [`Sizing::vars`].
    pub values: Vec<f64>,
    /// One, or two where the var is bounded on both sides.
    pub answers: Vec<Answer>,
    /// Each value that was tried and not overloaded, in order.
    pub(crate) trials: Vec<(f64, Vec<Check>)>,
    /// Packets simulated in the whole search, background and warm-up included.
    pub simulated_packets: u64,
}

/// The results of [`size`](crate::size). Its CSV and JSON also give each requirement's metric at the answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sizing {
    /// The vars that do not depend on the one that was sought.
    pub vars: Vec<Var>,
    /// One for each point of their sweep.
    pub points: Vec<SizedPoint>,
    /// Doubts about the answers: the symptom, its likely cause and what to try.
    pub warnings: Vec<String>,
    /// Remarks that belong beside the answers.
    pub notes: Vec<String>,
    /// Whether the search was stopped before its end.
    pub interrupted: bool,
    pub(crate) sought: Var,
    pub(crate) span: SearchRange,
    pub(crate) requirements: Vec<Requirement>,
    /// What `warnings` and `notes` are worded from.
    pub(crate) remarks: Remarks,
    pub(crate) provenance: Provenance,
}

impl Sizing {
    /// Every answer of every point.
    pub fn answers(&self) -> impl Iterator<Item = &Answer> {
        self.points.iter().flat_map(|point| &point.answers)
    }

    pub(crate) fn checks(&self) -> impl Iterator<Item = &Check> {
        self.answers().flat_map(|answer| &answer.checks)
    }

    /// How many of the exact values behind the answers got this verdict from the simulator.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.checks().filter(|check| check.verdict == Some(verdict)).count()
    }
}
