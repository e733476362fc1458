//! Draws from a distribution, in any number at a time.

use std::sync::Arc;

use super::buffer::DrawBuffer;
use super::distribution::{self, Recorded};
use super::generator::Generator;
use super::stream::Stream;
use crate::model::{Distribution, Law, Recording};
use crate::sim::clock::Clock;

/// A generator with its unused draws. Its stream is lent to it, so that a source can have several.
#[derive(Clone)]
pub struct BufferedGenerator {
    generator: Box<dyn Generator>,
    buffer: DrawBuffer,
}

impl BufferedGenerator {
    pub fn new(generator: Box<dyn Generator>) -> Self {
        Self { generator, buffer: DrawBuffer::default() }
    }

    pub fn restart(&mut self, stream: &mut Stream) {
        self.buffer.clear();
        self.generator.restart(stream);
    }

    #[inline]
    pub fn take(&mut self, count: usize, stream: &mut Stream) -> &[f64] {
        while self.buffer.count() < count {
            self.buffer.grow(|chunk| self.generator.fill(stream, chunk));
        }
        self.buffer.take(count)
    }

    #[inline(always)]
    pub fn draw(&mut self, stream: &mut Stream) -> f64 {
        self.buffer.next().unwrap_or_else(|| self.draw_from_new_chunk(stream))
    }

    #[cold]
    fn draw_from_new_chunk(&mut self, stream: &mut Stream) -> f64 {
        self.take(1, stream)[0]
    }
}

/// Service times or sizes, from a stream of their own.
#[derive(Clone)]
pub struct Sampler {
    draws: BufferedGenerator,
    stream: Box<Stream>,
    /// What every draw is, if they are all the same.
    pub constant: Option<f64>,
}

impl Sampler {
    /// Draws in the ticks of `clock`.
    pub fn new(distribution: &Distribution, clock: Clock, stream: Stream) -> Self {
        let mut sampler = Self::with(distribution::generator(distribution, clock), stream);
        if matches!(distribution.law, Law::Deterministic { .. }) {
            sampler.constant = Some(sampler.draw());
        }
        sampler
    }

    /// A trace's sizes in turn, each over `divisor`.
    pub fn recorded_sizes(recording: &Arc<Recording>, divisor: f64, stream: Stream) -> Self {
        Self::with(Box::new(Recorded::new(recording.clone(), |it| it.sizes.as_deref(), divisor)), stream)
    }

    /// A trace's service times in turn, in the ticks of `clock`.
    pub fn recorded_services(recording: &Arc<Recording>, clock: Clock, stream: Stream) -> Self {
        Self::with(Box::new(Recorded::new(recording.clone(), |it| it.services.as_deref(), clock.ticks.recip())), stream)
    }

    fn with(mut generator: Box<dyn Generator>, mut stream: Stream) -> Self {
        generator.restart(&mut stream);
        Self { draws: BufferedGenerator::new(generator), stream: Box::new(stream), constant: None }
    }

    /// Moves to the next chain's draws.
    pub fn restart(&mut self) {
        if self.constant.is_none() {
            self.stream.restart();
            self.draws.restart(&mut self.stream);
        }
    }

    /// The next `count` draws.
    #[inline]
    pub fn take(&mut self, count: usize) -> &[f64] {
        self.draws.take(count, &mut self.stream)
    }

    #[inline(always)]
    pub fn draw(&mut self) -> f64 {
        self.draws.draw(&mut self.stream)
    }

    pub fn buffer(&mut self) -> &mut DrawBuffer {
        &mut self.draws.buffer
    }
}
