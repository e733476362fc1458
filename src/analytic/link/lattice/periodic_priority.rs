//! The wait of a periodic flow that has non-preemptive priority over Markovian streams.
//!
//! It waits for the rest of one service. Take the time that its own packets are served out of each period, which
//! leaves a circle of n steps. Another packet starts service on that circle where the work ahead of it ends, just
//! as under FIFO. If its service then passes the end of the circle, the overshoot is a periodic packet's wait.

use super::periodic::Cycle;
use super::spectrum::{Circle, Spectrum};
use super::table::{Form, Table};
use super::{Lattice, tails_of, weighted_sum};
use crate::numerics::convolution::convolve_tilted;
use crate::numerics::markov::row_sums;
use crate::numerics::uniformisation::{add_scaled, dot};

impl Lattice<'_> {
    /// About the greatest share of the busy periods that a periodic packet starts.
    pub(super) fn share_of_atoms(&self) -> f64 {
        (2.0 * self.periodic().least / self.periodic().period).min(1.0)
    }

    /// If all of a distribution were atoms, the share of one cell's mass that smoothing them could misplace.
    pub(super) fn hidden_atoms(&self) -> f64 {
        match self.link.is_discrete() {
            true => 0.5 * self.link.size_step.map_or(1.0, |unit| (unit / self.step).min(1.0)),
            false => 0.0,
        }
    }
}

/// For each phase and each step of the circle, the time in a period for which an arrival would start in that step.
fn starts(lattice: &Lattice, cycle: &Cycle, weights: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let (circle, closed) = (Circle::new(lattice.open_steps(), 0.0), lattice.periodic().least);
    let generator = lattice.generator(&circle, weights);
    let (while_closed, in_a_step) = (generator.clone().scaled(closed), generator.scaled(lattice.step));

    // The instant at which the work ends moves only with an arrival, or while the server is idle.
    let found = Spectrum::row(&circle, &cycle.rounding.applied_to(cycle.found.clone()));
    let (mut ends, arriving) = (found.times(&while_closed.clone().exp()), in_a_step.clone().exp());
    let (mut lift, z) = (circle.lift(), circle.power(1));
    let mut sum = ends.clone().scaled(0.0);
    for idle in &cycle.idle {
        ends.add_multiples(idle, &lift);
        sum.add_scaled(lattice.step, &ends);
        ends = ends.times(&arriving);
        lift.iter_mut().zip(&z).for_each(|(lift, z)| *lift *= z);
    }
    let mut times = sum.times(&in_a_step.mean_exp());
    times.add_scaled(closed, &found.times(&while_closed.mean_exp()));
    times.times_values(&circle.power(-1)).terms(&circle)
}

/// The chance that a service ends just as a periodic packet arrives, or nearly so, with another packet waiting.
///
/// Which of the two goes next then hangs on rounding, so this is an error in every tail. It is the atom at the start
/// of the circle, less the packets that came to an empty queue while a periodic one was served.
pub fn ties(lattice: &Lattice, cycle: &Cycle) -> f64 {
    if lattice.link.main_size.is_none() {
        return 0.0;
    }
    let (traffic, closed) = (&lattice.link.traffic, lattice.periodic().least);
    let rates = row_sums(&(traffic.generator() - &traffic.silent));
    let starts = weighted_sum(&starts(lattice, cycle, &lattice.weights()), &rates);
    let atom = dot(&starts, &[1.0, -4.0, 6.0, -4.0, 1.0]);
    let none_arrives = row_sums(&(&traffic.silent * closed).exp());
    let first_in_queue: f64 = cycle.found.iter().zip(none_arrives).map(|(found, none)| found[0] * (1.0 - none)).sum();
    // Atoms that are closer together than the lattice points look like a density.
    let dense = lattice.link.unit.filter(|&unit| unit < lattice.step).map_or(0.0, |unit| unit / lattice.step);
    let hidden = lattice.share_of_atoms() * dense * starts[starts.len() - 1].abs();
    (atom - first_in_queue).abs() + hidden
}

/// `cycle` must round to above the floor. A packet that arrives just as a service ends then goes next.
pub fn priority_table(lattice: &Lattice, cycle: &Cycle) -> Table {
    let weights = lattice.weights();
    let starts = starts(lattice, cycle, &weights);
    let mut tails = vec![0.0; weights.iter().map(Vec::len).max().unwrap_or(0) + 8];
    for (stream, weights) in lattice.link.traffic.markovian.iter().zip(&weights) {
        // A service that starts y steps before the end overshoots by more than j if it is longer than j + y.
        let starts = weighted_sum(&starts, &row_sums(&stream.rates));
        let mut before_end: Vec<_> = starts.iter().rev().cycle().take(weights.len()).copied().collect();
        before_end.reverse();
        let overshoots = convolve_tilted(&before_end, &tails_of(weights, weights.len()), 0.0);
        add_scaled(&mut tails, 1.0, &overshoots[weights.len()..]);
    }
    let hidden_atoms = lattice.share_of_atoms() * lattice.hidden_atoms();
    Table { hidden_atoms, is_bounded: true, ..Table::new(lattice, Form::Rounded, tails) }
}
