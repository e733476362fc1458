//! The reasons for having no value.

use std::fmt;

/// The obstacle of a model of one node, when the question is about more.
pub(super) const SEVERAL_HOPS: &str = "the flow has crossed more than one node";

/// Why a model gives no value. Users are shown the reason of the model that came closest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Declined {
    /// The model does not deal with this metric, or this kind of time.
    Unrelated,
    /// Its assumptions that do not hold, each as a clause that says what is in the way: "service at node 2 is
    /// not exponential".
    Assumption(Vec<String>),
    /// It applies, but cannot reach its accuracy within its budget of work.
    Budget(String),
    /// As `Budget`, for an approximation. It is told apart from why there is no exact value.
    LeftOut { model: &'static str, reason: String },
}

impl Declined {
    /// One assumption fails.
    pub fn because(reason: impl Into<String>) -> Self {
        Self::Assumption(vec![reason.into()])
    }

    /// Passes if an assumption `holds` that could not be judged before solving.
    pub fn unless(holds: bool, reason: &str) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::because(reason)) }
    }

    /// This reason as an approximation gives it: its assumptions are never what is in the way of an exact value.
    pub fn of_approximation(self, model: &'static str) -> Self {
        match self {
            Self::Budget(reason) => Self::LeftOut { model, reason },
            _ => Self::Unrelated,
        }
    }

    /// How far the model is from applying. Of two with as many obstacles, one that takes the whole path is nearer.
    pub(super) fn distance(&self) -> usize {
        match self {
            Self::Budget(_) => 0,
            Self::Assumption(obstacles) => {
                2 * obstacles.len() + usize::from(obstacles.iter().any(|it| it == SEVERAL_HOPS))
            }
            Self::Unrelated | Self::LeftOut { .. } => usize::MAX,
        }
    }
}

impl fmt::Display for Declined {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unrelated => f.write_str("no model gives this metric for such a system"),
            Self::Assumption(obstacles) => match &obstacles[..] {
                [first @ .., last] if !first.is_empty() => write!(f, "{}, and {last}", first.join(", ")),
                only => f.write_str(&only.concat()),
            },
            Self::Budget(reason) => f.write_str(reason),
            Self::LeftOut { model, reason } => write!(f, "no value from {model}, because {reason}"),
        }
    }
}
