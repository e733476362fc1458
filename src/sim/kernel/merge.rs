//! Merging two sorted lists of times without a branch on their order.
//!
//! Each step of a merge waits for the one before, so the output is cut into four parts that are
//! merged in turn, a step of each at a time (the "merge path" of Odeh and others, 2012).

const PARTS: usize = 4;

/// Merges two lists of non-negative times. On a tie `first` goes first.
///
/// Each list ends with one more time, later than all those to be merged. `places` gets the place in
/// `merged` of each time of `first`.
pub fn merge(first: &[f64], second: &[f64], merged: &mut Vec<f64>, places: &mut Vec<u32>) {
    let total = first.len() + second.len() - 2;
    merged.resize(total, 0.0);
    places.resize(first.len(), 0);
    let part = total / PARTS;
    let mut taken: [usize; PARTS] = std::array::from_fn(|index| taken_from_first(first, second, index * part));
    let starts = taken;
    let (out, spots) = (&mut merged[..], &mut places[..first.len()]);
    let mut step = |taken: &mut usize, place: usize| {
        // Non-negative doubles sort as their bits do, and integers compare sooner.
        let (one, other) = (first[*taken].to_bits(), second[place - *taken].to_bits());
        out[place] = f64::from_bits(one.min(other));
        // Overwritten until it is this time's turn.
        spots[*taken] = place as u32;
        *taken += usize::from(one <= other);
    };
    for offset in 0..part {
        for (index, taken) in taken.iter_mut().enumerate() {
            step(taken, index * part + offset);
        }
    }
    for place in PARTS * part..total {
        step(&mut taken[PARTS - 1], place);
    }
    places.pop();
    // A part that stopped short of a time may have written over the place that the next part gave it.
    for start in starts.into_iter().filter(|&start| start < first.len() - 1) {
        places[start] = (start + second.partition_point(|&time| time < first[start])) as u32;
    }
}

/// How many of the earliest `count` times come from `first`.
fn taken_from_first(first: &[f64], second: &[f64], count: usize) -> usize {
    let (mut low, mut high) = (count.saturating_sub(second.len() - 1), count.min(first.len() - 1));
    while low < high {
        let middle = low.midpoint(high);
        let is_taken = first[middle] <= second[count - middle - 1];
        (low, high) = std::hint::select_unpredictable(is_taken, (middle + 1, high), (low, middle));
    }
    low
}

/// Arranges the values that go with two merged lists as their times were arranged.
pub fn interleave(first: &[f64], second: &[f64], places: &[u32], merged: &mut Vec<f64>) {
    merged.clear();
    merged.resize(first.len() + second.len(), 0.0);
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
        fn it_is_a_stable_sort(mut first in prop::collection::vec(0..40u8, 0..50), mut second in prop::collection::vec(0..40u8, 0..50)) {
            first.sort_unstable();
            second.sort_unstable();
            let times = |list: &[u8]| list.iter().map(|&time| f64::from(time)).chain([40.0]).collect::<Vec<_>>();
            let (mut merged, mut places, mut labels) = (Vec::new(), Vec::new(), Vec::new());
            merge(&times(&first), &times(&second), &mut merged, &mut places);
            let numbers: Vec<f64> = (0..first.len() + second.len()).map(|index| index as f64).collect();
            interleave(&numbers[..first.len()], &numbers[first.len()..], &places, &mut labels);
            let mut sorted: Vec<_> = first.iter().chain(&second).map(|&time| f64::from(time)).zip(numbers).collect();
            sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
            prop_assert_eq!(merged.into_iter().zip(labels).collect::<Vec<_>>(), sorted);
        }
    }
}
