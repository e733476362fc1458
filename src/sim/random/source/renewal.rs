//! Independent gaps from one distribution. A chain starts with the residual life of a gap.

use super::process::ArrivalProcess;
use crate::model::Distribution;
use crate::sim::clock::Clock;
use crate::sim::random::buffer::Chunk;
use crate::sim::random::distribution::generator;
use crate::sim::random::generator::Generator;
use crate::sim::random::residual::Residual;
use crate::sim::random::stream::Stream;

#[derive(Clone)]
pub struct Renewal {
    gaps: Box<dyn Generator>,
    residual: Option<Residual>,
}

impl Renewal {
    pub fn new(gap: &Distribution, clock: Clock) -> Self {
        Self { gaps: generator(gap, clock), residual: Residual::new(gap, clock) }
    }
}

impl ArrivalProcess for Renewal {
    fn start(&mut self, stream: &mut Stream, _: Option<u128>) -> Option<f64> {
        self.gaps.restart(stream);
        self.residual.as_ref().map(|residual| residual.draw(stream))
    }

    fn fill_gaps(&mut self, stream: &mut Stream, gaps: &mut Chunk) -> usize {
        self.gaps.fill(stream, gaps)
    }
}
