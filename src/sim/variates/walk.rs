//! Draws that follow a Markov chain: MAP and SSMP gaps, and phase-type times.

use rand::RngExt;

use super::table::{Column, column_of, columns};
use super::ziggurat::Exponentials;
use super::{CHUNK, Chunk, Fill, Sampler, whole};
use crate::model::{Distribution, Map, PhaseType};
use crate::numerics::Matrix;
use crate::numerics::markov::stationary;
use crate::numerics::simd::vectorised;
use crate::sim::clock::Clock;
use crate::sim::streams::Streams;

/// The moves out of every state. Rows are padded to one width, so that a draw's column is known
/// before the state is, which keeps it off the chain of dependent steps.
struct Moves {
    /// Column by column; each outcome is the number that the caller gave to that move.
    columns: Vec<Column>,
    states: usize,
    width: usize,
}

impl Moves {
    fn new(rows: Vec<Vec<(u32, f64)>>) -> Self {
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
    fn walk(&self, mut state: usize, uniforms: &Chunk, mut visit: impl FnMut(usize, usize, usize)) -> usize {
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

fn first_state(probs: &[f64], streams: &mut Streams) -> usize {
    let uniform: f64 = streams.scalar().random();
    columns(probs)[column_of(uniform, probs.len())].choose(uniform)
}

/// The gaps of a MAP, times `scale`, starting as after a typical arrival.
pub fn map_gaps(map: &Map, scale: f64, streams: &mut Streams) -> Fill {
    walk(map, &map.phase_after_arrival(), scale, streams)
}

pub fn phase_type(law: &PhaseType, scale: f64, streams: &mut Streams) -> Fill {
    let (exits, phases) = (law.exits(), law.alpha.len());
    let d1 = Matrix::from_fn(phases, phases, |from, to| exits[from] * law.alpha[to]);
    walk(&Map { d0: law.generator.clone(), d1 }, &law.alpha, scale, streams)
}

fn walk(map: &Map, start: &[f64], scale: f64, streams: &mut Streams) -> Fill {
    const ARRIVAL: usize = 1 << 16;
    static KEPT: [f64; 2] = [1.0, 0.0];
    let phases = map.phases();
    let moves_from = |from: usize| {
        let silent = (0..phases).filter(|&to| to != from).map(|to| (to as u32, map.d0[(from, to)]));
        silent.chain((0..phases).map(|to| ((to | ARRIVAL) as u32, map.d1[(from, to)]))).collect()
    };
    let moves = Moves::new((0..phases).map(moves_from).collect());
    let mean_stays: Vec<_> = (0..phases).map(|phase| -scale / map.d0[(phase, phase)]).collect();
    let (mut exponentials, mut uniforms) = (Exponentials::new(streams), streams.uniforms());
    let (mut choices, mut carried) = ([0.0; CHUNK], (first_state(start, streams), 0.0));
    Box::new(move |gaps| {
        uniforms.fill(&mut choices);
        exponentials.fill(gaps, 1.0);
        let ((phase, mut gap), mut count, mean_stays) = (carried, 0, &mean_stays[..]);
        let phase = moves.walk(phase, &choices, |step, phase, chosen| {
            gap += gaps[step] * mean_stays[phase];
            gaps[count % CHUNK] = gap;
            let arrivals = chosen / ARRIVAL % 2;
            count += arrivals;
            // Zero after an arrival, without a branch that would often be mispredicted.
            gap *= KEPT[arrivals];
        });
        carried = (phase, gap);
        count
    })
}

/// The gaps of a semi-Markov source, starting in its stationary state.
pub fn ssmp_gaps(transitions: &Matrix, gaps: &[Distribution], clock: Clock, streams: &mut Streams) -> Fill {
    let moves = Moves::new(transitions.row_iter().map(|row| (0..).zip(row.iter().copied()).collect()).collect());
    let mut samplers: Vec<_> = gaps.iter().map(|gap| Sampler::new(gap, clock, streams)).collect();
    let (mut state, mut uniforms) = (first_state(&stationary(transitions), streams), streams.uniforms());
    let mut choices = [0.0; CHUNK];
    whole(move |draws| {
        uniforms.fill(&mut choices);
        state = moves.walk(state, &choices, |step, state, _| draws[step] = samplers[state].draw());
    })
}
