//! A sum of independent waits and service times, on lattices as fine as a question needs.
//!
//! A value is sought on the coarsest lattice with ever wider spans, then on ever finer lattices, and
//! extrapolated. Lattices are kept, so that the hundreds of thresholds of a plot share a few.

mod cells;
mod extrapolated;
mod ladder;
mod richardson;
mod summand;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

pub use cells::Cells;
pub use extrapolated::{ExtrapolatedSum, above_least, accurate};
pub use ladder::{ArrivalProcess, Gg1Queue};
pub use summand::Stage;

use self::cells::common_unit;
use self::ladder::Grid;
use self::richardson::{LEAST_LEVELS, extrapolate, remainder};
use self::summand::{Kernel, Tails};
use super::mixture::{Mixture, NEGLIGIBLE, variance};
use crate::analytic::budget::Budget;
use crate::analytic::distribution::OUT_OF_REACH;
use crate::numerics::Bounded;

/// The lattices of one sum share a budget, of which each may take this share.
const SHARE_OF_BUDGET: f64 = 1.0 / 3.0;

/// Relative errors at which refining stops, each if the next lattice would take this much work.
/// Only a long path is allowed the work of the last.
const ENOUGH: [(f64, f64); 4] = [(1e-8, 0.0), (2e-6, 5e6), (1e-5, 5e7), (2e-4, 1.32e9)];

/// Cells kept beyond the reach, for interpolation.
const MARGIN: usize = 6;

/// A sum in the making: its number of stages, its tails, and the kernels of its last two stages,
/// which a row of like nodes uses again.
#[derive(Clone)]
struct Sum {
    stages: usize,
    tails: Tails,
    recent: Vec<(Rc<Stage>, Rc<Kernel>)>,
}

/// Which lattice: each field counts doublings from the coarsest step.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Resolution {
    /// Of the number of cells in a given length.
    pub level: i32,
    /// Of the depth to which the factorisation is followed.
    pub span: i32,
    /// Of the length covered.
    pub reach: i32,
}

pub struct Lattice {
    pub stages: Vec<Rc<Stage>>,
    /// The step at level 0. Where it can, it divides every point at which a distribution has a corner.
    pub step: f64,
    /// The length at whose multiples the tails may have corners.
    pub unit: f64,
    /// Whether the distributions live on this lattice, so that there is nothing to refine.
    pub is_exact: bool,
    /// The absolute error of any tail, from rounding and from the far ends of the distributions.
    pub floor: f64,
    /// The relative error that rounding leaves.
    rounding: f64,
    /// The least span worth trying; `None` if no stage has to be factorised.
    first_span: Option<i32>,
    sums: RefCell<BTreeMap<Resolution, Sum>>,
    factorised: RefCell<BTreeSet<(i32, i32)>>,
    budget: Budget,
    /// The multiplications that one lattice may take.
    allowance: f64,
}

