//! Statistics from ever finer lattices, with their errors.
//!
//! A value is extrapolated from a few successive lattices. Its error is how far it moved from the lattices before,
//! plus the error of reading the finest table. Tables are kept, so that the thresholds of a plot share them.

use std::cell::OnceCell;

use super::table::{Form, Side, Table};
use crate::analytic::Declined;
use crate::analytic::budget::too_large;
use crate::analytic::distribution::{OUT_OF_REACH, SolvedDistribution, ZERO, continuous_percentile};
use crate::model::Statistic;
use crate::numerics::Bounded;

/// The multiplications that one lattice may take.
pub const ALLOWANCE: f64 = 1.2e9;

/// The relative error at which refining stops.
const ENOUGH: f64 = 5e-7;

/// A lattice that fits the allowance.
#[derive(Clone, Copy)]
pub struct Level {
    pub step: f64,
    pub cost: f64,
    /// How far its table goes, if the whole distribution would cost too much.
    pub reach: f64,
    pub is_exact: bool,
}

/// An error in every tail that no finer lattice would lessen: `size`·e^(−`decay`·x).
#[derive(Clone, Copy)]
pub struct TailError {
    pub size: f64,
    pub decay: f64,
    /// The length over which it adds to a moment.
    pub span: f64,
    /// Where it ends.
    pub end: f64,
}

impl TailError {
    pub fn decaying(size: f64, decay: f64) -> Self {
        Self { size, decay, span: 1.0 / decay, end: f64::INFINITY }
    }

    pub fn flat(size: f64, span: f64) -> Self {
        Self { size, decay: 0.0, span, end: f64::INFINITY }
    }

    pub fn up_to(size: f64, end: f64) -> Self {
        Self { end, ..Self::flat(size, end) }
    }
}

/// The value at step zero of the polynomial with these `powers` through the first of `points`, which are steps with
/// their values. Its error is its distance from the same without the first point.
pub fn extrapolate(points: &[(f64, f64)], powers: &[i32]) -> Bounded {
    let mut rows: Vec<Vec<f64>> = points
        .iter()
        .map(|&(step, value)| powers.iter().map(|&power| (step / points[0].0).powi(power)).chain([value]).collect())
        .collect();
    for term in 0..powers.len() {
        let eliminated = |pair: &[Vec<f64>]| {
            let share = pair[0][term] / (pair[1][term] - pair[0][term]);
            pair[0].iter().zip(&pair[1]).map(|(fine, coarse)| fine + share * (fine - coarse)).collect()
        };
        rows = rows.windows(2).map(eliminated).collect();
    }
    let value = |row: usize| rows[row][powers.len()];
    // With a point to spare, a change that is small by chance is caught by the change before it.
    let earlier = if rows.len() > 2 { (value(1) - value(2)).abs() / 16.0 } else { 0.0 };
    Bounded::new(value(0), (value(0) - value(1)).abs() + earlier)
}

/// The best that `value(top)` gives, where it uses `count` levels up to `top`. `is_within` says whether a level
/// reaches far enough, given the best value so far. An error of `floor` is as good as none.
pub fn refine(
    levels: &[Level],
    (count, floor): (usize, f64),
    is_within: impl Fn(&Level, Bounded) -> bool,
    value: impl Fn(usize) -> Result<Bounded, Declined>,
) -> Result<Bounded, Declined> {
    let mut best = OUT_OF_REACH;
    for top in count - 1..levels.len() {
        if !is_within(&levels[top], best) {
            break;
        }
        let found = match value(top) {
            Ok(found) => found,
            Err(_) if best.error.is_finite() => break,
            Err(reason) => return Err(reason),
        };
        // An error that only halves is that of atoms off the lattice, and is not worth much work.
        let costly = if found.error > 0.35 * best.error { 0.1 * ALLOWANCE } else { 0.5 * ALLOWANCE };
        let has_exact_ahead = !levels[top].is_exact && levels[top + 1..].iter().any(|level| level.is_exact);
        if !found.value.is_nan() && (found.error < best.error || (found.value - best.value).abs() > best.error) {
            best = found;
        }
        let is_costly = levels.get(top + 1).is_some_and(|next| next.cost > costly);
        if best.error <= floor + best.value.abs() * if is_costly && !has_exact_ahead { 1e-4 } else { ENOUGH } {
            break;
        }
    }
    if best.error.is_finite() { Ok(best) } else { Err(too_large()) }
}

