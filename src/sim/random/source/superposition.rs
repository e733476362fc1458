//! One or more independent copies of a source, merged, with a burst of packets at each of their instants.
//!
//! A heap holds each copy's next instant, so a packet costs O(log copies). Periodic copies keep their order, and need none.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::batch::without_empty_slots;
use super::instants::{CopyState, Instants};
use super::process::ArrivalProcess;
use crate::model::{Distribution, Source};
use crate::sim::clock::Clock;
use crate::sim::random::buffer::{CHUNK, Chunk};
use crate::sim::random::distribution::generator;
use crate::sim::random::sampler::BufferedGenerator;
use crate::sim::random::stream::Stream;

#[derive(Clone)]
pub struct Superposition {
    instants: Instants,
    bursts: Option<BufferedGenerator>,
    states: Vec<CopyState>,
    /// The bits of each copy's next time, which sort as the times do, and the copy.
    next: BinaryHeap<Reverse<(u64, u32)>>,
    /// In place of that, if the copies are periodic: one period's gaps and copies, and the place of the next.
    cycle: (Vec<(f64, u32)>, usize),
    period: Option<f64>,
    /// The time of the latest packet.
    now: f64,
    /// The copy that is sending, and the packets left of its burst.
    sending: (u32, f64),
    since_shift: usize,
    /// The copy of each packet made and not yet asked about, if the engine wants to know.
    senders: Option<VecDeque<u32>>,
}

impl Superposition {
    pub fn new(source: &Source, clock: Clock) -> Self {
        let (count, each) = source.copies();
        let bursts = |size: Distribution| {
            let positive = matches!(each, Source::Batch { .. }).then(|| without_empty_slots(&size)).flatten();
            BufferedGenerator::new(
                positive.map_or_else(|| generator(&size, Clock::PLAIN), |(_, sizes)| Box::new(sizes)),
            )
        };
        Self {
            instants: Instants::new(source.instants(), clock),
            bursts: each.batch_size().map(bursts),
            states: vec![CopyState::default(); count],
            next: BinaryHeap::new(),
            cycle: Default::default(),
            period: match *source.instants() {
                Source::Periodic { period, .. } => Some(clock.constant(period)),
                _ => None,
            },
            now: 0.0,
            sending: (0, 0.0),
            since_shift: 0,
            senders: None,
        }
    }

    /// Moves to the next instant that has packets, and gives the time until then.
    #[inline]
    fn next_burst(&mut self, stream: &mut Stream) -> f64 {
        let mut gap = 0.0;
        loop {
            let (step, copy) = self.next_instant(stream);
            gap += step;
            self.sending = (copy, self.bursts.as_mut().map_or(1.0, |sizes| sizes.draw(stream)));
            if self.sending.1 > 0.0 {
                return gap;
            }
        }
    }

    /// The time until the next instant, and its copy.
    #[inline]
    fn next_instant(&mut self, stream: &mut Stream) -> (f64, u32) {
        let Some(mut earliest) = self.next.peek_mut() else {
            let (cycle, place) = &mut self.cycle;
            let instant = cycle[*place];
            *place = if *place + 1 == cycle.len() { 1 } else { *place + 1 };
            return instant;
        };
        let (time, copy) = (f64::from_bits(earliest.0.0), earliest.0.1);
        earliest.0.0 = (time + self.instants.gap(&mut self.states[copy as usize], stream)).to_bits();
        (time - std::mem::replace(&mut self.now, time), copy)
    }

    /// Lists the first instants in order, and then the first copy's second, after which the gaps repeat.
    fn list_cycle(&mut self, period: f64) {
        let mut firsts: Vec<_> = self.next.drain().map(|Reverse(first)| first).collect();
        firsts.sort_unstable();
        let times = firsts.iter().map(|&(time, copy)| (f64::from_bits(time), copy));
        let (again, mut before) = (times.clone().take(1).map(|(time, copy)| (time + period, copy)), 0.0);
        let gaps = times.chain(again).map(|(time, copy)| (time - std::mem::replace(&mut before, time), copy));
        self.cycle = (gaps.collect(), 0);
    }

    /// Moves the origin to the latest packet, so that times keep their digits.
    fn shift(&mut self) {
        let mut next = std::mem::take(&mut self.next).into_vec();
        next.iter_mut().for_each(|Reverse((time, _))| *time = (f64::from_bits(*time) - self.now).to_bits());
        (self.next, self.now, self.since_shift) = (next.into(), 0.0, 0);
    }
}

impl ArrivalProcess for Superposition {
    fn start(&mut self, stream: &mut Stream, cycle_point: Option<u128>) -> Option<f64> {
        self.instants.restart(stream);
        self.bursts.iter_mut().for_each(|sizes| sizes.restart(stream));
        self.senders.iter_mut().for_each(VecDeque::clear);
        let first = |(copy, state)| Reverse((self.instants.first(state, stream, cycle_point).to_bits(), copy));
        self.next = (0..).zip(&mut self.states).map(first).collect();
        (self.now, self.sending, self.since_shift) = Default::default();
        self.period.into_iter().for_each(|period| self.list_cycle(period));
        None
    }

    fn fill_gaps(&mut self, stream: &mut Stream, gaps: &mut Chunk) -> usize {
        for gap in gaps {
            *gap = if self.sending.1 > 0.0 { 0.0 } else { self.next_burst(stream) };
            self.sending.1 -= 1.0;
            self.senders.iter_mut().for_each(|senders| senders.push_back(self.sending.0));
        }
        self.since_shift += CHUNK;
        if self.since_shift >= 8 * self.states.len() {
            self.shift();
        }
        CHUNK
    }

    fn senders(&mut self) -> Option<&mut VecDeque<u32>> {
        Some(self.senders.get_or_insert_default())
    }
}
