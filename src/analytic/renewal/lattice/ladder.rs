//! The ladder heights of one queue on a lattice.
//!
//! The wait is the highest point of the walk whose steps are service minus gap, and so a sum of
//! ladder heights, the amounts by which the walk beats its own record. A height exceeds x with
//! probability ∫ P(S > x + y) V(dy), where V counts the services that begin at depth y below the
//! record. For Poisson arrivals V is the arrival rate (Beneš); otherwise it comes from a Wiener–Hopf
//! factorisation. V levels off, so it is needed over a limited span only, and the far tail of S
//! enters through its exact moments: that is how heavy tails fit on a finite lattice.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::cells::Cells;
use crate::analytic::renewal::mixture::Mixture;
use crate::numerics::wiener_hopf::{renewal_measure, transform_length};

/// Work is counted in multiplications. These are the worth of one cell and one point of a transform.
pub const CELL_WORK: f64 = 600.0;
const TRANSFORM_WORK: f64 = 400.0;

/// What lies beyond the span is lumped at its own mean, but no farther out than this many spans.
const FARTHEST_LUMP: f64 = 8.0;

/// A lattice: its step, and the number of cells over which V is followed.
#[derive(Clone, Copy)]
pub struct Grid {
    pub step: f64,
    pub span: usize,
}

pub enum ArrivalProcess {
    Poisson { rate: f64 },
    Renewal { gap: Mixture },
}

/// One FIFO server and what feeds it.
pub struct Gg1Queue {
    pub arrivals: ArrivalProcess,
    pub service: Mixture,
    renewal_measure: RefCell<BTreeMap<(u64, usize), RenewalMeasure>>,
}

type RenewalMeasure = Option<Rc<[f64]>>;

/// Σ aᵢ bᵢ, in eight running sums so that it vectorises.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<8>(), b[..length].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl Gg1Queue {
    pub fn new(arrivals: ArrivalProcess, service: Mixture) -> Self {
        Self { arrivals, service, renewal_measure: RefCell::default() }
    }

    /// Whether every service ends before the next packet can come.
    pub fn never_waits(&self) -> bool {
        matches!(&self.arrivals, ArrivalProcess::Renewal { gap }
            if self.service.is_bounded() && self.service.end() <= gap.least() * (1.0 + 1e-12))
    }

    /// The work of finding the first `count` ladder tails.
    pub fn work(&self, grid: Grid, count: f64) -> f64 {
        let (support, span) = (self.service.end() / grid.step + 1.0, grid.span as f64);
        let per_cell = CELL_WORK * self.service.smooth.len() as f64 + 20.0;
        match &self.arrivals {
            _ if self.never_waits() => 0.0,
            ArrivalProcess::Poisson { .. } => per_cell * count.min(support),
            ArrivalProcess::Renewal { .. } => {
                per_cell * (count + span).min(support) + count.min(support) * span.min(support)
            }
        }
    }

    /// The work of the factorisation, which all counts share.
    pub fn factorising_work(&self, grid: Grid) -> f64 {
        match &self.arrivals {
            ArrivalProcess::Renewal { .. } if !self.never_waits() => {
                TRANSFORM_WORK * transform_length(0, 0, grid.span.min(1 << 40)) as f64
            }
            _ => 0.0,
        }
    }

    /// P(a ladder height exists and exceeds k), for k below `count` or until it is negligible.
    pub fn ladder_tails(&self, grid: Grid, count: usize) -> Option<Vec<f64>> {
        let tails = match &self.arrivals {
            _ if self.never_waits() => vec![0.0],
            ArrivalProcess::Poisson { rate } => {
                let cells = Cells::new(&self.service, grid.step, count);
                let beyond = self.sums_beyond(&cells.tails, grid.step);
                let tails = cells.moments.iter().zip(&beyond[1..]).map(|(own, rest)| rate * grid.step * (own + rest));
                // Heights that the lattice rounds to zero set no record, and are drawn again.
                let redrawn = rate * grid.step * (cells.tails[0] - cells.moments[0]);
                tails.map(|tail| tail / (1.0 - redrawn)).collect()
            }
            ArrivalProcess::Renewal { gap } => {
                let renewal_measure = self.renewal_measure(gap, grid)?;
                let service = Cells::new(&self.service, grid.step, count + grid.span).tails;
                let beyond = self.sums_beyond(&service, grid.step);
                let deep = |k: usize| renewal_measure[grid.span - 1] * beyond[(k + grid.span).min(service.len())];
                (0..count.min(service.len())).map(|k| dot(&renewal_measure, &service[k..]) + deep(k)).collect()
            }
        };
        (tails[0] < 1.0).then_some(tails)
    }

    /// The mean and variance of the wait, for arrivals given by their gaps.
    pub fn wait_moments(&self, grid: Grid) -> Option<(f64, f64)> {
        let ArrivalProcess::Renewal { gap } = &self.arrivals else { return None };
        if self.never_waits() {
            return Some((0.0, 0.0));
        }
        let (renewal_measure, step) = (self.renewal_measure(gap, grid)?, grid.step);
        let service = Cells::new(&self.service, step, grid.span).tails;
        let [e1, e2, e3] =
            [1, 2, 3].map(|order| self.service.excess(service.len() as f64 * step, order) / step.powi(order as i32));
        // The chance and first two moments of a height: from beyond the span, then from each depth.
        let level = renewal_measure[grid.span - 1];
        let mut height = [e1, (e2 + e1) / 2.0, (2.0 * e3 + 3.0 * e2 + e1) / 6.0].map(|sum| level * sum);
        let (mut first, mut second) = (e1, e2);
        for (tail, renewal_measure) in service.iter().zip(renewal_measure.iter()).rev() {
            second += 2.0 * first + tail;
            first += tail;
            height = [
                height[0] + renewal_measure * tail,
                height[1] + renewal_measure * first,
                height[2] + renewal_measure * second,
            ];
        }
        let mean = height[1] / (1.0 - height[0]);
        (height[0] < 1.0).then(|| (step * mean, step * step * (height[2] / (1.0 - height[0]) + mean * mean)))
    }

    /// For each cell, and one more, the sum of the service tails from there on.
    fn sums_beyond(&self, tails: &[f64], step: f64) -> Vec<f64> {
        let mut sums = vec![self.service.excess(tails.len() as f64 * step, 1) / step; tails.len() + 1];
        for k in (0..tails.len()).rev() {
            sums[k] = sums[k + 1] + tails[k];
        }
        sums
    }

    fn renewal_measure(&self, gap: &Mixture, grid: Grid) -> RenewalMeasure {
        let compute = || renewal_measure(&lumped(&self.service, grid), &lumped(gap, grid), grid.span).map(Rc::from);
        self.renewal_measure.borrow_mut().entry((grid.step.to_bits(), grid.span)).or_insert_with(compute).clone()
    }
}

/// The lattice tails of `law`, with all that lies beyond the span moved to its own mean.
fn lumped(law: &Mixture, grid: Grid) -> Vec<f64> {
    let mut tails = Cells::new(law, grid.step, grid.span).tails;
    let level = tails[tails.len() - 1];
    if tails.len() == grid.span && level > 0.0 {
        let cells = law.excess(grid.span as f64 * grid.step, 1) / (grid.step * level);
        let cells = cells.min((FARTHEST_LUMP - 1.0) * grid.span as f64);
        tails.resize(grid.span + cells as usize, level);
        tails.push(level * cells.fract());
    }
    tails
}
