//! A source that is being fitted: a fixed set of transitions, each with a free positive rate.

use super::map_m_1::{Slopes, Vector};
use crate::model::Map;
use crate::numerics::Matrix;

#[derive(Clone, Copy, Debug)]
pub struct Transition {
    pub from: usize,
    pub to: usize,
    pub is_arrival: bool,
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub states: usize,
    pub transitions: Vec<Transition>,
    /// The logarithm of each transition's rate.
    pub logs: Vec<f64>,
}

impl Candidate {
    pub fn add(&mut self, from: usize, to: usize, is_arrival: bool, rate: f64) {
        self.transitions.push(Transition { from, to, is_arrival });
        self.logs.push(rate.ln());
    }

    /// Whether no arrival changes the state.
    pub fn is_mmpp(&self) -> bool {
        self.transitions.iter().all(|step| !step.is_arrival || step.from == step.to)
    }

    /// Changes the speed of time so that the rate of arrivals is 1.
    pub fn rescale(&mut self) {
        let excess = self.source().rate().ln();
        self.logs.iter_mut().for_each(|log| *log -= excess);
    }

    pub fn source(&self) -> Map {
        let zeros = || Matrix::zeros(self.states, self.states);
        let mut source = Map { d0: zeros(), d1: zeros() };
        for (step, log) in self.transitions.iter().zip(&self.logs) {
            (if step.is_arrival { &mut source.d1 } else { &mut source.d0 })[(step.from, step.to)] += log.exp();
            source.d0[(step.from, step.from)] -= log.exp();
        }
        source
    }
}

/// Turns slopes with respect to D0, D1 and θ into slopes with respect to a candidate's `logs`.
pub struct ChainRule<'a> {
    candidate: &'a Candidate,
    phases: &'a Vector,
    /// The inverse of 1θ − Q, with which a change in the generator Q moves θ by θ·dQ·Z.
    fundamental: Matrix,
    /// The slopes of the arrival rate, which `rescale` takes out again.
    of_rate: Vector,
}

impl<'a> ChainRule<'a> {
    pub fn new(candidate: &'a Candidate, source: &Map, phases: &'a Vector) -> Option<Self> {
        let size = candidate.states;
        let limit = Matrix::from_fn(size, size, |_, to| phases[to]);
        let fundamental = (&limit - &source.d0 - &source.d1).try_inverse()?;
        let mut rule = Self { candidate, phases, fundamental, of_rate: Vector::zeros(candidate.logs.len()) };
        let rate = Slopes { d0: Matrix::zeros(size, size), d1: limit.transpose(), phases: source.d1.column_sum() };
        rule.of_rate = rule.apply(&rate);
        Some(rule)
    }

    pub fn apply(&self, slopes: &Slopes) -> Vector {
        let worth = &self.fundamental * &slopes.phases;
        let slope = |(&Transition { from, to, is_arrival }, log): (&Transition, &f64)| {
            let direct = (if is_arrival { &slopes.d1 } else { &slopes.d0 })[(from, to)] - slopes.d0[(from, from)];
            log.exp() * (direct + self.phases[from] * (worth[to] - worth[from]))
        };
        let Candidate { transitions, logs, .. } = self.candidate;
        let free = Vector::from_iterator(logs.len(), transitions.iter().zip(logs).map(slope));
        &free - &self.of_rate * free.sum()
    }
}
