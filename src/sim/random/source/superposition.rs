//! One or more independent copies of a source, merged, with a burst of packets at each of their instants.
//!
//! A heap holds each copy's next instant, so a packet costs O(log copies).

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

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
        let bursts = |size: Distribution| BufferedGenerator::new(generator(&size, Clock::PLAIN));
        Self {
            instants: Instants::new(source.instants(), clock),
            bursts: each.batch_size().map(bursts),
            states: vec![CopyState::default(); count],
            next: BinaryHeap::new(),
            now: 0.0,
            sending: (0, 0.0),
            since_shift: 0,
            senders: None,
        }
    }

    /// Moves to the next instant that has packets, and gives the time until then.
    #[inline]
    fn next_burst(&mut self, stream: &mut Stream) -> f64 {
        loop {
            let mut earliest = self.next.peek_mut().expect("there is at least one copy");
            let (time, copy) = (f64::from_bits(earliest.0.0), earliest.0.1);
            earliest.0.0 = (time + self.instants.gap(&mut self.states[copy as usize], stream)).to_bits();
            self.sending = (copy, self.bursts.as_mut().map_or(1.0, |sizes| sizes.draw(stream)));
            if self.sending.1 > 0.0 {
                return time - std::mem::replace(&mut self.now, time);
            }
        }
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
