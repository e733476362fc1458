//! The wait at busy phase-type servers: one departure for each packet that must start first, and one for its own.

use std::rc::Rc;

use crate::analytic::budget::Budget;
use crate::analytic::distribution::{Accuracy, LatticeDistribution, OUT_OF_REACH, Stages};
use crate::analytic::transform::Moments;
use crate::model::PhaseType;
use crate::numerics::markov::{advance, sojourn_times};
use crate::numerics::sparse::{Sparse, drop_below};
use crate::numerics::uniformisation::{add_scaled, dot};
use crate::numerics::{Bounded, Matrix, interrupt};

/// What a delivered packet finds.
pub struct Found {
    /// The probability that a server is free.
    pub free: f64,
    /// Otherwise that of each number waiting (rows) and each state of the servers (columns).
    pub busy: Matrix,
    /// The servers' rates with no departure, and with a departure after which the next packet starts.
    pub moves: Sparse,
    pub departures: Sparse,
    pub accuracy: Accuracy,
}

impl Found {
    /// Those of the wait, by first-step analysis over the departures that it takes.
    pub fn moments(&self) -> Moments {
        let states = self.busy.ncols();
        let mut moves = Matrix::zeros(states, states);
        self.moves.add_to(&mut moves);
        let Some(times) = sojourn_times(&moves, &self.departures.row_sums(states)) else {
            return Moments { mean: OUT_OF_REACH, variance: OUT_OF_REACH };
        };
        let (times, back) = (times.transpose(), self.departures.transposed());
        let until_next = |later: &[f64], factor: f64, earning: &[f64]| {
            let mut rates = back.advance(later, states);
            add_scaled(&mut rates, factor, earning);
            advance(&rates, &times)
        };
        let (mut means, mut squares, mut sums) = (vec![0.0; states], vec![0.0; states], [0.0; 2]);
        for found in self.busy.transpose().as_slice().chunks(states) {
            interrupt::check();
            means = until_next(&means, 1.0, &vec![1.0; states]);
            squares = until_next(&squares, 2.0, &means);
            sums = [sums[0] + dot(found, &means), sums[1] + dot(found, &squares)];
        }
        let bounded = |sum: f64, longest: &[f64]| {
            let Accuracy { relative, floor } = self.accuracy;
            Bounded::new(sum, 2.0 * relative * sum + floor * longest.iter().copied().fold(0.0, f64::max))
        };
        let mean = bounded(sums[0], &means);
        Moments { mean, variance: bounded(sums[1], &squares) - mean * mean }
    }
}

/// The wait, and perhaps a service time after it, as steps of a uniformised chain.
pub struct WaitStages {
    found: Rc<Found>,
    service: Option<PhaseType>,
    moments: Moments,
    rate: f64,
}

impl WaitStages {
    pub fn new(found: Rc<Found>, service: Option<PhaseType>, moments: Moments) -> Self {
        let of_service = service.as_ref().map_or(0.0, |service| -service.generator.diagonal().min());
        let rate = leaving(&found).into_iter().fold(of_service, f64::max);
        Self { found, service, moments, rate }
    }
}

fn leaving(found: &Found) -> Vec<f64> {
    let mut rates = found.moves.row_sums(found.busy.ncols());
    add_scaled(&mut rates, 1.0, &found.departures.row_sums(found.busy.ncols()));
    rates
}

impl Stages for WaitStages {
    fn step_rate(&self) -> f64 {
        self.rate
    }

    fn steps(&self, length: usize) -> LatticeDistribution {
        let (Found { free, busy, moves, departures, accuracy }, rate) = (&*self.found, self.rate);
        let stays = leaving(&self.found).into_iter().enumerate().map(|(state, leaving)| (state, state, rate - leaving));
        let per_step = |(from, to, value): (usize, usize, f64)| (from, to, value / rate);
        let stay: Sparse = moves.0.iter().copied().chain(stays).map(per_step).collect();
        let depart: Sparse = departures.0.iter().copied().map(per_step).collect();
        let ending = depart.row_sums(busy.ncols());

        // Packets with more ahead of them than there are steps in the table cannot start within it.
        let rows = busy.nrows().min(length);
        let (mut waiting, out_of_reach) = (busy.rows(0, rows).into_owned(), busy.rows(rows, busy.nrows() - rows).sum());
        let work = 300 + rows * (stay.entries() + depart.entries() + 3 * busy.ncols());
        let mut masses = vec![*free];
        for step in 1..length.min(Budget::new(1.5).steps_of(work)) {
            interrupt::check();
            let mut next = Matrix::zeros(rows, busy.ncols());
            if rows > 0 {
                stay.add_product(&mut next, 0, &waiting, 0);
                depart.add_product(&mut next, 0, &waiting, 1);
            }
            masses.push(waiting.row_iter().next().map_or(0.0, |next| dot(next.transpose().as_slice(), &ending)));
            if step % 8 == 0 {
                drop_below(next.as_mut_slice(), 1e-150);
            }
            waiting = next;
        }
        let mut beyond = out_of_reach + waiting.sum();
        if let Some(service) = &self.service {
            let size = service.alpha.len();
            let (step, exits) = (Matrix::identity(size, size) + &service.generator / rate, service.exits());
            let mut served = vec![0.0; size];
            for mass in &mut masses {
                let starting = std::mem::replace(mass, dot(&served, &exits) / rate);
                served = advance(&served, &step);
                add_scaled(&mut served, starting, &service.alpha);
                drop_below(&mut served, 1e-150);
            }
            beyond += served.iter().sum::<f64>();
        }
        let relative = accuracy.relative + 8.0 * f64::EPSILON * masses.len() as f64;
        let mut table = LatticeDistribution::truncated(masses, beyond, relative);
        table.accuracy.floor = accuracy.floor;
        table
    }

    fn mean(&self) -> Bounded {
        self.moments.mean
    }

    fn variance(&self) -> Bounded {
        self.moments.variance
    }
}
