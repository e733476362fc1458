//! Phase-type distributions: the time, or the number of steps, until a small chain is absorbed.

use std::cell::OnceCell;

use super::{
    ONE, OUT_OF_REACH, SolvedDistribution, ZERO, at_most, continuous_percentile, decayed, exactly, whole_percentile,
};
use crate::numerics::markov::{advance, sojourn_times};
use crate::numerics::uniformisation::{Powers, Uniformised, dot};
use crate::numerics::{Bounded, Matrix};

/// An absorbing chain and where it starts.
struct Chain {
    /// One entry for each phase, then the chance of being absorbed at the outset.
    start: Vec<f64>,
    moves: Matrix,
    exits: Vec<f64>,
    /// The relative error of the entries, and of what follows from them without subtraction.
    accuracy: f64,
}

impl Chain {
    fn new(mut start: Vec<f64>, absorbed: f64, moves: Matrix, exits: Vec<f64>, accuracy: f64) -> Self {
        start.push(absorbed);
        Self { accuracy: accuracy + 2e-15 * (10 + start.len()) as f64, start, moves, exits }
    }

    /// αN1 and αN²1, for a start α and N the mean stay in each phase.
    fn stays(&self, start: &[f64]) -> [Bounded; 2] {
        let Some(times) = sojourn_times(&self.moves, &self.exits) else { return [OUT_OF_REACH; 2] };
        let once = advance(start, &times);
        let twice = advance(&once, &times);
        [(once, 1.0), (twice, 2.0)].map(|(stay, order)| Bounded::relative(stay.iter().sum(), order * self.accuracy))
    }

    fn surviving(&self, law: &[f64]) -> Bounded {
        decayed(law[..self.exits.len()].iter().sum(), self.accuracy)
    }

    fn absorbed(&self, law: &[f64]) -> Bounded {
        decayed(law[self.exits.len()], self.accuracy) + Bounded::new(0.0, 1e-28)
    }
}

/// The time until a chain is absorbed.
pub struct PhaseTypeTime {
    chain: Chain,
    uniformised: OnceCell<Uniformised>,
}

impl PhaseTypeTime {
    /// It is zero with probability `atom`; else it starts by `start`, moves at the off-diagonal
    /// `rates` and ends at the rates `exits`. These have the relative error `accuracy`.
    pub fn new(start: Vec<f64>, atom: f64, rates: Matrix, exits: Vec<f64>, accuracy: f64) -> Self {
        Self { chain: Chain::new(start, atom, rates, exits, accuracy), uniformised: OnceCell::new() }
    }

    /// Exponential times with these `rates`, one after another, entered at the one that `start` picks.
    pub fn in_series(start: &[f64], atom: f64, rates: &[f64], accuracy: f64) -> Self {
        let size = rates.len();
        let moves = Matrix::from_fn(size, size, |from, to| if to == from + 1 { rates[from] } else { 0.0 });
        let exits = (0..size).map(|phase| if phase + 1 == size { rates[phase] } else { 0.0 }).collect();
        let start = (0..size).map(|phase| start.get(phase).copied().unwrap_or(0.0)).collect();
        Self::new(start, atom, moves, exits, accuracy)
    }

    pub fn chain(&self) -> &Uniformised {
        self.uniformised.get_or_init(|| Uniformised::new(&self.chain.moves, &self.chain.exits))
    }

    fn after(&self, time: f64) -> Vec<f64> {
        self.chain().after(self.chain.start.clone(), time)
    }
}

impl SolvedDistribution for PhaseTypeTime {
    fn mean(&self) -> Bounded {
        self.chain.stays(&self.chain.start)[0]
    }
    fn variance(&self) -> Bounded {
        let [mean, half_square] = self.chain.stays(&self.chain.start);
        half_square + half_square - mean * mean
    }
    fn tail(&self, x: f64) -> Bounded {
        if x < 0.0 { ONE } else { self.chain.surviving(&self.after(x)) }
    }
    fn cdf(&self, x: f64) -> Bounded {
        if x < 0.0 { ZERO } else { self.chain.absorbed(&self.after(x)) }
    }
    fn mass(&self, x: f64) -> Bounded {
        if x == 0.0 { self.chain.absorbed(&self.chain.start) } else { ZERO }
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.mean().value / self.tail(0.0).value)
    }
}

/// The number of steps that a chain survives: 0 if its first step absorbs it.
pub struct PhaseTypeCount {
    chain: Chain,
    powers: OnceCell<Powers>,
}

impl PhaseTypeCount {
    /// It starts by `start`, moves by `steps` and ends with the probabilities `exits`.
    pub fn new(start: Vec<f64>, steps: Matrix, exits: Vec<f64>, accuracy: f64) -> Self {
        Self { chain: Chain::new(start, 0.0, steps, exits, accuracy), powers: OnceCell::new() }
    }

    pub fn powers(&self) -> &Powers {
        self.powers.get_or_init(|| Powers::new(&self.chain.moves, &self.chain.exits))
    }

    fn after(&self, steps: f64) -> Vec<f64> {
        self.powers().after(self.chain.start.clone(), steps)
    }

    /// E[N] and E[N(N + 1)/2].
    fn moments(&self) -> [Bounded; 2] {
        self.chain.stays(&advance(&self.chain.start, &self.chain.moves))
    }
}

impl SolvedDistribution for PhaseTypeCount {
    fn mean(&self) -> Bounded {
        self.moments()[0]
    }
    fn variance(&self) -> Bounded {
        let [mean, triangle] = self.moments();
        triangle + triangle - mean - mean * mean
    }
    fn tail(&self, x: f64) -> Bounded {
        at_most(x).map_or(ONE, |count| self.chain.surviving(&self.after(count + 1.0)))
    }
    fn cdf(&self, x: f64) -> Bounded {
        at_most(x).map_or(ZERO, |count| self.chain.absorbed(&self.after(count + 1.0)))
    }
    fn mass(&self, x: f64) -> Bounded {
        exactly(x).map_or(ZERO, |count| decayed(dot(&self.after(count), &self.chain.exits), self.chain.accuracy))
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        whole_percentile(self, fraction)
    }
}