impl Lattice {
    pub fn new(stages: Vec<Rc<Stage>>) -> Self {
        let scale = stages.iter().map(|stage| stage.distribution().mean()).fold(0.0, f64::max);
        let scale = if scale > 0.0 { scale } else { 1.0 };
        let walk = stages.iter().find_map(|stage| Some((stage.distribution(), stage.gap()?)));
        let distributions = || stages.iter().flat_map(|stage| [Some(stage.distribution()), stage.gap()]).flatten();
        let unit = common_unit(distributions().flat_map(Mixture::corners), scale / 8192.0);
        let exact = unit.filter(|_| walk.is_some() && distributions().all(|law| law.smooth.is_empty()));

        let spread = walk.map_or(scale, |(service, gap)| (variance(&service.parts) + variance(&gap.parts)).sqrt());
        let coarsest = spread.clamp(scale / 256.0, scale) / 4.0;
        let unit = unit.or_else(|| distributions().flat_map(Mixture::corners).next()).unwrap_or(coarsest);
        let step = exact.unwrap_or_else(|| unit * (coarsest / unit).log2().floor().exp2());

        let first_span = walk.map(|(service, gap)| {
            let depth = (4.0 * gap.mean()).min(service.end()).min(1e4 * scale).max(8.0 * scale);
            (depth / step).log2().ceil().max(3.0) as i32
        });
        let idle = |stage: &Stage| match (stage, stage.gap()) {
            (_, Some(gap)) => 1.0 - stage.distribution().mean() / gap.mean(),
            (Stage::Wait(_), _) => 1.0 - stage.known_chance().unwrap_or(0.0),
            _ => 1.0,
        };
        let floor = |stage: &Stage| match stage.distribution() {
            _ if stage.known_chance().is_none() => 1e-15,
            law if law.is_bounded() => 1e-270,
            law => (10.0 * NEGLIGIBLE + law.excess(law.end(), 1) / law.mean()) / idle(stage),
        };
        // A long path is given more.
        let budget = Budget::new(1.8 + 0.0225 * stages.len() as f64);
        Self {
            step,
            unit,
            is_exact: exact.is_some(),
            floor: stages.iter().map(|stage| floor(stage)).sum(),
            rounding: 1e-10 + stages.iter().map(|stage| 1e-11 / idle(stage)).sum::<f64>(),
            first_span,
            stages,
            sums: RefCell::default(),
            factorised: RefCell::default(),
            allowance: SHARE_OF_BUDGET * budget.steps_of(1) as f64,
            budget,
        }
    }

    pub fn grid(&self, at: Resolution) -> Grid {
        let span = f64::from(at.span + at.level).exp2().max(8.0) as usize;
        Grid { step: self.step * f64::from(-at.level).exp2(), span }
    }

    fn count(at: Resolution) -> f64 {
        f64::from(at.reach + at.level).exp2().ceil() + MARGIN as f64
    }

    fn factorising_work(&self, at: Resolution) -> f64 {
        match &*self.stages[0] {
            Stage::Wait(queue) => queue.factorising_work(self.grid(at)),
            _ => 0.0,
        }
    }

