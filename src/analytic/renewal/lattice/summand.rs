//! One term of a sum of independent times on a lattice: a wait or a service time.
//!
//! Adding a wait to a sum solves a renewal equation, and adding a service time is a convolution.
//! Both are done directly on the tails, in non-negative terms, so that a tail of 1e-100 has the
//! relative accuracy of one of 0.1 and nothing beyond the point asked about is needed.

use std::rc::Rc;

use super::cells::Cells;
use super::ladder::{ArrivalProcess, CELL_WORK, Gg1Queue, Grid, dot};
use crate::analytic::renewal::mixture::Mixture;
use crate::numerics::interrupt;

/// P(sum > k steps) for each k.
pub type Tails = Rc<[f64]>;

pub enum Stage {
    Wait(Gg1Queue),
    Draw(Mixture),
}

/// A stage's own tails on one lattice, and its masses from the greatest value down to one step.
pub struct Kernel {
    tails: Vec<f64>,
    masses: Vec<f64>,
}

impl Stage {
    pub fn distribution(&self) -> &Mixture {
        match self {
            Self::Wait(queue) => &queue.service,
            Self::Draw(law) => law,
        }
    }

    pub fn gap(&self) -> Option<&Mixture> {
        match self {
            Self::Wait(Gg1Queue { arrivals: ArrivalProcess::Renewal { gap }, .. }) => Some(gap),
            _ => None,
        }
    }

    /// The chance of a wait, if it is known without a lattice.
    pub fn known_chance(&self) -> Option<f64> {
        match self {
            Self::Wait(queue) if queue.never_waits() => Some(0.0),
            Self::Wait(Gg1Queue { arrivals: ArrivalProcess::Poisson { rate }, service, .. }) => {
                Some(rate * service.mean())
            }
            Self::Wait(_) => None,
            Self::Draw(law) => Some(law.tail(0.0)),
        }
    }

    pub fn work(&self, grid: Grid, count: f64) -> f64 {
        let support = (self.distribution().end() / grid.step + 1.0).min(count);
        let summing = support * (count - 0.5 * support) + 60.0 * count;
        match self {
            Self::Wait(queue) if queue.never_waits() => count,
            Self::Wait(queue) => summing + queue.work(grid, count),
            Self::Draw(_) => summing + CELL_WORK * support,
        }
    }

    pub fn kernel(&self, grid: Grid, count: usize) -> Option<Kernel> {
        let tails = match self {
            Self::Wait(queue) => queue.ladder_tails(grid, count)?,
            Self::Draw(law) => Cells::new(law, grid.step, count).tails,
        };
        let masses = (0..tails.len()).rev().map(|k| (tails[k] - tails.get(k + 1).unwrap_or(&0.0)).max(0.0)).collect();
        Some(Kernel { tails, masses })
    }

    /// The tails of the sum with this stage added.
    pub fn add_to(&self, sum: &[f64], Kernel { tails: own, masses }: &Kernel) -> Tails {
        let mut tails = Vec::with_capacity(sum.len());
        // Far down a path the sum is all but sure to pass the first cells, and one more term only makes it surer.
        tails.extend(sum.iter().take_while(|&&tail| tail > 1.0 - 1e-13).map(|_| 1.0));
        for (k, before) in sum.iter().enumerate().skip(tails.len()) {
            interrupt::check_at(k);
            // One ladder height is followed by a whole further wait; one service time by nothing.
            let rest = if matches!(self, Self::Wait(_)) { &tails } else { sum };
            let terms = k.min(masses.len());
            let carried = dot(&masses[masses.len() - terms..], &rest[k - terms..k]);
            let tail = (1.0 - own[0]) * before + own.get(k).unwrap_or(&0.0) + carried;
            // Arithmetic near underflow is very slow.
            if tail < 1e-280 {
                break;
            }
            tails.push(tail);
        }
        tails.resize(sum.len(), 0.0);
        tails.into()
    }
}
