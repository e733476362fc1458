//! The ipdv of a periodic flow: the work just after one of its arrivals, less that just after the one before.
//!
//! Let F be one step of a server that never idles, so that the work may go below zero, and R a true step. Then
//! Rⁿ = Fⁿ + Σ Fᵏ·(R − F)·Rⁿ⁻¹⁻ᵏ, and R − F acts only on work of exactly zero. So each term is the chance that
//! the earlier work j has just run out after k steps, times a response that does not depend on j.

use super::periodic::{Cycle, Stepper};
use super::spectrum::{Circle, Spectrum, quick_length, transform_cost};
use super::table::{Form, Table};
use super::{Lattice, tails_of};
use crate::analytic::budget::room_for;
use crate::numerics::Matrix;
use crate::numerics::convolution::convolve_tilted;

impl Lattice<'_> {
    fn ipdv_length(&self) -> f64 {
        let periodic = self.periodic();
        let span = periodic.period + periodic.excess.end() + self.link.traffic.most_backlog(periodic.period, 0.0);
        quick_length(span / self.step + 8.0)
    }

    /// The multiplications that [`ipdv_table`] takes.
    pub fn ipdv_cost(&self) -> f64 {
        let (steps, length, phases) = (self.open_steps() as f64, self.ipdv_length(), self.phases());
        let stored = steps * phases * (0.5 * steps).min(self.link.reach() / self.step);
        let too_many = if room_for(stored).is_ok() { 0.0 } else { f64::INFINITY };
        steps * phases * ((phases + 1.0) * transform_cost(length) + (2.0 * phases * phases + 6.0) * length) + too_many
    }
}

/// `cycle` must round to the ceiling.
pub fn ipdv_table(lattice: &Lattice, cycle: &Cycle) -> Table {
    let (traffic, periodic, steps) = (&lattice.link.traffic, lattice.periodic(), lattice.open_steps());
    let (circle, phases) = (Circle::new(lattice.ipdv_length() as usize, 0.0), traffic.phases());
    let (generator, excess) = (lattice.generator(&circle, &lattice.weights()), periodic.excess.weights(lattice.step));
    let cells = steps.min((lattice.link.reach() / lattice.step) as usize);
    let earlier: Vec<_> =
        cycle.found.iter().map(|found| convolve_tilted(&found[..cells.min(found.len())], &excess, 0.0)).collect();
    let mut free = generator.clone().scaled(periodic.least).exp();
    let (stepper, mut spare) = (Stepper::new(&circle, generator, lattice.step), free.clone());

    let mut run_out = Vec::with_capacity(steps);
    for step in 0..steps {
        let mut chances = vec![vec![0.0; earlier[0].len().min(step + 1)]; phases];
        for (entry, changes) in free.terms(&circle).iter().enumerate() {
            let falls = changes[..1].iter().chain(changes.iter().rev());
            let terms = earlier[entry / phases].iter().zip(falls);
            chances[entry % phases].iter_mut().zip(terms).for_each(|(sum, (mass, fall))| *sum += mass * fall);
        }
        run_out.push(chances);
        free.multiply_into(&stepper.busy, &mut spare);
        std::mem::swap(&mut free, &mut spare);
    }

    let shares = Spectrum::constant(&Matrix::from_row_slice(1, phases, &traffic.shares), circle.points());
    let mut sum = shares.times(&free);
    let mut response = stepper.busy.clone().times_values(&circle.lift());
    for chances in run_out.iter().rev() {
        // The conjugate subtracts the earlier work.
        let mut less_earlier = Spectrum::row(&circle, chances);
        less_earlier.entries.iter_mut().flatten().for_each(|value| *value = value.conj());
        sum.add_scaled(1.0, &less_earlier.times(&response));
        stepper.advance(&mut response, &mut spare);
    }
    let mut masses = circle.terms(&sum.row_sums().times_values(&circle.values(&excess)).entries[0]);
    masses.rotate_right(steps + 1);
    let table = Table::new(lattice, Form::Rounded, tails_of(&masses, masses.len()));
    // A period with no idle time has the atoms of the sizes. The others that there are come with a wait's atoms.
    let is_resolved = lattice.link.size_step.is_some_and(|unit| unit > 4.0 * lattice.step);
    let share = if is_resolved { lattice.share_of_atoms() } else { 1.0 };
    Table { first: -(steps as i64) - 1, hidden_atoms: share * lattice.hidden_atoms(), is_bounded: true, ..table }
}
