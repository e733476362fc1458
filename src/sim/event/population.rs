//! The members of a closed flow, who think between their packets.

use super::calendar::{Calendar, Event};
use crate::model::Source;
use crate::sim::inputs::Inputs;
use crate::sim::random::{Residual, Role, Sampler, Stream};

#[derive(Clone)]
pub struct Population {
    flow: u32,
    members: usize,
    think: Sampler,
    residual: Option<Residual>,
    starts: Stream,
    /// When the latest member began to think, and how many have done so at that very time.
    latest: (f64, usize),
}

impl Population {
    /// `None` unless the source is closed.
    pub fn new(source: &Source, flow: usize, inputs: &Inputs) -> Option<Box<Self>> {
        let Source::Closed { population, think, rough_rate: _ } = source else { return None };
        Some(Box::new(Self {
            flow: flow as u32,
            members: *population,
            think: Sampler::new(think, inputs.clock, inputs.streams.get(Role::Think { flow })),
            residual: Residual::new(think, inputs.clock),
            starts: inputs.streams.get(Role::Arrivals { flow }),
            latest: (0.0, 0),
        }))
    }

    /// Begins a chain with every member at a random point of its thinking.
    pub fn restart(&mut self, calendar: &mut Calendar) {
        self.think.restart();
        self.starts.restart();
        self.latest = (0.0, 0);
        for _ in 0..self.members {
            let time = self.residual.as_ref().map_or(0.0, |residual| residual.draw(&mut self.starts));
            calendar.push(time, Event::Return(self.flow));
        }
    }

    /// A member's packet has left or been lost at `time`.
    pub fn think(&mut self, time: f64, calendar: &mut Calendar) {
        self.latest = (time, if time == self.latest.0 { self.latest.1 + 1 } else { 0 });
        if !self.is_stuck() {
            calendar.push(time + self.think.draw(), Event::Return(self.flow));
        }
    }

    pub fn shift(&mut self, by: f64) {
        self.latest.0 -= by;
    }

    /// Whether members keep coming back while no time passes.
    pub fn is_stuck(&self) -> bool {
        self.latest.1 > 100_000 + 100 * self.members
    }
}
