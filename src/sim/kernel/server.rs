//! One FIFO server: Lindley's recursion, in the form free ← max(free, arrival) + work.

use std::hint::select_unpredictable;

use fearless_simd::prelude::*;
use fearless_simd::{f64x2, f64x4, mask64x4};

use crate::numerics::simd::{dispatch, level};
use crate::sim::taps::LOST;

pub struct Server {
    /// When it will have served every packet admitted so far.
    pub free: f64,
    pub capacity: Option<usize>,
    slack: f64,
    /// The latest departures in order, kept only where packets have to be counted.
    pub departures: Vec<f64>,
    /// How many of those are known to be past.
    gone: usize,
}

#[inline(always)]
fn departure(free: f64, arrival: f64, work: f64) -> f64 {
    work + if free < arrival { arrival } else { free }
}

/// Serves four runs of `pairs` pairs of packets, the first from `start` and the rest from idle. Gives when each ends.
#[inline(always)]
fn serve_quarters<S: Simd>(
    simd: S,
    start: f64,
    pairs: usize,
    [arrivals, work]: [&[f64]; 2],
    free: &mut [f64],
) -> [f64; 4] {
    let (arrivals, work) = (quarters(arrivals, pairs), quarters(work, pairs));
    let (early, late) = free.as_chunks_mut::<2>().0.split_at_mut(2 * pairs);
    let (early, late) = (early.split_at_mut(pairs), late.split_at_mut(pairs));
    let free = [early.0, &mut early.1[..pairs], late.0, &mut late.1[..pairs]];
    let mut ends = f64x4::from_slice(simd, &[start, 0.0, 0.0, 0.0]);
    for pair in 0..pairs {
        let (arrival, work) = (across(simd, arrivals, pair), across(simd, work, pair));
        let between = work[0] + arrival[0].max(ends);
        let [even, odd] = transposed(simd, ends, between);
        let ((first, third), (second, fourth)) = (even.split(), odd.split());
        (free[0][pair], free[1][pair]) = (first.to_array(), second.to_array());
        (free[2][pair], free[3][pair]) = (third.to_array(), fourth.to_array());
        ends = work[1] + arrival[1].max(between);
    }
    ends.to_array()
}

#[inline(always)]
fn quarters(values: &[f64], pairs: usize) -> [&[[f64; 2]]; 4] {
    let quarter = |index: usize| &values.as_chunks().0[index * pairs..][..pairs];
    [quarter(0), quarter(1), quarter(2), quarter(3)]
}

/// The first and the second of one pair, with a lane for each quarter.
#[inline(always)]
fn across<S: Simd>(simd: S, [first, second, third, fourth]: [&[[f64; 2]]; 4], pair: usize) -> [f64x4<S>; 2] {
    let even = f64x2::from_slice(simd, &first[pair]).combine(f64x2::from_slice(simd, &third[pair]));
    let odd = f64x2::from_slice(simd, &second[pair]).combine(f64x2::from_slice(simd, &fourth[pair]));
    transposed(simd, even, odd)
}

#[inline(always)]
fn transposed<S: Simd>(simd: S, one: f64x4<S>, other: f64x4<S>) -> [f64x4<S>; 2] {
    let (swapped, is_even) = (one.slide_within_blocks::<1>(other), mask64x4::from_bitmask(simd, 0b0101));
    [is_even.select(one, swapped), is_even.select(swapped, other)]
}

