//! A sum of independent waits and service times, on lattices as fine as a question needs.
//!
//! Adding a wait to a sum solves a renewal equation, and adding a service time is a convolution.
//! Both are done directly on the tails, in non-negative terms, so that a tail of 1e-100 has the
//! relative accuracy of one of 0.1 and nothing beyond the point asked about is needed.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::cells::{Cells, common_unit};
use super::ladder::{Arrivals, CELL_WORK, Grid, Station, dot};
use super::mixture::{Mixture, NEGLIGIBLE, variance};
use super::refine::{LEAST_LEVELS, UNKNOWN, extrapolate, remainder};
use crate::numerics::Bounded;

/// Multiplications allowed for one lattice, and as many more for each stage. All the lattices of a
/// sum together may take `LATTICES` times that, which is a second or two.
const WORK: f64 = 1.2e9;
const WORK_PER_STAGE: f64 = 3e7;
const LATTICES: f64 = 3.0;

/// Relative errors at which refining stops, each if the next lattice would take this much work.
const ENOUGH: [(f64, f64); 3] = [(1e-8, 0.0), (2e-6, 5e6), (1e-5, 5e7)];

/// Cells kept beyond the reach, for interpolation.
const MARGIN: usize = 6;

/// One term of the sum.
pub enum Stage {
    Wait(Station),
    Draw(Mixture),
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

/// P(sum > k steps) for each k.
pub type Tails = Rc<[f64]>;

pub struct Lattice {
    pub stages: Vec<Stage>,
    /// The step at level 0. Where it can, it divides every point at which a law has a corner.
    pub step: f64,
    /// Whether the laws live on this lattice, so that there is nothing to refine.
    pub is_exact: bool,
    /// The absolute error of any tail, from rounding and from the far ends of the laws.
    pub floor: f64,
    /// The relative error that rounding leaves.
    rounding: f64,
    /// The least span worth trying; `None` if no stage has to be factorised.
    first_span: Option<i32>,
    /// For each lattice, the number of stages summed so far and the result.
    sums: RefCell<BTreeMap<Resolution, (usize, Tails)>>,
    factorised: RefCell<BTreeSet<(i32, i32)>>,
    spent: Cell<f64>,
}

impl Stage {
    fn law(&self) -> &Mixture {
        match self {
            Self::Wait(station) => &station.service,
            Self::Draw(law) => law,
        }
    }

    fn gap(&self) -> Option<&Mixture> {
        match self {
            Self::Wait(Station { arrivals: Arrivals::Renewal { gap }, .. }) => Some(gap),
            _ => None,
        }
    }

    /// The chance of a wait, if it is known without a lattice.
    pub fn known_chance(&self) -> Option<f64> {
        match self {
            Self::Wait(station) if station.never_waits() => Some(0.0),
            Self::Wait(Station { arrivals: Arrivals::Poisson { rate }, service, .. }) => Some(rate * service.mean()),
            Self::Wait(_) => None,
            Self::Draw(law) => Some(law.tail(0.0)),
        }
    }

    fn work(&self, grid: Grid, count: f64) -> f64 {
        let support = (self.law().end() / grid.step + 1.0).min(count);
        let summing = support * (count - 0.5 * support) + 60.0 * count;
        match self {
            Self::Wait(station) if station.never_waits() => count,
            Self::Wait(station) => summing + station.work(grid, count),
            Self::Draw(_) => summing + CELL_WORK * support,
        }
    }

    /// The tails of the sum with this stage added.
    fn add_to(&self, sum: &[f64], grid: Grid) -> Option<Tails> {
        let own = match self {
            Self::Wait(station) => station.ladder_tails(grid, sum.len())?,
            Self::Draw(law) => Cells::new(law, grid.step, sum.len()).tails,
        };
        // The masses from the greatest value down to one step.
        let masses: Vec<f64> =
            (0..own.len()).rev().map(|k| (own[k] - own.get(k + 1).unwrap_or(&0.0)).max(0.0)).collect();
        let mut tails = Vec::with_capacity(sum.len());
        for (k, before) in sum.iter().enumerate() {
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
        Some(tails.into())
    }
}

impl Lattice {
    pub fn new(stages: Vec<Stage>) -> Self {
        let scale = stages.iter().map(|stage| stage.law().mean()).fold(0.0, f64::max);
        let scale = if scale > 0.0 { scale } else { 1.0 };
        let walk = stages.iter().find_map(|stage| Some((stage.law(), stage.gap()?)));
        let laws = || stages.iter().flat_map(|stage| [Some(stage.law()), stage.gap()]).flatten();
        let unit = common_unit(laws().flat_map(Mixture::corners), scale / 8192.0);
        let exact = unit.filter(|_| walk.is_some() && laws().all(|law| law.smooth.is_empty()));

        let spread = walk.map_or(scale, |(service, gap)| (variance(&service.parts) + variance(&gap.parts)).sqrt());
        let coarsest = spread.clamp(scale / 256.0, scale) / 4.0;
        let unit = unit.or_else(|| laws().flat_map(Mixture::corners).next()).unwrap_or(coarsest);
        let step = exact.unwrap_or_else(|| unit * (coarsest / unit).log2().floor().exp2());

        let first_span = walk.map(|(service, gap)| {
            let depth = (4.0 * gap.mean()).min(service.end()).min(1e4 * scale).max(8.0 * scale);
            (depth / step).log2().ceil().max(3.0) as i32
        });
        let idle = |stage: &Stage| match (stage, stage.gap()) {
            (_, Some(gap)) => 1.0 - stage.law().mean() / gap.mean(),
            (Stage::Wait(_), _) => 1.0 - stage.known_chance().unwrap_or(0.0),
            _ => 1.0,
        };
        let floor = |stage: &Stage| match stage.law() {
            _ if stage.known_chance().is_none() => 1e-15,
            law if law.is_bounded() => 1e-270,
            law => (10.0 * NEGLIGIBLE + law.excess(law.end(), 1) / law.mean()) / idle(stage),
        };
        Self {
            step,
            is_exact: exact.is_some(),
            floor: stages.iter().map(floor).sum(),
            rounding: 1e-10 + stages.iter().map(|stage| 1e-11 / idle(stage)).sum::<f64>(),
            first_span,
            stages,
            sums: RefCell::default(),
            factorised: RefCell::default(),
            spent: Cell::new(0.0),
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
        match &self.stages[..] {
            [Stage::Wait(station)] => station.factorising_work(self.grid(at)),
            _ => 0.0,
        }
    }

    fn summing_work<'a>(&self, at: Resolution, stages: impl IntoIterator<Item = &'a Stage>) -> f64 {
        stages.into_iter().map(|stage| stage.work(self.grid(at), Self::count(at))).sum()
    }

