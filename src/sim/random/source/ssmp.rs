//! A semi-Markov source: a gap is drawn from the state's distribution, and then the state moves.
//!
//! A random instant falls in state i with probability proportional to πᵢ·E[gapᵢ], so a chain starts in
//! such a state, with the residual life of its gap.

use rand::RngExt;

use super::process::ArrivalProcess;
use crate::model::Distribution;
use crate::numerics::Matrix;
use crate::numerics::markov::stationary;
use crate::sim::clock::Clock;
use crate::sim::random::alias::AliasTable;
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::distribution::generator;
use crate::sim::random::markov_chain::Moves;
use crate::sim::random::residual::Residual;
use crate::sim::random::sampler::BufferedGenerator;
use crate::sim::random::stream::Stream;

#[derive(Clone)]
pub struct Ssmp {
    moves: Moves,
    gaps: Vec<BufferedGenerator>,
    /// `None` for a state whose gaps are all zero.
    residuals: Vec<Option<Residual>>,
    first_state: AliasTable,
    /// The same moves as `moves`, for one step at a time.
    rows: Vec<AliasTable>,
    state: usize,
    choices: Chunk,
}

impl Ssmp {
    pub fn new(transitions: &Matrix, gaps: &[Distribution], clock: Clock) -> Self {
        let residuals: Vec<_> = gaps.iter().map(|gap| Residual::new(gap, clock)).collect();
        let means = residuals.iter().map(|residual| residual.as_ref().map_or(0.0, |it| it.mean_gap));
        let time_shares: Vec<_> = means.zip(stationary(transitions)).map(|(mean, share)| mean * share).collect();
        Self {
            moves: Moves::new(transitions.row_iter().map(|row| (0..).zip(row.iter().copied()).collect()).collect()),
            gaps: gaps.iter().map(|gap| BufferedGenerator::new(generator(gap, clock))).collect(),
            residuals,
            first_state: AliasTable::new(&time_shares),
            rows: transitions.row_iter().map(|row| AliasTable::new(&Vec::from_iter(row.iter().copied()))).collect(),
            state: 0,
            choices: [0.0; CHUNK],
        }
    }

    pub fn restart(&mut self, stream: &mut Stream) {
        self.gaps.iter_mut().for_each(|gaps| gaps.restart(stream));
    }

    /// Starts one of several copies, which keeps its own `state`, and gives its first time.
    pub fn first_of_copy(&self, state: &mut usize, stream: &mut Stream) -> f64 {
        *state = self.first_state.choose(stream.scalar.random());
        self.residuals[*state].as_ref().map_or(0.0, |residual| residual.draw(stream))
    }

    pub fn gap_of_copy(&mut self, state: &mut usize, stream: &mut Stream) -> f64 {
        *state = self.rows[*state].choose(stream.scalar.random());
        self.gaps[*state].draw(stream)
    }
}

impl ArrivalProcess for Ssmp {
    fn start(&mut self, stream: &mut Stream, _: Option<u128>) -> Option<f64> {
        self.restart(stream);
        self.state = self.first_state.choose(stream.scalar.random());
        self.residuals[self.state].as_ref().map(|residual| residual.draw(stream))
    }

    fn fill_gaps(&mut self, stream: &mut Stream, gaps: &mut Chunk) -> usize {
        stream.uniforms.fill(&mut self.choices);
        let of_state = &mut self.gaps[..];
        self.state =
            self.moves.walk(self.state, &self.choices, |step, state, _| gaps[step] = of_state[state].draw(stream));
        CHUNK
    }
}
