//! Merging two sorted lists of times without a branch on their order.
//!
//! A step compares one time of the first list with the next few of the second, and copies those
//! that come before it, and then that time. Each step waits for the one before, so the lists are cut
//! into four parts that are merged in turn, a step of each at a time.

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use crate::numerics::simd::{dispatch, leading_true, level};

const PARTS: usize = 4;

/// Merges two lists of times into `merged`. On a tie `first` goes first.
///
/// Each list ends with one more time, later than all those to be merged. `places` gets the place in
/// `merged` of each time of `first`.
pub fn merge(first: &[f64], second: &[f64], merged: &mut [f64], places: &mut [u32]) {
    assert!(first.len() == places.len() + 1 && !second.is_empty() && merged.len() + 2 == first.len() + second.len());
    if second.len() > first.len() {
        dispatch!(level(), simd => Merge { first, second, merged, places }.run::<_, 8>(simd));
    } else {
        dispatch!(level(), simd => Merge { first, second, merged, places }.run::<_, 4>(simd));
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
    fn run<S: Simd, const WIDTH: usize>(mut self, simd: S) {
        let all = (self.places.len(), self.second.len() - 1);
        let cut = |part: usize| self.cut(part, WIDTH * 2 / 3);
        let mut parts: [Taken; PARTS] = [(0, 0), cut(1), cut(2), cut(3)];
        let ends = [parts[1], parts[2], parts[3], all];
        // Steps that surely stay inside a part: each takes at most one of the first and a vector of the second.
        let safe = |taken: Taken, end: Taken| {
            end.0.min(all.0).saturating_sub(taken.0).min(end.1.min(all.1).saturating_sub(taken.1) / WIDTH)
        };
        loop {
            let steps = (0..PARTS).map(|part| safe(parts[part], ends[part])).min().unwrap_or(0);
            if steps == 0 {
                break;
            }
            for _ in 0..steps {
                for taken in &mut parts {
                    // SAFETY: no more than the `safe` steps are taken.
                    unsafe { self.step::<S, WIDTH>(simd, taken) };
                }
            }
        }
        for (mut taken, end) in parts.into_iter().zip(ends) {
            while safe(taken, end) > 0 {
                // SAFETY: a step is `safe`.
                unsafe { self.step::<S, WIDTH>(simd, &mut taken) };
            }
            self.finish(taken, end);
        }
    }

    /// Where a part starts, so that all take about as many steps if one of `first` costs as much as `worth` of `second`.
    #[inline(always)]
    fn cut(&self, part: usize, worth: usize) -> Taken {
        let second = &self.second[..self.second.len() - 1];
        let cost = (worth * self.places.len() + second.len()) * part / PARTS;
        let (mut of_first, mut count) = (0, self.places.len().min(cost / worth));
        while count > 1 {
            let middle = of_first + count / 2;
            let is_early = second.get(cost - worth * middle).is_none_or(|&time| self.first[middle] < time);
            of_first = std::hint::select_unpredictable(is_early, middle, of_first);
            count -= count / 2;
        }
        (of_first, second.partition_point(|&time| time < self.first[of_first]))
    }

    /// Whatever it writes too early is written over when that place's turn comes.
    ///
    /// With its indices checked it runs out of registers, and is twice as slow.
    ///
    /// # Safety
    /// A time of `first` and a vector of `second` must be left, besides the times that end them.
    #[inline(always)]
    unsafe fn step<S: Simd, const WIDTH: usize>(&mut self, simd: S, (of_first, of_second): &mut Taken) {
        let start = *of_first + *of_second;
        // SAFETY: the caller vouches for both lists, and `merge` has checked that the outputs are as long.
        let (time, others, out, place) = unsafe {
            (
                *self.first.get_unchecked(*of_first),
                self.second.get_unchecked(*of_second..*of_second + WIDTH),
                self.merged.get_unchecked_mut(start..=start + WIDTH),
                self.places.get_unchecked_mut(*of_first),
            )
        };
        let mut before = 0;
        for (others, out) in others.as_chunks::<4>().0.iter().zip(out.as_chunks_mut::<4>().0) {
            let others = f64x4::from_slice(simd, others);
            before += leading_true::<S>(others.simd_lt(time).to_bitmask());
            others.store_slice(out);
        }
        *of_second += before;
        (out[before], *place) = (time, (start + before) as u32);
        *of_first += usize::from(before < WIDTH);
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
        fn it_is_a_stable_sort(mut first in prop::collection::vec(0..40u8, 0..200), mut second in prop::collection::vec(0..40u8, 0..400)) {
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