    fn summing_work<'a>(&self, at: Resolution, stages: impl IntoIterator<Item = &'a Stage>) -> f64 {
        stages.into_iter().map(|stage| stage.work(self.grid(at), Self::count(at))).sum()
    }

    /// Takes `work`, and that of a new factorisation, out of the budget; `None` if too little is left.
    pub fn spend(&self, at: Resolution, work: f64) -> Option<()> {
        let is_new = !self.factorised.borrow().contains(&(at.level, at.span));
        let work = work + if is_new { self.factorising_work(at) } else { 0.0 };
        // Taking no more than half of what is left, a hard question cannot starve the easy ones.
        self.budget.afford(2.0 * work).and_then(|()| self.budget.spend(work)).ok()?;
        self.factorised.borrow_mut().insert((at.level, at.span));
        Some(())
    }

    /// The tails of the first `stages` terms. Asking in rising order adds each term once.
    pub fn sum(&self, at: Resolution, stages: usize) -> Option<Tails> {
        let known = self.sums.borrow().get(&at).filter(|sum| sum.stages <= stages).cloned();
        let rest = &self.stages[known.as_ref().map_or(0, |sum| sum.stages)..stages];
        self.spend(at, self.summing_work(at, rest.iter().map(Rc::as_ref)))?;
        let count = Self::count(at) as usize;
        let mut sum = known.unwrap_or_else(|| Sum { stages: 0, tails: vec![0.0; count].into(), recent: Vec::new() });
        for stage in rest {
            let kernel = match sum.recent.iter().find(|(used, _)| Rc::ptr_eq(used, stage)) {
                Some((_, kernel)) => kernel.clone(),
                None => Rc::new(stage.kernel(self.grid(at), count)?),
            };
            let recent = sum.recent.pop().into_iter().chain([(stage.clone(), kernel.clone())]).collect();
            sum = Sum { stages: sum.stages + 1, tails: stage.add_to(&sum.tails, &kernel), recent };
        }
        Some(self.sums.borrow_mut().entry(at).insert_entry(sum).get().tails.clone())
    }

    /// The tails of `sum` with one more term.
    pub fn extended(&self, at: Resolution, sum: &[f64], stage: &Stage) -> Option<Tails> {
        self.spend(at, self.summing_work(at, [stage]))?;
        Some(stage.add_to(sum, &stage.kernel(self.grid(at), sum.len())?))
    }

    /// The limit of `value` as the lattice is refined, or as near as the budget allows.
    pub fn limit(&self, goal: &Goal, value: impl Fn(Resolution) -> Option<f64>) -> Bounded {
        let least_reach = if self.first_span.is_some() { 3.0 } else { -40.0 };
        let reach = (goal.reach / self.step).log2().ceil().max(least_reach) as i32;
        if reach > 200 {
            return OUT_OF_REACH;
        }
        let work = |at: Resolution| self.factorising_work(at) + self.summing_work(at, goal.stages.iter().copied());
        let finer = |at: Resolution, by: usize| Resolution { level: at.level + by as i32, ..at };
        let extra = if self.is_exact { 0 } else { LEAST_LEVELS - 1 };
        // Early hops stop refining as soon as the whole path would, so that they leave budget for the rest.
        let work_factor = (self.stages.len() as f64 / goal.stages.len().max(1) as f64).max(1.0);
        let settled = |result: Bounded, next: Resolution| {
            let within = |share: f64| result.error <= share * result.value.abs() + goal.floor;
            ENOUGH.iter().any(|&(share, costly)| within(share) && work_factor * work(next) >= costly)
        };

        let mut at = Resolution { level: (3 - reach).max(0), span: self.first_span.unwrap_or(0), reach };
        // Starting coarser leaves room for finer lattices and for other questions. The ladder heights
        // of Poisson arrivals keep their mean at any step, so they can start coarsest.
        let share = match self.first_span {
            _ if self.is_exact => 1.0,
            Some(_) => 1.0 / 4.0,
            None => 1.0 / 64.0,
        };
        while work(finer(at, extra)) > share * self.allowance {
            if self.is_exact || at.reach + at.level <= 3 {
                return OUT_OF_REACH;
            }
            at.level -= 1;
        }

        let mut truncation = 0.0;
        while self.first_span.is_some() {
            let wider = |by: i32| Resolution { span: at.span + by, ..at };
            let found = [0, 1, 2].map(|by| value(wider(by)).unwrap_or(f64::NAN));
            let (before, change) = ((found[1] - found[0]).abs(), (found[2] - found[1]).abs());
            truncation = 2.0 * (before + change) + remainder(before, change);
            let next = finer(wider(1), extra.max(2));
            // A tenth of the error is left to the span, the rest to the step.
            if settled(Bounded::new(found[0], 10.0 * truncation), next) || work(next) > self.allowance / 2.0 {
                break;
            }
            at.span += 1;
        }

        let (mut values, mut result) = (Vec::new(), OUT_OF_REACH);
        while let Some(found) = value(at).filter(|_| truncation.is_finite()) {
            values.push(found);
            result = if self.is_exact { Bounded::new(found, 0.0) } else { extrapolate(&values) };
            at.level += 1;
            let outweighed = result.error < truncation;
            result.error += truncation;
            if self.is_exact || outweighed || settled(result, at) || (goal.decided)(result) || work(at) > self.allowance
            {
                break;
            }
        }
        Bounded::new(result.value, result.error + goal.floor + self.rounding * result.value.abs())
    }
}

/// What a value asks of the lattice.
pub struct Goal<'a> {
    /// The terms that it sums, and how far out it reads their tails.
    pub stages: Vec<&'a Stage>,
    pub reach: f64,
    /// An absolute error that refining cannot lessen.
    pub floor: f64,
    /// Whether a rough result already serves the purpose.
    pub decided: &'a dyn Fn(Bounded) -> bool,
}
