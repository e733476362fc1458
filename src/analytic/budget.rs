//! Limits on work and memory. Work is counted, not timed, so answers are the same on any machine.

use std::cell::Cell;

use super::Declined;
use crate::numerics::interrupt;

/// The multiplications in one unit of work, which takes about a second.
const UNIT: f64 = 2e9;

/// The most numbers that one table may hold.
const CELLS: f64 = 12e6;

/// The multiplications that one computation may still do. Every use of it is also a point at which an
/// interrupt ends the computation.
pub struct Budget(Cell<f64>);

impl Budget {
    /// A budget of so many units of work, each of about a second.
    pub fn new(units: f64) -> Self {
        Self(Cell::new(units * UNIT))
    }

    /// Takes `work` from the budget, before it is done.
    pub fn spend(&self, work: f64) -> Result<(), Declined> {
        self.afford(work)?;
        interrupt::count_work(work as u64);
        // Work that would overrun a ration is not begun.
        interrupt::check();
        self.0.set(self.0.get() - work);
        Ok(())
    }

    /// Declines at once if `work` is more than what is left.
    pub fn afford(&self, work: f64) -> Result<(), Declined> {
        interrupt::check();
        if work <= self.0.get() { Ok(()) } else { Err(too_large()) }
    }

    /// How many steps of `work` each are left.
    pub fn steps_of(&self, work: usize) -> usize {
        (self.0.get() / work as f64) as usize
    }
}

/// Declines if a table of `cells` numbers is too large to hold.
pub fn room_for(cells: f64) -> Result<(), Declined> {
    if cells <= CELLS { Ok(()) } else { Err(too_large()) }
}

/// What a budget declines with. A solver that knows the cause better puts its own reason in its place.
pub fn too_large() -> Declined {
    Declined::Budget("solving it would take too long: the load is too near 1, or there are too many states".into())
}
