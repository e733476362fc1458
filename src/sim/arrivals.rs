//! The arrival times of one source, generated a little ahead of their use.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::clock::Clock;
use super::streams::Streams;
use super::variates::{self, Fill, Stock};
use crate::model::{Distribution, Law, Source};
use crate::numerics::simd::{accumulate, vectorised};

/// When the first packet of a chain arrives.
enum Start {
    AfterGap,
    At(f64),
    /// Part of the way through a gap, so that sources with regular gaps do not start in step.
    AtRandom(Xoshiro256PlusPlus),
}

/// Times in ticks from the engine's moving origin. A trace that has ended gives infinity.
pub struct Arrivals {
    gaps: Fill,
    start: Start,
    clock: Clock,
    /// Whether times are a Poisson process rounded down, which gives a Poisson batch to each slot.
    rounds_down: bool,
    times: Stock,
    /// The latest time made, before rounding; `None` at the start of a chain.
    latest: Option<f64>,
}

impl Arrivals {
    pub fn new(source: &Source, clock: Clock, streams: &mut Streams) -> Self {
        let renewal = |gap: &Distribution, streams: &mut Streams| variates::fill_for(gap, clock, streams);
        let mut rounds_down = false;
        let gaps = match source {
            Source::Poisson { rate } => renewal(&Law::Exponential { rate: *rate }.into(), streams),
            Source::Periodic { period, .. } => variates::constant(clock.constant(*period)),
            Source::Renewal { gap } => renewal(gap, streams),
            Source::Map(map) => match source.as_renewal().filter(|gap| !matches!(gap.law, Law::PhaseType(_))) {
                Some(gap) => renewal(&gap, streams),
                None => variates::map_gaps(map, clock.ticks, streams),
            },
            Source::Ssmp { transitions, gaps } => variates::ssmp_gaps(transitions, gaps, clock, streams),
            &Source::Batch { size: Distribution { law: Law::Poisson { mean }, scale: 1.0, shift: 0.0, .. } } => {
                rounds_down = true;
                renewal(&Law::Exponential { rate: mean }.into(), streams)
            }
            Source::Batch { size } => variates::batch_gaps(size, streams),
            Source::Trace(recording) => {
                let recording = recording.clone();
                variates::replay(move |index| Some(recording.gaps.get(index)? * clock.ticks))
            }
        };
        let start = match source {
            Source::Periodic { phase: Some(phase), .. } => Start::At(clock.constant(*phase)),
            Source::Periodic { .. } | Source::Renewal { .. } | Source::Ssmp { .. } => Start::AtRandom(streams.scalar()),
            _ => Start::AfterGap,
        };
        Self { gaps, start, clock, rounds_down, times: Stock::default(), latest: None }
    }

    pub fn stock(&mut self) -> &mut Stock {
        &mut self.times
    }

    /// Begins a new chain at time zero.
    pub fn restart(&mut self) {
        self.skip(self.times.count());
        self.latest = None;
    }

    /// The next `count` times.
    #[inline]
    pub fn peek(&mut self, count: usize) -> &[f64] {
        while self.times.count() < count {
            self.extend();
        }
        &self.times.pending()[..count]
    }

    /// Every time up to the finite `horizon`, and then one more.
    pub fn peek_past(&mut self, horizon: f64) -> &[f64] {
        self.reach(usize::MAX, horizon);
        let pending = self.times.pending();
        &pending[..=pending.partition_point(|&time| time <= horizon)]
    }

    /// The time of the `count`-th next packet, or `horizon` if that comes first.
    pub fn reach(&mut self, count: usize, horizon: f64) -> f64 {
        while self.times.count() < count && self.times.pending().last().is_none_or(|&last| last <= horizon) {
            self.extend();
        }
        self.times.pending().get(count - 1).map_or(horizon, |&time| time.min(horizon))
    }

    /// Moves on by `count` packets that have been peeked at.
    #[inline]
    pub fn skip(&mut self, count: usize) {
        self.times.take(count);
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        self.times.pending().iter_mut().chain(&mut self.latest).for_each(|time| *time -= by);
    }

    fn extend(&mut self) {
        let fresh = self.times.grow(&mut self.gaps);
        if fresh.is_empty() {
            return;
        }
        if self.latest.is_none() {
            fresh[0] = match &mut self.start {
                Start::AfterGap => fresh[0],
                Start::At(phase) => *phase,
                Start::AtRandom(stream) if self.clock.is_slotted => (fresh[0] * stream.random::<f64>()).floor(),
                Start::AtRandom(stream) => fresh[0] * stream.random::<f64>(),
            };
        }
        self.latest = Some(accumulate(fresh, self.latest.unwrap_or(0.0)));
        if self.rounds_down {
            vectorised!(fresh.iter_mut().for_each(|time| *time = time.floor()));
        }
    }
}
