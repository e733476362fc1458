//! A Markovian arrival process. A chain starts in a phase drawn by its share of the time.

use super::process::ArrivalProcess;
use crate::model::Map;
use crate::sim::clock::Clock;
use crate::sim::random::buffer::Chunk;
use crate::sim::random::generator::Generator;
use crate::sim::random::markov_chain::MapWalk;
use crate::sim::random::stream::Stream;

pub fn walk(map: &Map, clock: Clock) -> MapWalk {
    MapWalk::new(map, &map.stationary(), clock.ticks)
}

impl ArrivalProcess for MapWalk {
    fn start(&mut self, stream: &mut Stream, _: Option<u128>) -> Option<f64> {
        self.restart(stream);
        None
    }

    fn fill_gaps(&mut self, stream: &mut Stream, gaps: &mut Chunk) -> usize {
        self.fill(stream, gaps)
    }
}