/// What decides the error of a distribution, besides its tables.
#[derive(Clone)]
pub struct Accuracy {
    /// The powers of the step that a tail's error has.
    pub powers: &'static [i32],
    pub relative: f64,
    pub absolute: Vec<TailError>,
    /// A typical value.
    pub scale: f64,
}

impl Accuracy {
    fn of_tail(&self, x: f64) -> f64 {
        self.absolute
            .iter()
            .filter(|error| x < error.end)
            .map(|error| error.size * (-error.decay * x.max(0.0)).exp())
            .sum()
    }

    pub fn of_moment(&self, order: i32) -> f64 {
        self.absolute.iter().map(|error| error.size * f64::from(order) * error.span.powi(order)).sum()
    }

    /// The number of lattices that one value is taken from.
    fn lattices(&self) -> usize {
        self.powers.len().max(1) + 2
    }
}

type Build<'a> = Box<dyn Fn(usize) -> Result<Table, Declined> + 'a>;

/// One distribution on all the lattices that can be afforded.
pub struct Refinement<'a> {
    pub levels: Vec<Level>,
    pub accuracy: Accuracy,
    /// If there is one, the tables hold only what must be added to its tails.
    baseline: Option<Box<Refinement<'a>>>,
    build: Build<'a>,
    tables: Vec<OnceCell<Result<Table, Declined>>>,
}

impl<'a> Refinement<'a> {
    pub fn new(levels: Vec<Level>, accuracy: Accuracy, build: impl Fn(usize) -> Result<Table, Declined> + 'a) -> Self {
        Self { tables: vec![OnceCell::new(); levels.len()], levels, accuracy, baseline: None, build: Box::new(build) }
    }

    /// Takes the tables as differences from `baseline`, which can afford finer lattices.
    pub fn added_to(self, baseline: Self) -> Self {
        Self { baseline: Some(Box::new(baseline)), ..self }
    }

    pub fn table(&self, level: usize) -> Result<&Table, Declined> {
        self.tables[level].get_or_init(|| (self.build)(level)).as_ref().map_err(Clone::clone)
    }

    fn up_to(&self, top: usize) -> Result<Extrapolated<'_>, Declined> {
        let levels = (top + 1 - self.accuracy.lattices()..=top).rev();
        let tables = levels.map(|level| self.table(level)).collect::<Result<_, _>>()?;
        let baseline =
            self.baseline.as_ref().map(|baseline| baseline.within(0.15 * ALLOWANCE).map(Box::new)).transpose()?;
        Ok(Extrapolated { tables, baseline, accuracy: &self.accuracy })
    }

    /// The whole distribution, on lattices that cost little. It serves approximations.
    pub fn rough(&self) -> Result<Extrapolated<'_>, Declined> {
        self.within(0.05 * ALLOWANCE)
    }

    fn within(&self, cost: f64) -> Result<Extrapolated<'_>, Declined> {
        let whole = self.levels.iter().take_while(|level| level.reach.is_infinite());
        let (least, cheap) = (self.accuracy.lattices(), whole.clone().filter(|level| level.cost < cost));
        if whole.count() < least {
            return Err(too_large());
        }
        self.up_to(cheap.count().clamp(least, least + 8) - 1)
    }

    /// A `statistic` of a quantity that is never less than this one. `of` takes it from this one's distribution.
    pub fn statistic(
        &self,
        statistic: Statistic,
        of: impl Fn(&Extrapolated) -> Result<Bounded, Declined>,
    ) -> Result<Bounded, Declined> {
        let is_within = |level: &Level, best: Bounded| match statistic {
            _ if level.reach.is_infinite() => true,
            Statistic::Probability(_, x) => x < level.reach,
            Statistic::Percentile(_) => 2.0 * best.value < level.reach,
            _ => false,
        };
        let floor = match statistic {
            Statistic::Probability(_, x) => 2.0 * self.accuracy.of_tail(x) + 1e-19,
            Statistic::Mean => 2.0 * self.accuracy.of_moment(1),
            _ => 0.0,
        };
        refine(&self.levels, (self.accuracy.lattices(), floor), is_within, |top| of(&self.up_to(top)?))
    }
}

