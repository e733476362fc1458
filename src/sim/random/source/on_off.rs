//! A talker: a packet after each `period` of time spent on. What is left of a period carries over a silence.

use rand::RngExt;

use crate::model::Distribution;
use crate::sim::clock::Clock;
use crate::sim::random::distribution::generator;
use crate::sim::random::residual::Residual;
use crate::sim::random::sampler::BufferedGenerator;
use crate::sim::random::stream::Stream;

/// Its state, `on_left`, is the time from the latest packet to the end of that talk spurt.
#[derive(Clone)]
pub struct OnOff {
    period: f64,
    on: BufferedGenerator,
    off: BufferedGenerator,
    rest_of_on: Residual,
    rest_of_off: Residual,
    clock: Clock,
}

impl OnOff {
    pub fn new(period: f64, on: &Distribution, off: &Distribution, clock: Clock) -> Self {
        let rest_of = |time| Residual::new(time, clock).expect("both periods have a positive and finite mean");
        Self {
            period: clock.constant(period),
            on: BufferedGenerator::new(generator(on, clock)),
            off: BufferedGenerator::new(generator(off, clock)),
            rest_of_on: rest_of(on),
            rest_of_off: rest_of(off),
            clock,
        }
    }

    pub fn restart(&mut self, stream: &mut Stream) {
        self.on.restart(stream);
        self.off.restart(stream);
    }

    /// The time from a random instant to the next packet.
    pub fn first(&mut self, on_left: &mut f64, stream: &mut Stream) -> f64 {
        let [state, phase]: [f64; 2] = stream.scalar.random();
        let (on, off) = (self.rest_of_on.mean_gap, self.rest_of_off.mean_gap);
        // A residual in slots leaves out the present slot.
        let present = f64::from(self.clock.is_slotted);
        let mut silence = 0.0;
        if state * (on + off) < on {
            *on_left = self.rest_of_on.draw(stream) + present;
        } else {
            (silence, *on_left) = (self.rest_of_off.draw(stream) + present, self.on.draw(stream));
        }
        silence + self.time_to_talk(self.clock.random_start(phase * self.period, self.period), on_left, stream)
    }

    #[inline]
    pub fn gap(&mut self, on_left: &mut f64, stream: &mut Stream) -> f64 {
        self.time_to_talk(self.period, on_left, stream)
    }

    /// How long it takes to spend `talk` on. A spurt includes its first instant and not its last.
    #[inline]
    fn time_to_talk(&mut self, talk: f64, on_left: &mut f64, stream: &mut Stream) -> f64 {
        let mut time = talk;
        *on_left -= talk;
        while *on_left <= 0.0 {
            time += self.off.draw(stream);
            *on_left += self.on.draw(stream);
        }
        time
    }
}
