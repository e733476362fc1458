//! The work at a link that carries one periodic stream among Markovian ones.
//!
//! The server is surely busy for the least service time after a periodic arrival, and that time need not lie on the
//! lattice. The rest of the period is n steps. One period maps the distribution of the work, p, to E(p). Work of n
//! steps or more never lets the server idle, and then E is a convolution Φ. So the stationary p is
//! q + (E(q) − q)·(I − Φ)⁻¹, where q is its part below n steps. GMRES solves that for q in a number of rounds
//! that does not grow with the load.

use super::spectrum::{Circle, Spectrum, Values, quick_length, transform_cost};
use super::table::{Form, Table};
use super::{DEPTH, Lattice, gmres, tails_of, weighted_sum};
use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for};
use crate::analytic::link::traffic::PeriodicStream;

/// The rounds of GMRES that are usually enough.
const USUAL_ROUNDS: f64 = 10.0;

/// How work that lies exactly on a lattice point is counted. A busy period that starts with a periodic packet has
/// such work, and it makes the atoms of the wait.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    /// To that point, so that tails are P(wait > x).
    Ceiling,
    /// To the next point, so that tails are P(wait ≥ x).
    AboveFloor,
}

impl Rounding {
    /// The masses of the work that a periodic packet finds, as its busy period will count them.
    pub fn applied_to(self, mut masses: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        for masses in masses.iter_mut().filter(|_| self == Self::AboveFloor) {
            masses[1] += std::mem::take(&mut masses[0]);
        }
        masses
    }
}

impl Lattice<'_> {
    pub(super) fn periodic(&self) -> &PeriodicStream {
        self.link.traffic.periodic.as_ref().expect("the caller has found a periodic stream")
    }

    /// The steps in the part of a period in which the server may be idle.
    pub(super) fn open_steps(&self) -> usize {
        (self.periodic().open_time() / self.step).round() as usize
    }

    /// The cells of q, and the lengths of the circles for one period and for the whole distribution.
    fn periodic_lengths(&self) -> (f64, f64, f64) {
        let (link, periodic) = (self.link, self.periodic());
        let behind = link.traffic.most_work(periodic.least, link.tilt);
        let unknown = periodic.open_time().min(link.reach() + behind);
        let whole = (2.0 * DEPTH / link.decay).max(DEPTH / link.tilt) + periodic.excess.end() + behind;
        let one_period =
            unknown + periodic.excess.end() + behind + link.traffic.most_backlog(periodic.period, link.tilt);
        let whole = whole.max(link.reach()).max(unknown);
        let length = |time: f64| quick_length(time / self.step + 8.0);
        ((unknown / self.step).round(), length(one_period.min(whole)), length(whole))
    }

    /// The multiplications that a [`Cycle`] takes.
    pub fn cycle_cost(&self) -> f64 {
        let ((_, short, long), phases) = (self.periodic_lengths(), self.phases());
        let stepping = self.open_steps() as f64 * short * phases * (phases + 0.8);
        let round = stepping + 2.0 * phases * (transform_cost(short) + transform_cost(long));
        let too_long = if room_for(4.0 * long * phases * phases).is_ok() { 0.0 } else { f64::INFINITY };
        USUAL_ROUNDS * round + 40.0 * (long + short) * (phases.powi(3) + 2.0) + self.weights_cost() + too_long
    }
}

/// Steps of time, on generating functions.
pub struct Stepper<'a> {
    circle: &'a Circle,
    /// One step of a server that has work: e^(step·D(z)) / z.
    pub busy: Spectrum,
    lift: Values,
}

impl<'a> Stepper<'a> {
    pub fn new(circle: &'a Circle, generator: Spectrum, step: f64) -> Self {
        Self { circle, busy: generator.scaled(step).exp().times_values(&circle.power(-1)), lift: circle.lift() }
    }

    /// Moves `work` on by one step, and returns the chances that it was zero. `spare` has the same shape.
    pub fn advance(&self, work: &mut Spectrum, spare: &mut Spectrum) -> Vec<f64> {
        let idle: Vec<_> = work.entries.iter().map(|values| self.circle.constant_term(values)).collect();
        work.add_multiples(&idle, &self.lift);
        work.multiply_into(&self.busy, spare);
        std::mem::swap(work, spare);
        idle
    }
}

/// The steady state over one period.
pub struct Cycle {
    /// For each phase, the masses of the work that a periodic packet finds.
    pub found: Vec<Vec<f64>>,
    /// For each open step and each phase, the chance that the node is empty at its start.
    pub idle: Vec<Vec<f64>>,
    pub rounding: Rounding,
}

