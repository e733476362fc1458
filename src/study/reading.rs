//! What the simulator found for one question.

use super::{Estimate, Status};

/// Why an interval is not to be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// About this many times the packets are needed.
    TooShort { factor: f64 },
    /// The event never happened, or the value never varied.
    NeverSeen,
    /// A moment that the interval rests on is infinite.
    HeavyTail,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    /// `None` if there was nothing to measure.
    pub estimate: Option<Estimate>,
    /// The wider interval that verdicts use.
    pub plausible: (f64, f64),
    pub packets: u64,
    pub status: Status,
    pub doubt: Option<Doubt>,
}
