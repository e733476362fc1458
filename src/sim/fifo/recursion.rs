//! Lindley's recursion, in the form free ← max(free, arrival) + work.
//!
//! Each step waits for the one before, so four quarters run at once, three of them on the guess that
//! the server starts idle. Each guess is then redone until it meets the truth, as it does from the
//! first real idle period on. The result is that of the plain loop, bit for bit.

use fearless_simd::prelude::*;
use fearless_simd::{f64x2, f64x4, mask64x4};

use super::service_times::ServiceTimes;
use crate::numerics::simd::{dispatch, level};

#[inline(always)]
pub fn departure(free: f64, arrival: f64, work: f64) -> f64 {
    work + if free < arrival { arrival } else { free }
}

/// `free` gets the time at which a server, busy until `start`, can turn to each packet. Gives when it is done.
pub fn serve_all(start: f64, arrivals: &[f64], services: ServiceTimes, free: &mut [f64]) -> f64 {
    let part = arrivals.len() / 8 * 2;
    let ends = dispatch!(level(), simd => serve_quarters(simd, start, part / 2, arrivals, services, free));
    let mut truth = ends[0];
    for (quarter, &end) in ends.iter().enumerate().skip(1) {
        for index in quarter * part..(quarter + 1) * part {
            if free[index] == truth {
                truth = end;
                break;
            }
            free[index] = truth;
            truth = departure(truth, arrivals[index], services.of(index));
        }
    }
    for index in 4 * part..arrivals.len() {
        free[index] = truth;
        truth = departure(truth, arrivals[index], services.of(index));
    }
    truth
}

/// Serves four runs of `pairs` pairs of packets, the first from `start` and the rest from idle. Gives when each ends.
#[inline(always)]
fn serve_quarters<S: Simd>(
    simd: S,
    start: f64,
    pairs: usize,
    arrivals: &[f64],
    services: ServiceTimes,
    free: &mut [f64],
) -> [f64; 4] {
    let arrivals = quarters(arrivals, pairs);
    let (early, late) = free.as_chunks_mut::<2>().0.split_at_mut(2 * pairs);
    let (early, late) = (early.split_at_mut(pairs), late.split_at_mut(pairs));
    let free = [early.0, &mut early.1[..pairs], late.0, &mut late.1[..pairs]];
    let mut ends = f64x4::from_slice(simd, &[start, 0.0, 0.0, 0.0]);
    #[expect(clippy::needless_range_loop, reason = "it indexes each of the four quarters")]
    for pair in 0..pairs {
        let arrival = across(simd, arrivals, pair);
        let work = match services {
            ServiceTimes::Listed(services) => across(simd, quarters(services, pairs), pair),
            ServiceTimes::Same(work) => [f64x4::splat(simd, work); 2],
        };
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn it_is_the_plain_loop(start in 0.0..9.0f64, load in 0.1..1.5f64, packets in prop::collection::vec((0.0..1.0f64, 0.0..1.0f64), 0..90)) {
            let (mut arrivals, work): (Vec<f64>, Vec<f64>) = packets.iter().map(|&(gap, work)| (gap, load * work)).unzip();
            crate::numerics::simd::accumulate(&mut arrivals, 0.0);
            let (mut free, mut plain) = (vec![0.0; work.len()], start);
            let end = serve_all(start, &arrivals, ServiceTimes::Listed(&work), &mut free);
            for index in 0..work.len() {
                prop_assert_eq!(free[index], plain);
                plain = plain.max(arrivals[index]) + work[index];
            }
            prop_assert_eq!(end, plain);
        }
    }
}
