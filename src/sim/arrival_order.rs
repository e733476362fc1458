//! Putting the packets of several sources in order of arrival.
//!
//! Each time carries its packet's number in its lowest bits, so a merge of plain times also says which packet is
//! where. Two packets that differ only in those bits may come out in the wrong order; that is then mended.

use crate::numerics::simd::{append, room, vectorised};
use crate::sim::fifo::merge;

#[derive(Clone, Default)]
pub struct ArrivalOrder {
    /// The times of every source, one source after the other. A packet's number is its place here.
    times: Vec<f64>,
    /// Where each source's packets end.
    ends: Vec<usize>,
    keys: Vec<f64>,
    spare: Vec<Vec<f64>>,
    places: Vec<u32>,
}

/// Packets in order of arrival.
#[derive(Clone, Copy)]
pub struct Sorted<'a> {
    keys: &'a [f64],
    mask: u64,
}

impl Sorted<'_> {
    #[inline(always)]
    pub fn numbers(self) -> impl Iterator<Item = usize> {
        self.keys.iter().map(move |key| (key.to_bits() & self.mask) as usize)
    }

    /// Puts values that are by number in order of arrival.
    pub fn gather(self, values: &[f64], sorted: &mut [f64]) {
        sorted.iter_mut().zip(self.numbers()).for_each(|(sorted, number)| *sorted = values[number]);
    }

    /// The reverse of [`gather`](Self::gather).
    pub fn scatter(self, sorted: &[f64], values: &mut [f64]) {
        sorted.iter().zip(self.numbers()).for_each(|(sorted, number)| values[number] = *sorted);
    }
}

impl ArrivalOrder {
    /// Takes each source's times, which never fall and are not negative. `sorted` gets them all in order.
    pub fn sort<'a>(&mut self, sources: impl Iterator<Item = &'a [f64]>, sorted: &mut Vec<f64>) -> Sorted<'_> {
        self.times.clear();
        self.ends.clear();
        for times in sources {
            append(&mut self.times, times);
            self.ends.push(self.times.len());
        }
        let (count, mut keys) = (self.times.len(), std::mem::take(&mut self.keys));
        let mask = count.next_power_of_two() as u64 - 1;
        self.merge_sources(0..self.ends.len(), mask, &mut keys);
        self.keys = keys;
        let from = sorted.len();
        sorted.resize(from + count, 0.0);
        let sorted = &mut sorted[from..];
        Sorted { keys: &self.keys[..count], mask }.gather(&self.times, sorted);
        let later = sorted.get(1..).unwrap_or_default();
        if vectorised!(sorted.iter().zip(later).fold(false, |falls, (time, next)| falls | (next < time))) {
            let time = |key: &f64| self.times[(key.to_bits() & mask) as usize];
            self.keys[..count].sort_by(|a, b| time(a).total_cmp(&time(b)));
            sorted.sort_by(f64::total_cmp);
        }
        Sorted { keys: &self.keys[..count], mask }
    }

    /// Leaves the keys of `sources` at the front of `keys`, with infinity after them, and gives their number.
    fn merge_sources(&mut self, sources: std::ops::Range<usize>, mask: u64, keys: &mut Vec<f64>) -> usize {
        let first = sources.start.checked_sub(1).map_or(0, |before| self.ends[before]);
        let count = self.ends[sources.end - 1] - first;
        let (end, keys) = room(keys, count + 1).split_last_mut().expect("there is room for the end");
        *end = f64::INFINITY;
        if sources.len() == 1 {
            let times = &self.times[first..first + count];
            vectorised!(for ((key, time), number) in keys.iter_mut().zip(times).zip(first as u64..) {
                // An arrival within the clock's slack of a window's start may be just below zero.
                *key = f64::from_bits(if *time > 0.0 { time.to_bits() } else { 0 } & !mask | number);
            });
            return count;
        }
        let middle = sources.start + sources.len() / 2;
        let mut halves = [sources.start..middle, middle..sources.end].map(|half| {
            let mut keys = self.spare.pop().unwrap_or_default();
            (self.merge_sources(half, mask, &mut keys), keys)
        });
        // A merge takes a step for each of its first list.
        halves.sort_by_key(|(count, _)| *count);
        let [(few, shorter), (many, longer)] = halves;
        merge(&shorter[..=few], &longer[..=many], keys, room(&mut self.places, few));
        self.spare.extend([shorter, longer]);
        count
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn it_is_a_stable_sort_even_of_times_that_differ_in_their_last_bits(steps in prop::collection::vec(prop::collection::vec(0..400u64, 0..60), 1..6)) {
            let rising = |steps: &Vec<u64>| {
                let mut times: Vec<_> = steps.iter().map(|&step| f64::from_bits(1f64.to_bits() + step)).collect();
                times.sort_by(f64::total_cmp);
                times
            };
            let (sources, mut order, mut sorted) = (steps.iter().map(rising).collect::<Vec<_>>(), ArrivalOrder::default(), Vec::new());
            let numbers: Vec<_> = order.sort(sources.iter().map(|times| &times[..]), &mut sorted).numbers().collect();
            let mut expected: Vec<_> = sources.concat().into_iter().zip(0..).collect();
            expected.sort_by(|a, b| a.0.total_cmp(&b.0));
            prop_assert_eq!(sorted.into_iter().zip(numbers).collect::<Vec<_>>(), expected);
        }
    }
}
