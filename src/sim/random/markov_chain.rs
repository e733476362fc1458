//! Walks on a Markov chain, for MAP and SSMP gaps and for phase-type times.

use rand::RngExt;

use super::alias::{AliasTable, Column, column_of, columns};
use super::buffer::{CHUNK, Chunk};
use super::generator::Generator;
use super::stream::Stream;
use crate::model::Map;
use crate::numerics::simd::vectorised;

/// The moves out of every state. Rows are padded to one width, so that a draw's column is known
/// before the state is, which keeps it off the chain of dependent steps.
#[derive(Clone)]
pub struct Moves {
    /// Column by column; each outcome is the number that the caller gave to that move.
    columns: Vec<Column>,
    states: usize,
    width: usize,
}

impl Moves {
    /// Each row lists its moves' numbers and weights.
    pub fn new(rows: Vec<Vec<(u32, f64)>>) -> Self {
        let possible = |row: Vec<(u32, f64)>| row.into_iter().filter(|&(_, weight)| weight > 0.0).collect();
        let rows: Vec<Vec<_>> = rows.into_iter().map(possible).collect();
        let (states, width) = (rows.len(), rows.iter().map(Vec::len).max().unwrap_or(1));
        let table_of = |row: &Vec<(u32, f64)>| {
            let weights: Vec<_> = (0..width).map(|index| row.get(index).map_or(0.0, |entry| entry.1)).collect();
            let named = |index: u32| row.get(index as usize).unwrap_or(&row[0]).0;
            columns(&weights).iter().map(|it| it.renamed(named)).collect()
        };
        let tables: Vec<Vec<_>> = rows.iter().map(table_of).collect();
        let columns = (0..width).flat_map(|column| tables.iter().map(move |table| table[column])).collect();
        Self { columns, states, width }
    }

    /// Makes a move for each of `uniforms`, shows `visit` its number, the state that it left and the move,
    /// and gives the last state. The low 16 bits of a move are the state that it leads to.
    #[inline(always)]
    pub fn walk(&self, mut state: usize, uniforms: &Chunk, mut visit: impl FnMut(usize, usize, usize)) -> usize {
        let (width, states, mut starts) = (self.width, self.states as u32, [0; CHUNK]);
        vectorised!(for (start, &uniform) in starts.iter_mut().zip(uniforms) {
            *start = column_of(uniform, width) as u32 * states;
        });
        let columns = &self.columns[..];
        for (step, (&start, &uniform)) in starts.iter().zip(uniforms).enumerate() {
            let chosen = columns[start as usize + state].choose(uniform);
            visit(step, state, chosen);
            state = usize::from(chosen as u16);
        }
        state
    }
}

/// Marks a move that comes with an arrival.
const ARRIVAL: usize = 1 << 16;

/// The times between the arrivals of a MAP.
#[derive(Clone)]
pub struct MapWalk {
    moves: Moves,
    mean_stays: Vec<f64>,
    first_phase: AliasTable,
    phase: usize,
    /// The time since the last arrival.
    gap: f64,
    choices: Chunk,
}

impl MapWalk {
    /// Each chain starts in a phase drawn from `start`. Times are multiplied by `scale`.
    pub fn new(map: &Map, start: &[f64], scale: f64) -> Self {
        let phases = map.phases();
        let moves_from = |from: usize| {
            let silent = (0..phases).filter(|&to| to != from).map(|to| (to as u32, map.d0[(from, to)]));
            silent.chain((0..phases).map(|to| ((to | ARRIVAL) as u32, map.d1[(from, to)]))).collect()
        };
        Self {
            moves: Moves::new((0..phases).map(moves_from).collect()),
            mean_stays: (0..phases).map(|phase| -scale / map.d0[(phase, phase)]).collect(),
            first_phase: AliasTable::new(start),
            phase: 0,
            gap: 0.0,
            choices: [0.0; CHUNK],
        }
    }
}

impl Generator for MapWalk {
    fn fill(&mut self, stream: &mut Stream, gaps: &mut Chunk) -> usize {
        static KEPT: [f64; 2] = [1.0, 0.0];
        stream.uniforms.fill(&mut self.choices);
        stream.fill_exponential(gaps, 1.0);
        let (mut gap, mut count, mean_stays) = (self.gap, 0, &self.mean_stays[..]);
        self.phase = self.moves.walk(self.phase, &self.choices, |step, phase, chosen| {
            gap += gaps[step] * mean_stays[phase];
            gaps[count % CHUNK] = gap;
            let arrivals = chosen / ARRIVAL % 2;
            count += arrivals;
            // Zero after an arrival, without a branch that would often be mispredicted.
            gap *= KEPT[arrivals];
        });
        self.gap = gap;
        count
    }

    fn restart(&mut self, stream: &mut Stream) {
        (self.phase, self.gap) = (self.first_phase.choose(stream.scalar.random()), 0.0);
    }
}
