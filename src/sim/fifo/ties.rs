//! A merge puts the flow's packets first among equal times; this moves them to where the rule wants them.

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use crate::numerics::simd::{dispatch, leading_true, level};
use crate::sim::ties::Ties;

/// `places` are those of the `flow`'s times once merged with the `background`'s.
pub fn break_ties(flow: &[f64], background: &[f64], places: &mut [u32], ties: &mut Ties) {
    dispatch!(level(), simd => break_with(simd, &flow[..places.len()], background, places, ties));
}

#[inline(always)]
fn break_with<S: Simd>(simd: S, flow: &[f64], background: &[f64], places: &mut [u32], ties: &mut Ties) {
    let later = flow.get(1..).unwrap_or_default();
    if flow.iter().zip(later).fold(true, |apart, (time, next)| apart & (time < next)) {
        return ties.place_each(
            places,
            #[inline(always)]
            |index, place| tied(simd, flow[index], &background[place - index..]),
        );
    }
    let mut from = 0;
    while let Some(&time) = flow.get(from) {
        let to = from + tied(simd, time, &flow[from..]) as usize;
        let others = tied(simd, time, &background[places[from] as usize - from..]);
        ties.place(&mut places[from..to], others);
        from = to;
    }
}

/// How many of `later` are at `time`. Most groups are small, and counting a few at once leaves no branch to mispredict.
#[inline(always)]
fn tied<S: Simd>(simd: S, time: f64, later: &[f64]) -> u32 {
    let among_few = match later.first_chunk::<4>() {
        Some(few) => leading_true::<S>(f64x4::from_slice(simd, few).simd_eq(time).to_bitmask()),
        None => 4,
    };
    (if among_few < 4 { among_few } else { later.iter().take_while(|&&other| other == time).count() }) as u32
}