/// A distribution as a few successive lattices give it.
pub struct Extrapolated<'a> {
    /// The finest first.
    tables: Vec<&'a Table>,
    baseline: Option<Box<Extrapolated<'a>>>,
    accuracy: &'a Accuracy,
}

impl Extrapolated<'_> {
    fn read(&self, x: f64, side: Side) -> Bounded {
        let finest = self.tables[0].read(x, side);
        if finest == Bounded::new(1.0, 0.0) {
            return finest;
        }
        let found = match self.tables[0].form {
            Form::Exact => finest,

            _ => {
                let points: Vec<_> = self.tables.iter().map(|table| (table.step, table.read(x, side).value)).collect();
                let magnified = finest.error * (1 + self.accuracy.powers.len()) as f64;
                let limit = extrapolate(&points, self.accuracy.powers) + Bounded::new(0.0, magnified);
                self.tables[0].bracket(x, side).filter(|bracket| bracket.error < limit.error).unwrap_or(limit)
            }
        };
        let found = self.baseline.as_ref().map_or(found, |baseline| found + baseline.read(x, side));
        let error = found.error + self.accuracy.relative * found.value.abs() + self.accuracy.of_tail(x);
        Bounded::new(found.value.clamp(0.0, 1.0), error)
    }

    /// E[|X|ᵏ] for k of 1 or 2.
    pub fn absolute_moment(&self, order: i32) -> Bounded {
        let points: Vec<_> = self.tables.iter().map(|table| (table.step, table.absolute_moment(order))).collect();
        let moment = extrapolate(&points, if self.accuracy.powers.is_empty() { &[2] } else { self.accuracy.powers });
        // Off the lattice the error does not fall regularly, so the last change alone could be small by chance.
        let is_regular = self.tables.iter().all(|table| table.cells_per_unit.is_some());
        let finest = self.tables[0];
        let irregular = if is_regular { 0.0 } else { finest.doubt_at_zero() * finest.step.powi(order) };
        let rest = self.accuracy.relative * moment.value.abs() + self.accuracy.of_moment(order);
        let moment = Bounded::new(moment.value, moment.error * if is_regular { 1.0 } else { 4.0 } + irregular + rest);
        self.baseline.as_ref().map_or(moment, |baseline| moment + baseline.absolute_moment(order))
    }

    /// P(X ≥ x).
    pub fn at_least(&self, x: f64) -> Bounded {
        self.read(x, Side::Left)
    }

    fn is_signed(&self) -> bool {
        self.tables[0].first < 0
    }

    pub fn scale(&self) -> f64 {
        self.accuracy.scale
    }
}

impl SolvedDistribution for Extrapolated<'_> {
    /// The one signed quantity is ipdv, whose mean is zero.
    fn mean(&self) -> Bounded {
        if self.is_signed() { ZERO } else { self.absolute_moment(1) }
    }

    fn variance(&self) -> Bounded {
        self.absolute_moment(2) - self.mean() * self.mean()
    }

    fn tail(&self, x: f64) -> Bounded {
        self.read(x, Side::Right)
    }

    fn mass(&self, x: f64) -> Bounded {
        let finest = self.tables[0];
        if x != 0.0 && finest.form != Form::Rounded && finest.atoms.is_empty() {
            return ZERO;
        }
        self.read(x, Side::Left) - self.read(x, Side::Right)
    }

    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.scale())
    }
}
