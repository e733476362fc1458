//! Listed values, each as likely as its weight.

use std::hint::select_unpredictable;

use super::vector::transform;
use crate::sim::random::alias::AliasTable;
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::generator::Generator;
use crate::sim::random::stream::Stream;

#[derive(Clone)]
pub enum Discrete {
    /// The first is chosen by a uniform draw up to `split`, which needs no table.
    Two {
        first: f64,
        second: f64,
        split: f64,
    },
    Many {
        values: Vec<f64>,
        table: AliasTable,
    },
}

impl Discrete {
    pub fn new(values: Vec<f64>, weights: &[f64]) -> Self {
        match (&values[..], weights) {
            (&[first, second], &[weight, other]) => Self::Two { first, second, split: weight / (weight + other) },
            _ => Self::Many { values, table: AliasTable::new(weights) },
        }
    }
}

impl Generator for Discrete {
    /// Always fills the whole chunk.
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize {
        stream.uniforms.fill(draws);
        match *self {
            Self::Two { first, second, split } => {
                transform(draws, move |draw| select_unpredictable(draw <= split, first, second));
            }
            Self::Many { ref values, ref table } => {
                draws.iter_mut().for_each(|draw| *draw = values[table.choose(*draw)])
            }
        }
        CHUNK
    }
}
