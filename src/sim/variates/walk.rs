//! Draws that follow a Markov chain: MAP and SSMP gaps, and phase-type times.

use rand::RngExt;

use super::table::{Column, column_of, columns};
use super::{CHUNK, Fill, Sampler, continuous, whole};
use crate::model::{Distribution, Map, PhaseType};
use crate::numerics::Matrix;
use crate::numerics::markov::stationary;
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
            columns(&weights).iter().map(|it| Column { outcomes: it.outcomes.map(named), ..*it }).collect()
        };
        let tables: Vec<Vec<_>> = rows.iter().map(table_of).collect();
        let columns = (0..width).flat_map(|column| tables.iter().map(move |table| table[column])).collect();
        Self { columns, states, width }
    }

    #[inline(always)]
    fn choose(&self, state: usize, uniform: f64) -> usize {
        self.columns[column_of(uniform, self.width) * self.states + state].choose(uniform)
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
    let phases = map.phases();
    let moves_from = |from: usize| {
        let silent = (0..phases).filter(|&to| to != from).map(|to| (to as u32, map.d0[(from, to)]));
        silent.chain((0..phases).map(|to| ((to | ARRIVAL) as u32, map.d1[(from, to)]))).collect()
    };
    let moves = Moves::new((0..phases).map(moves_from).collect());
    let mean_stays: Vec<_> = (0..phases).map(|phase| -scale / map.d0[(phase, phase)]).collect();
    let (mut fill_stays, mut uniforms) = (continuous::exponential(1.0, streams), streams.uniforms());
    let (mut stays, mut choices, mut carried) = ([0.0; CHUNK], [0.0; CHUNK], (first_state(start, streams), 0.0));
    Box::new(move |gaps| {
        fill_stays(&mut stays);
        uniforms.fill(&mut choices);
        let ((mut phase, mut gap), mut count) = (carried, 0);
        let mean_stays = &mean_stays[..];
        for (&stay, &choice) in stays.iter().zip(&choices) {
            gap += stay * mean_stays[phase];
            let chosen = moves.choose(phase, choice);
            let arrivals = chosen / ARRIVAL;
            phase = chosen % ARRIVAL;
            gaps[count % CHUNK] = gap;
            count += arrivals;
            // Zero after an arrival, without a branch that would often be mispredicted.
            gap *= [1.0, 0.0][arrivals % 2];
        }
        carried = (phase, gap);
        count
    })
}

/// The gaps of a semi-Markov source, starting in its stationary state.
pub fn ssmp_gaps(transitions: &Matrix, gaps: &[Distribution], clock: Clock, streams: &mut Streams) -> Fill {
    let moves = Moves::new(transitions.row_iter().map(|row| (0..).zip(row.iter().copied()).collect()).collect());
    let mut samplers: Vec<_> = gaps.iter().map(|gap| Sampler::new(gap, clock, streams)).collect();
    let (mut state, mut uniforms) = (first_state(&stationary(transitions), streams), streams.uniforms());
    whole(move |draws| {
        uniforms.fill(draws);
        for draw in draws {
            (*draw, state) = (samplers[state].draw(), moves.choose(state, *draw));
        }
    })
}