    fn allowance(&self) -> f64 {
        WORK + WORK_PER_STAGE * self.stages.len() as f64
    }

    /// Takes `work`, and that of a new factorisation, out of the budget; `None` if too little is left.
    pub fn spend(&self, at: Resolution, work: f64) -> Option<()> {
        let is_new = !self.factorised.borrow().contains(&(at.level, at.span));
        let work = work + if is_new { self.factorising_work(at) } else { 0.0 };
        // Taking no more than half of what is left, a hard question cannot starve the easy ones.
        (self.spent.get() + 2.0 * work <= LATTICES * self.allowance()).then(|| {
            self.spent.set(self.spent.get() + work);
            self.factorised.borrow_mut().insert((at.level, at.span));
        })
    }

    /// The tails of the first `stages` terms. Asking in rising order adds each term once.
    pub fn sum(&self, at: Resolution, stages: usize) -> Option<Tails> {
        let known = self.sums.borrow().get(&at).filter(|(summed, _)| *summed <= stages).cloned();
        let rest = &self.stages[known.as_ref().map_or(0, |known| known.0)..stages];
        self.spend(at, self.summing_work(at, rest))?;
        let start = known.map_or_else(|| vec![0.0; Self::count(at) as usize].into(), |known| known.1);
        let tails = rest.iter().try_fold(start, |sum, stage| stage.add_to(&sum, self.grid(at)))?;
        self.sums.borrow_mut().insert(at, (stages, tails.clone()));
        Some(tails)
    }

    /// The tails of `sum` with one more term.
    pub fn extended(&self, at: Resolution, sum: &[f64], stage: &Stage) -> Option<Tails> {
        self.spend(at, self.summing_work(at, [stage]))?;
        stage.add_to(sum, self.grid(at))
    }

    /// The limit of `value` as the lattice is refined, or as near as the budget allows.
    pub fn limit(&self, goal: &Goal, value: impl Fn(Resolution) -> Option<f64>) -> Bounded {
        let least_reach = if self.first_span.is_some() { 3.0 } else { -40.0 };
        let reach = (goal.reach / self.step).log2().ceil().clamp(least_reach, 900.0) as i32;
        let work = |at: Resolution| self.factorising_work(at) + self.summing_work(at, goal.stages.iter().copied());
        let finer = |at: Resolution, by: usize| Resolution { level: at.level + by as i32, ..at };
        let extra = if self.is_exact { 0 } else { LEAST_LEVELS - 1 };
        let settled = |result: Bounded, next: Resolution| {
            let within = |share: f64| result.error <= share * result.value.abs() + goal.floor;
            ENOUGH.iter().any(|&(share, costly)| within(share) && work(next) >= costly)
        };

        let mut at = Resolution { level: (3 - reach).max(0), span: self.first_span.unwrap_or(0), reach };
        // Starting coarser leaves room for finer lattices and for other questions. The ladder heights
        // of Poisson arrivals keep their mean at any step, so they can start coarsest.
        let share = match self.first_span {
            _ if self.is_exact => 1.0,
            Some(_) => 1.0 / 4.0,
            None => 1.0 / 64.0,
        };
        while work(finer(at, extra)) > share * self.allowance() {
            if self.is_exact || at.reach + at.level <= 3 {
                return UNKNOWN;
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
            if settled(Bounded::new(found[0], 10.0 * truncation), next) || work(next) > self.allowance() / 2.0 {
                break;
            }
            at.span += 1;
        }

        let (mut values, mut result) = (Vec::new(), UNKNOWN);
        while let Some(found) = value(at).filter(|_| truncation.is_finite()) {
            values.push(found);
            result = if self.is_exact { Bounded::new(found, 0.0) } else { extrapolate(&values) };
            at.level += 1;
            let outweighed = result.error < truncation;
            result.error += truncation;
            if self.is_exact || outweighed || settled(result, at) || (goal.decided)(result) || work(at) > self.allowance() {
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
