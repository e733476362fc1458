//! Limits on work and memory. Work is counted, not timed, so answers are the same on any machine.

use std::cell::Cell;

use crate::analytic::Declined;

/// The multiplications that one model may spend on one flow: a few seconds' worth.
pub const WORK: f64 = 8e9;

/// The most numbers that one table may hold.
pub const CELLS: usize = 12_000_000;

/// The multiplications that are left.
pub struct Budget(Cell<f64>);

impl Budget {
    pub fn new(work: f64) -> Self {
        Self(Cell::new(work))
    }

    /// Takes `work` from the budget, before it is done.
    pub fn spend(&self, work: f64) -> Result<(), Declined> {
        self.afford(work)?;
        self.0.set(self.0.get() - work);
        Ok(())
    }

    /// Declines at once if `work` is more than what is left.
    pub fn afford(&self, work: f64) -> Result<(), Declined> {
        if work <= self.0.get() { Ok(()) } else { Err(too_large()) }
    }
}

/// Declines if a table of `cells` numbers is too large to hold.
pub fn room_for(cells: f64) -> Result<(), Declined> {
    if cells <= CELLS as f64 { Ok(()) } else { Err(too_large()) }
}

pub fn too_large() -> Declined {
    Declined::Budget(
        "solving it would take too long: the load is too near 1, or the times span too many slots".to_string(),
    )
}
