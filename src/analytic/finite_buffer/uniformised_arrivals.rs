//! The arrivals as steps of a uniformised chain, each of which brings at most one packet.

use crate::analytic::markov::marked_map::MarkedMap;
use crate::numerics::block_tridiagonal::UNDERFLOW;
use crate::numerics::markov::row_sums;
use crate::numerics::sparse::{Sparse, drop_below};
use crate::numerics::{Matrix, interrupt};

/// Which arrivals the chain follows.
#[derive(Clone, Copy, PartialEq)]
pub enum Until {
    Forever,
    /// It is absorbed when a tagged packet arrives.
    TaggedArrival,
}

pub struct Steps {
    /// Steps per unit time.
    pub rate: f64,
    /// The probabilities of a step, from phase to phase: with no arrival, and with one that is followed.
    pub level: Matrix,
    pub up: Matrix,
    /// The probability that a step from each phase ends the chain.
    pub exits: Vec<f64>,
    sparse: [Sparse; 2],
}

impl Steps {
    pub fn new(arrivals: &MarkedMap, until: Until) -> Self {
        let all = &arrivals.tagged + &arrivals.background;
        let leaving = row_sums(&(&arrivals.silent + &all));
        // A chance of staying in every phase keeps the chain of phases from being periodic.
        let rate = leaving.iter().copied().fold(0.0, f64::max) * if arrivals.phases() > 1 { 1.0625 } else { 1.0 };
        let mut level = &arrivals.silent / rate;
        leaving.iter().enumerate().for_each(|(phase, leaving)| level[(phase, phase)] = (rate - leaving) / rate);
        let (up, exits) = match until {
            Until::Forever => (all / rate, vec![0.0; arrivals.phases()]),
            Until::TaggedArrival => (&arrivals.background / rate, row_sums(&(&arrivals.tagged / rate))),
        };
        Self { rate, sparse: [&level, &up].map(Sparse::of), level, up, exits }
    }

    pub fn phases(&self) -> usize {
        self.up.nrows()
    }

    /// The multiplications that one step takes for each row, with what its callers do beside it.
    pub fn work(&self) -> f64 {
        (self.sparse[0].entries() + self.sparse[1].entries() + 4 * self.phases()) as f64
    }

    /// `states` one step later. Its columns are the phases, and each `block` of its rows is a level. An arrival at
    /// the top level changes the phase alone.
    pub fn after(&self, states: &Matrix, block: usize) -> Matrix {
        interrupt::check();
        let [level, up] = &self.sparse;
        let (mut next, top) = (Matrix::zeros(states.nrows(), states.ncols()), states.nrows() - block);
        level.add_product(&mut next, 0, states, 0);
        up.add_product(&mut next, block, states, 0);
        up.add_product(&mut next, top, states, top);
        drop_below(next.as_mut_slice(), UNDERFLOW);
        next
    }

    /// A number of steps after which `capacity` packets have come and the first phase is forgotten, all but surely.
    /// A longer service changes nothing more.
    pub fn to_settle(&self, capacity: usize) -> f64 {
        const SQUARINGS: i32 = 50;
        // By Chernoff's bound, fewer than K arrivals in n steps have a probability of at most 2ᴷ‖(level + up/2)ⁿ‖.
        let wanted = capacity as f64 * 2f64.ln() + 105.0;
        let (mut discounted, mut log_norm, mut to_fill) = (&self.level + &self.up * 0.5, 0.0, f64::INFINITY);
        let (mut phases, mut to_mix) = (&self.level + &self.up, f64::INFINITY);
        for steps in (0..SQUARINGS).map(|squarings| 2f64.powi(squarings)) {
            interrupt::check();
            let norm = discounted.column_sum().max();
            (discounted, log_norm) = (discounted / norm, log_norm + norm.ln());
            if log_norm < 0.0 {
                to_fill = to_fill.min(steps * (wanted / -log_norm).ceil());
            }
            if phases.column_iter().all(|column| column.max() <= 1.001 * column.min()) {
                to_mix = to_mix.min(5.0 * steps);
            }
            if steps >= to_fill.max(to_mix) {
                break;
            }
            (discounted, log_norm, phases) = (&discounted * &discounted, 2.0 * log_norm, &phases * &phases);
        }
        to_fill.max(to_mix)
    }
}