impl Cycle {
    pub fn new(lattice: &Lattice, rounding: Rounding) -> Result<Self, Declined> {
        let (link, periodic, steps) = (lattice.link, lattice.periodic(), lattice.open_steps());
        let (unknown, short, long) = lattice.periodic_lengths();
        let (unknown, tilt) = (unknown as usize, link.tilt * lattice.step);
        let [short, long] = [short, long].map(|length| Circle::new(length as usize, tilt));
        let (weights, excess) = (lattice.weights(), periodic.excess.weights(lattice.step));

        let generator = lattice.generator(&short, &weights);
        let closed = generator.clone().scaled(periodic.least).exp().times_values(&short.values(&excess));
        let stepper = Stepper::new(&short, generator, lattice.step);
        // The size of z⁻ⁿ goes into the exponent, where it keeps a long period from overflowing.
        let exponent = lattice.generator(&long, &weights).scaled(periodic.period).plus_identity(-tilt * steps as f64);
        let busy = exponent.exp().times_values(&long.rotation(-(steps as i64))).times_values(&long.values(&excess));
        let all_periods = busy.geometric_sum();

        // (E(q) − q)·(I − Φ)⁻¹, and the chances of being idle on the way.
        let correction = |low: &[Vec<f64>]| {
            let mut work = Spectrum::row(&short, &rounding.applied_to(low.to_vec())).times(&closed);
            let mut spare = work.clone();
            let idle: Vec<_> = (0..steps).map(|_| stepper.advance(&mut work, &mut spare)).collect();
            work.add_scaled(-1.0, &Spectrum::row(&short, low));
            (Spectrum::row(&long, &work.terms(&short)).times(&all_periods).terms(&long), idle)
        };
        // The unknowns are tilted, so that the residual weighs the cells as the tail will.
        let scales = &long.scales[..unknown];
        let masses = |tilted: &[f64]| -> Vec<Vec<f64>> {
            tilted.chunks(unknown).map(|row| row.iter().zip(scales).map(|(a, b)| a / b).collect()).collect()
        };
        let mut guess = vec![0.0; unknown * link.traffic.phases()];
        guess.iter_mut().step_by(unknown).zip(&link.traffic.shares).for_each(|(empty, share)| *empty = *share);
        let (budget, round_cost) = (Budget::new(4.0), lattice.cycle_cost() / USUAL_ROUNDS);
        // Adding the guess times the total turns the singular system into one whose solution has total 1.
        let low = masses(&gmres::solve(&guess, 1e-12, |tilted| {
            budget.spend(round_cost)?;
            let low = masses(tilted);
            let (total, correction) = (low.iter().flatten().sum::<f64>(), correction(&low).0);
            let changes = correction.iter().flat_map(|row| row.iter().zip(scales).map(|(a, b)| a * b));
            Ok(guess.iter().zip(changes).map(|(guess, change)| total * guess - change).collect())
        })?);

        let (mut found, mut idle) = correction(&low);
        for (found, low) in found.iter_mut().zip(&low) {
            found[..unknown].iter_mut().zip(low).for_each(|(mass, low)| *mass += low);
            // The top of the circle holds what rounding has left below zero.
            found.truncate(((link.reach() + 0.5 * DEPTH / link.decay) / lattice.step) as usize + 8);
        }
        let total: f64 = found.iter().flatten().sum();
        found.iter_mut().chain(&mut idle).flatten().for_each(|mass| *mass /= total);
        Ok(Self { found, idle, rounding })
    }

    /// For each phase, the masses of the work at a random time, off by O(step²).
    ///
    /// Summing the steps of one period gives s = (s + change)·(one step), where the change is what the periodic
    /// packet does to the distribution. Half of the change more makes the sum a trapezoid rule.
    pub fn time_average(&self, lattice: &Lattice) -> Vec<Vec<f64>> {
        let (periodic, length) = (lattice.periodic(), lattice.periodic_lengths().2);
        let length = quick_length(length + periodic.least / lattice.step);
        let circle = Circle::new(length as usize, lattice.link.tilt * lattice.step);
        let share = lattice.step / periodic.period;
        let after = Spectrum::row(&circle, &self.rounding.applied_to(self.found.clone()));
        let mut change = after.times_values(&circle.values(&periodic.work.weights(lattice.step)));
        change.add_scaled(-1.0, &Spectrum::row(&circle, &self.found));

        let mut source = change.clone();
        source.add_multiples(&weighted_sum(&self.idle, &vec![1.0; self.idle.len()]), &circle.lift());
        let busy = Stepper::new(&circle, lattice.generator(&circle, &lattice.weights()), lattice.step).busy;
        let mut sum = source.times(&busy).times(&busy.geometric_sum());
        sum.add_scaled(0.5, &change);
        let mut masses = sum.scaled(share).terms(&circle);
        let kept = self.found[0].len() + (periodic.least / lattice.step) as usize;
        masses.iter_mut().for_each(|masses| masses.truncate(kept));
        masses
    }
}

/// The wait of the periodic stream, from its cycles with each rounding.
pub fn wait_table(lattice: &Lattice, cycles: [&Cycle; 2]) -> Table {
    let (ones, count) = (vec![1.0; lattice.link.traffic.phases()], (lattice.link.reach() / lattice.step) as usize + 8);
    let [above, at_least] = cycles.map(|cycle| tails_of(&weighted_sum(&cycle.found, &ones), count));
    let mut atoms: Vec<_> = at_least.iter().zip(&above).map(|(at_least, above)| at_least - above).collect();
    if lattice.cells_per_unit.is_some() {
        atoms[0] = 0.0;
        return Table { atoms, ..Table::new(lattice, Form::Exact, above) };
    }
    let has_atoms = lattice.periodic().excess.is_discrete()
        && lattice.link.traffic.markovian.iter().any(|stream| !stream.work.mixture.atoms.is_empty());
    let middle = weighted_sum(&[above, at_least], &[0.5, 0.5]);
    Table { atoms: if has_atoms { atoms } else { Vec::new() }, ..Table::new(lattice, Form::Centred, middle) }
}

/// The wait of Markovian arrivals that see each phase with these `weights`.
pub fn markovian_wait_table(lattice: &Lattice, averages: [&[Vec<f64>]; 2], weights: &[f64]) -> Table {
    let masses = weighted_sum(&averages.map(|average| weighted_sum(average, weights)), &[0.5, 0.5]);
    let count = ((lattice.link.reach() + lattice.periodic().least) / lattice.step) as usize + 8;
    Table::new(lattice, Form::Centred, tails_of(&masses, count))
}
