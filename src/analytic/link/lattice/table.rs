//! The tails of a time on one lattice, and how to read between its points.

use super::{Corners, Lattice};
use crate::analytic::distribution::{OUT_OF_REACH, as_whole};
use crate::analytic::link::work::Work;
use crate::numerics::Bounded;
use crate::numerics::convolution::convolve_tilted;

/// The points that one interpolation passes through.
const POINTS: i64 = 5;

/// What the tails in a table stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// P(X > x) at each lattice point.
    Exact,
    /// The same to within O(step²), but for the atoms, which are counted by half.
    Centred,
    /// The tails of X rounded to the lattice, which are off by O(step).
    Rounded,
}

/// Which limit is read where the tail has a jump.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// P(X ≥ x).
    Left,
    /// P(X > x).
    Right,
}

#[derive(Clone)]
pub struct Table {
    pub step: f64,
    pub form: Form,
    /// The tail is smooth but at multiples of so many cells.
    pub cells_per_unit: Option<usize>,
    pub corners: Option<Corners>,
    /// The cell of the first tail.
    pub first: i64,
    pub tails: Vec<f64>,
    /// The mass of the atoms at each point above zero, or within about a step of it. It may be empty.
    pub atoms: Vec<f64>,
    /// The share of a cell's mass by which atoms that are not in `atoms` may move a tail.
    pub hidden_atoms: f64,
    /// Whether nothing lies beyond the last cell.
    pub is_bounded: bool,
}

impl Table {
    pub fn new(lattice: &Lattice, form: Form, tails: Vec<f64>) -> Self {
        let cells_per_unit = lattice.cells_per_unit.filter(|_| form != Form::Centred);
        // An exact lattice has its corners in place even for a table that is not exact.
        let corners = lattice.corners.or(lattice.cells_per_unit.map(|cells| Corners { cells, misfit: 0.0 }));
        Self { cells_per_unit, corners, ..Self::bare(lattice.step, form, tails) }
    }

    /// A table that starts at zero, and of whose corners and atoms nothing is known.
    pub fn bare(step: f64, form: Form, tails: Vec<f64>) -> Self {
        Self {
            step,
            form,
            cells_per_unit: None,
            corners: None,
            first: 0,
            tails,
            atoms: Vec::new(),
            hidden_atoms: 0.0,
            is_bounded: false,
        }
    }

    fn last(&self) -> i64 {
        self.first + self.tails.len() as i64 - 1
    }

    fn tail(&self, cell: i64) -> f64 {
        self.tails[(cell - self.first) as usize]
    }

    fn atom(&self, cell: i64) -> f64 {
        self.atoms.get(cell as usize).copied().unwrap_or(0.0)
    }

    /// If it is rounded from an exact lattice, the true tail lies between those of the neighbouring cells.
    pub fn bracket(&self, x: f64, side: Side) -> Option<Bounded> {
        let cell = self.locate(x, side).1 as i64;
        let applies = self.form == Form::Rounded && self.cells_per_unit.is_some();
        (applies && self.first < cell && cell < self.last()).then(|| {
            let [before, after] = [cell - 1, cell + 1].map(|near| (self.tail(near) - self.tail(cell)).abs());
            Bounded::new(self.tail(cell), before.max(after))
        })
    }

    /// `x` in steps, and the cell in which that `side` of it lies.
    fn locate(&self, x: f64, side: Side) -> (f64, f64) {
        match as_whole(x / self.step).filter(|&place| place != 0.0 || x == 0.0) {
            Some(place) => (place, place - f64::from(side == Side::Left)),
            None => (x / self.step, (x / self.step).floor()),
        }
    }

    /// How far atoms that lie off the lattice, next to zero, may move a tail there.
    pub fn doubt_at_zero(&self) -> f64 {
        match self.form {
            Form::Rounded => self.read(0.0, Side::Right).error,
            _ => 0.5 * (0..3).map(|cell| self.atom(cell).abs()).fold(0.0, f64::max),
        }
    }