impl Server {
    pub fn new(capacity: Option<usize>, slack: f64) -> Self {
        Self { free: 0.0, capacity, slack, departures: Vec::new(), gone: 0 }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.capacity, self.slack);
    }

    pub fn shift(&mut self, by: f64) {
        self.departures.iter_mut().chain([&mut self.free]).for_each(|time| *time -= by);
    }

    /// Serves packets in order. `free` gets the time at which the server can turn to each, or `LOST`,
    /// and `ahead` the number of packets that each finds.
    pub fn serve(&mut self, arrivals: &[f64], work: &[f64], free: &mut [f64], ahead: Option<&mut [f64]>) {
        if self.capacity.is_none() && ahead.is_none() {
            return self.serve_all(arrivals, work, free);
        }
        let admitted = self.departures.len();
        self.serve_those_that_fit(arrivals, work, free);
        if let Some(ahead) = ahead {
            self.count_ahead(arrivals, free, admitted, ahead);
        }
        if let Some(&now) = arrivals.last() {
            self.gone = self.departures.partition_point(|&departure| departure <= now);
        }
        if 2 * self.gone >= self.departures.len() {
            self.departures.drain(..std::mem::take(&mut self.gone));
        }
    }

    /// Each step waits for the one before, so four parts run at once, three of them on the guess that
    /// the server starts idle. Each guess is then redone until it meets the truth, as it does from the
    /// first real idle period on. The result is that of the plain loop, bit for bit.
    fn serve_all(&mut self, arrivals: &[f64], work: &[f64], free: &mut [f64]) {
        let part = arrivals.len() / 8 * 2;
        let ends = dispatch!(level(), simd => serve_quarters(simd, self.free, part / 2, [arrivals, work], free));
        let mut truth = ends[0];
        for (quarter, &end) in ends.iter().enumerate().skip(1) {
            for index in quarter * part..(quarter + 1) * part {
                if free[index] == truth {
                    truth = end;
                    break;
                }
                free[index] = truth;
                truth = departure(truth, arrivals[index], work[index]);
            }
        }
        for index in 4 * part..arrivals.len() {
            free[index] = truth;
            truth = departure(truth, arrivals[index], work[index]);
        }
        self.free = truth;
    }

    /// The node is full while the packet admitted `capacity` before is still there.
    #[inline(never)]
    fn serve_those_that_fit(&mut self, arrivals: &[f64], work: &[f64], free: &mut [f64]) {
        // A lost packet is served for no time, and marked. A branch would be mispredicted.
        static OUTCOMES: [(f64, f64); 2] = [(0.0, LOST), (f64::INFINITY, 0.0)];
        let (mut admitted, mut latest) = (self.departures.len(), self.free);
        let (capacity, slack) = (self.capacity.unwrap_or(usize::MAX / 2), self.slack);
        self.departures.resize(admitted + arrivals.len(), 0.0);
        let departures = &mut self.departures[..];
        // Arrivals are never negative, so times compare with them as their bits do, and integers compare sooner.
        let bits = |departures: &[f64], index: usize| departures.get(index).map_or(0, |time| time.to_bits() as i64);
        let mut oldest = bits(departures, admitted.wrapping_sub(capacity));
        for ((&arrival, &work), free) in arrivals.iter().zip(work).zip(free) {
            let fits = oldest <= (arrival + slack).to_bits() as i64;
            let (most_work, mark) = OUTCOMES[usize::from(fits)];
            *free = latest + mark;
            latest = departure(latest, arrival, if work < most_work { work } else { most_work });
            departures[admitted] = latest;
            oldest = select_unpredictable(fits, bits(departures, (admitted + 1).wrapping_sub(capacity)), oldest);
            admitted += usize::from(fits);
        }
        self.departures.truncate(admitted);
        self.free = latest;
    }

    /// One step for each arrival and each departure, so that no branch depends on their order.
    fn count_ahead(&self, arrivals: &[f64], free: &[f64], mut admitted: usize, ahead: &mut [f64]) {
        let (mut gone, mut next) = (self.gone, 0);
        while next < arrivals.len() {
            let leaves = self.departures.get(gone).is_some_and(|&time| time <= arrivals[next] + self.slack);
            let leaves = leaves & (gone < admitted);
            ahead[next] = (admitted - gone) as i64 as f64;
            admitted += usize::from(!leaves & !free[next].is_nan());
            gone += usize::from(leaves);
            next += usize::from(!leaves);
        }
    }
}
