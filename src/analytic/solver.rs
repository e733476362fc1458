//! What a model is: something that predicts, or says why it cannot.

use std::fmt;

use crate::model::{Question, System};
use crate::numerics::Bounded;

/// How far a predicted value can be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// True for the scenario as written, to within the stated numerical error.
    Exact,
    /// Given by the scenario's own `[[expect]]`.
    Expected,
    /// From a simpler system or a fitted formula.
    Approximation,
    /// The true value is no greater.
    Bound,
    /// What the value tends to as the load goes to 0 or to 1.
    Limit,
}

impl Kind {
    /// Its name in reports.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Expected => "expected",
            Self::Approximation => "approximation",
            Self::Bound => "bound",
            Self::Limit => "limit",
        }
    }
}

/// One model's value for one question.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction {
    pub model: &'static str,
    pub kind: Kind,
    /// Infinite where a moment does not exist.
    pub value: f64,
    /// A bound on the solver's own numerical error, in absolute terms.
    pub error: f64,
}

impl Prediction {
    pub fn new(model: &'static str, kind: Kind, value: Bounded) -> Self {
        Self { model, kind, value: value.value, error: value.error }
    }

    pub fn exact(model: &'static str, value: Bounded) -> Self {
        Self::new(model, Kind::Exact, value)
    }

    /// Keeps NaN out of reports.
    pub(super) fn checked(self) -> Answer {
        if self.value.is_nan() || !self.error.is_finite() {
            return Err(Declined::Budget(format!("the {} model finds no defined value for it", self.model)));
        }
        Ok(self)
    }
}

/// Why a model gives no value. Users are shown the reason of the model that came closest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Declined {
    /// The model does not deal with this metric, or this kind of time.
    Unrelated,
    /// `failed` of its assumptions do not hold. `reason` names the first as a clause that says
    /// what is in the way: "service at node 2 is not exponential".
    Assumption { reason: String, failed: usize },
    /// It applies, but cannot reach its accuracy within its budget of work.
    Budget(String),
    /// As `Budget`, for an approximation. It is told apart from why there is no exact value.
    LeftOut { model: &'static str, reason: String },
}

impl Declined {
    /// One assumption fails.
    pub fn because(reason: impl Into<String>) -> Self {
        Self::Assumption { reason: reason.into(), failed: 1 }
    }

    /// Passes if every assumption holds; each comes with the reason to give when it does not.
    pub fn unless(assumptions: &[(bool, &str)]) -> Result<(), Self> {
        let mut failing = assumptions.iter().filter(|(holds, _)| !holds);
        failing.next().map_or(Ok(()), |(_, reason)| {
            Err(Self::Assumption { reason: (*reason).into(), failed: 1 + failing.count() })
        })
    }

    /// This reason as an approximation gives it: its assumptions are never what is in the way of an exact value.
    pub fn of_approximation(self, model: &'static str) -> Self {
        match self {
            Self::Budget(reason) => Self::LeftOut { model, reason },
            _ => Self::Unrelated,
        }
    }

    pub(super) fn distance(&self) -> usize {
        match self {
            Self::Budget(_) => 0,
            Self::Assumption { failed, .. } => *failed,
            Self::Unrelated | Self::LeftOut { .. } => usize::MAX,
        }
    }
}

impl fmt::Display for Declined {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unrelated => f.write_str("no model gives this metric for such a system"),
            Self::Assumption { reason, .. } | Self::Budget(reason) => f.write_str(reason),
            Self::LeftOut { model, reason } => write!(f, "no value from {model}, because {reason}"),
        }
    }
}

/// A model's reply to one question.
pub type Answer = Result<Prediction, Declined>;

/// A queueing model.
pub trait Solver: Sync {
    /// One answer for each question, in order.
    ///
    /// Questions come together so that they share work, and a plot asks hundreds of thresholds
    /// at once. The system may be unstable: each model checks the load that it needs.
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer>;
}