    /// The tail at `x`, with the error of reading it from this table.
    pub fn read(&self, x: f64, side: Side) -> Bounded {
        let (place, cell) = self.locate(x, side);
        if cell < self.first as f64 {
            return Bounded::new(1.0, 0.0);
        }
        if cell >= self.last() as f64 {
            return self.beyond_the_end(place);
        }
        let cell = cell as i64;
        if self.form == Form::Exact && place.fract() == 0.0 {
            let jump = if side == Side::Left { self.atom(place as i64) } else { 0.0 };
            return Bounded::new(self.tail(place as i64) + jump, 0.0);
        }

        // Zero is always a corner. So are the multiples of the unit, which matter if they leave enough points.
        let (mut low, mut high) = if cell < 0 { (self.first, -1) } else { (0, self.last()) };
        let with_end = i64::from(self.form != Form::Rounded);
        let unit = self.cells_per_unit.map(|cells| cells as i64);
        let unit = unit.filter(|cells| self.form == Form::Rounded || cells + with_end >= POINTS);
        let corners = self.corners.filter(|corners| corners.cells as i64 + with_end > POINTS);
        if let Some(unit) = unit.or(corners.map(|corners| corners.cells as i64)) {
            let start = cell.div_euclid(unit) * unit;
            (low, high) = (low.max(start), high.min(start + unit - 1 + with_end));
        }
        let points = POINTS.min(high - low + 1);
        let differences = |start: i64| self.differences(start.clamp(low, high + 1 - points), points, cell);
        let (start, terms) = differences(cell - 2);
        let (mut value, mut factor) = (0.0, 1.0);
        for (order, term) in terms.iter().enumerate().take(points as usize) {
            value += factor * term;
            factor *= (place - start as f64 - order as f64) / (order + 1) as f64;
        }
        if unit.is_some() || points < POINTS {
            return Bounded::new(value, (factor * terms[points as usize - 1]).abs());
        }
        // A corner or an atom within a few cells shows in the fourth differences.
        let roughness = (cell - 5..=cell + 2).map(|start| differences(start).1[4].abs()).fold(0.0, f64::max);
        let atoms = match self.form {
            Form::Exact => 0.0,
            Form::Centred => (cell - 1..=cell + 2).map(|near| self.atom(near).abs()).fold(0.0, f64::max),

            Form::Rounded => self.hidden_atoms * (terms[1] + terms[2]).abs(),
        };
        let is_near_corner = cell - low < 2 || high - cell <= 2;
        let misfit = corners.filter(|_| is_near_corner).map_or(0.0, |corners| corners.misfit * terms[1].abs());
        Bounded::new(value, 0.5 * roughness + atoms + misfit)
    }

    /// Newton's forward differences from `start`. Known jumps are taken out, as seen from within `cell`.
    fn differences(&self, start: i64, points: i64, cell: i64) -> (i64, [f64; POINTS as usize]) {
        let jumps = |from: i64, to: i64| (from + 1..=to).map(|point| self.atom(point)).sum::<f64>();
        let mut terms: [f64; POINTS as usize] = std::array::from_fn(|offset| {
            let point = start + (offset as i64).min(points - 1);
            self.tail(point) + if self.form == Form::Exact { jumps(cell, point) - jumps(point, cell) } else { 0.0 }
        });
        for order in 1..terms.len() {
            (order..terms.len()).rev().for_each(|at| terms[at] -= terms[at - 1]);
        }
        (start, terms)
    }

    /// Goes on at the rate at which the last quarter falls. The quarter before tells how steady that rate is.
    fn beyond_the_end(&self, place: f64) -> Bounded {
        if self.is_bounded {
            return Bounded::new(0.0, 0.0);
        }
        let (last, quarter) = (self.last(), self.last() / 4);
        let [end, before, half] = [0, 1, 2].map(|quarters| self.tail(last - quarters * quarter));
        if end.abs() > 1e-12 {
            return OUT_OF_REACH;
        }
        if !(0.0 < end && end < before && before < half) {
            return Bounded::new(0.0, end.abs());
        }
        let quarters = (place - last as f64) / quarter as f64;
        let value = end * (end / before).powf(quarters);
        let unsteadiness = (end * half / (before * before)).ln().abs();
        Bounded::new(value, (2.0 * value * (unsteadiness * (1.0 + quarters)).min(700.0).exp_m1()).min(end))
    }

    /// E[|X|ᵏ] for k of 1 or 2, off by as much as the tails are, or by O(step²).
    pub fn absolute_moment(&self, order: i32) -> f64 {
        let term = |cell: i64| match self.form {
            Form::Rounded => {
                let rise = ((cell + 1).abs().pow(order as u32) - cell.abs().pow(order as u32)) as f64;
                rise * (self.tail(cell) - f64::from(cell < 0))
            }
            form => {
                let jump = if form == Form::Exact { self.atom(cell + 1) } else { 0.0 };
                let slope = |cell: i64| f64::from(order) * (cell as f64).powi(order - 1);
                0.5 * (slope(cell) * self.tail(cell) + slope(cell + 1) * (self.tail(cell + 1) + jump))
            }
        };
        (self.first..self.last()).rev().map(term).sum::<f64>() * self.step.powi(order)
    }

    /// The table of this wait plus an independent time that has a density, and perhaps an atom at zero.
    pub fn plus(&self, time: &Work, tilt: f64) -> Self {
        let (weights, count) = (time.weights(self.step), self.tails.len());
        let mut tails = convolve_tilted(&self.tails, &weights, tilt * self.step);
        let (waiting, beyond) = (self.tails[0], super::tails_of(&weights, weights.len()));
        for (cell, (tail, beyond)) in tails.iter_mut().zip(beyond).enumerate() {
            *tail += waiting * beyond + (1.0 - waiting) * time.mixture.tail(cell as f64 * self.step);
        }
        tails.truncate(count);
        let form = if self.form == Form::Rounded { Form::Rounded } else { Form::Centred };
        Self { form, cells_per_unit: None, tails, atoms: Vec::new(), ..*self }
    }
}
