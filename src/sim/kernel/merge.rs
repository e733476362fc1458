//! Merging two sorted lists of times without a branch on their order.
//!
//! A step compares one time of the first list with the next few of the second, and copies those
//! that come before it. Each step waits for the one before, so the lists are cut into four parts
//! that are merged in turn, a step of each at a time.

use fearless_simd::prelude::*;
use fearless_simd::{f64x4, f64x8};

use crate::numerics::simd::{dispatch, level};

const PARTS: usize = 4;

/// Merges two lists of times into `merged`. On a tie `first` goes first.
///
/// Each list ends with one more time, later than all those to be merged. `places` gets the place in
/// `merged` of each time of `first`.
pub fn merge(first: &[f64], second: &[f64], merged: &mut [f64], places: &mut [u32]) {
    let merge = Merge { first, second, merged, places };
    if second.len() > 3 * first.len() {
        dispatch!(level(), simd => merge.run::<_, f64x8<_>>(simd));
    } else {
        dispatch!(level(), simd => merge.run::<_, f64x4<_>>(simd));
    }
}

struct Merge<'a> {
    first: &'a [f64],
    second: &'a [f64],
    merged: &'a mut [f64],
    places: &'a mut [u32],
}

/// How many times have been taken from each list.
type Taken = (usize, usize);

impl Merge<'_> {
    #[inline(always)]
    fn run<S: Simd, V: SimdFloat<S, Element = f64>>(mut self, simd: S) {
        let cut = |part: usize| {
            let of_first = part * self.places.len() / PARTS;
            (of_first, self.second[..self.second.len() - 1].partition_point(|&time| time < self.first[of_first]))
        };
        let mut parts: [Taken; PARTS] = [(0, 0), cut(1), cut(2), cut(3)];
        let ends = [parts[1], parts[2], parts[3], (self.first.len() - 1, self.second.len() - 1)];
        // Steps that surely stay inside a part: each takes at most one of the first and a vector of the second.
        let safe = |taken: Taken, end: Taken| (end.0 - taken.0).min((end.1 - taken.1) / V::LEN);
        loop {
            let steps = (0..PARTS).map(|part| safe(parts[part], ends[part])).min().unwrap_or(0);
            if steps == 0 {
                break;
            }
            for _ in 0..steps {
                for taken in &mut parts {
                    self.step::<S, V>(simd, taken);
                }
            }
        }
        for (mut taken, end) in parts.into_iter().zip(ends) {
            while safe(taken, end) > 0 {
                self.step::<S, V>(simd, &mut taken);
            }
            self.finish(taken, end);
        }
    }

    /// Whatever it writes too early is written over when that place's turn comes.
    #[inline(always)]
    fn step<S: Simd, V: SimdFloat<S, Element = f64>>(&mut self, simd: S, (of_first, of_second): &mut Taken) {
        let (time, others) = (self.first[*of_first], V::from_slice(simd, &self.second[*of_second..][..V::LEN]));
        let (before, start) = (others.simd_lt(time).to_bitmask().trailing_ones() as usize, *of_first + *of_second);
        let out = &mut self.merged[start..][..=V::LEN];
        others.store_slice(&mut out[..V::LEN]);
        out[before] = time;
        self.places[*of_first] = (start + before) as u32;
        *of_first += usize::from(before < V::LEN);
        *of_second += before;
    }

    #[inline(always)]
    fn finish(&mut self, (from, mut of_second): Taken, end: Taken) {
        for of_first in from..end.0 {
            while self.second[of_second] < self.first[of_first] {
                self.merged[of_first + of_second] = self.second[of_second];
                of_second += 1;
            }
            self.merged[of_first + of_second] = self.first[of_first];
            self.places[of_first] = (of_first + of_second) as u32;
        }
        self.merged[end.0 + of_second..end.0 + end.1].copy_from_slice(&self.second[of_second..end.1]);
    }
}

/// Arranges the values that go with two merged lists as their times were arranged.
pub fn interleave(first: &[f64], second: &[f64], places: &[u32], merged: &mut [f64]) {
    merged.fill(0.0);
    if let Some(last) = second.len().checked_sub(1) {
        // Mark the places of `first`, so that the others can be dealt out without a search.
        places.iter().for_each(|&place| merged[place as usize] = 1.0);
        let mut next = 0;
        for value in merged.iter_mut() {
            let is_second = value.to_bits() == 0;
            *value = second[next.min(last)];
            next += usize::from(is_second);
        }
    }
    places.iter().zip(first).for_each(|(&place, &value)| merged[place as usize] = value);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn it_is_a_stable_sort(mut first in prop::collection::vec(0..40u8, 0..60), mut second in prop::collection::vec(0..40u8, 0..400)) {
            first.sort_unstable();
            second.sort_unstable();
            let times = |list: &[u8]| list.iter().map(|&time| f64::from(time)).chain([40.0]).collect::<Vec<_>>();
            let total = first.len() + second.len();
            let (mut merged, mut places, mut labels) = (vec![0.0; total], vec![0; first.len()], vec![0.0; total]);
            merge(&times(&first), &times(&second), &mut merged, &mut places);
            let numbers: Vec<f64> = (0..total).map(|index| index as f64).collect();
            interleave(&numbers[..first.len()], &numbers[first.len()..], &places, &mut labels);
            let mut sorted: Vec<_> = first.iter().chain(&second).map(|&time| f64::from(time)).zip(numbers).collect();
            sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
            prop_assert_eq!(merged.into_iter().zip(labels).collect::<Vec<_>>(), sorted);
        }
    }
}
