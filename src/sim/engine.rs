//! What both engines do.

use super::taps::Taps;
use crate::error::Result;

/// Which engine to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Engine {
    /// The FIFO kernel where it applies, else the event calendar.
    #[default]
    Auto,
    /// Always the event calendar.
    Calendar,
}

/// Moves packets through a system. Given the same inputs, both engines give the same outcome.
pub trait Mover {
    /// Runs until `packets` more of the first flow are delivered or lost, and says if more will come.
    ///
    /// It may finish a few more than that, where they are simultaneous.
    fn advance(&mut self, packets: usize, taps: &mut Taps) -> Result<bool>;

    /// Empties the system and begins a new chain at time zero.
    fn restart(&mut self);
}

/// Sums many short times without losing their digits (Kahan).
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    sum: f64,
    lost: f64,
}

impl Origin {
    pub fn shift(&mut self, by: f64) {
        let by = by + self.lost;
        let sum = self.sum + by;
        *self = Self { sum, lost: by - (sum - self.sum) };
    }

    /// The time since the start of the chain.
    pub fn absolute(self, time: f64) -> f64 {
        self.sum + (self.lost + time)
    }
}
