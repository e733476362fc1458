//! A block of the flow's packets on its way along the path, as one array for each property.

use std::ops::Range;

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::service_times::ServiceTimes;
use crate::numerics::simd::{append, dispatch, level};
use crate::sim::observe::{HopObservations, LOST};

#[derive(Clone, Default)]
pub struct Block {
    /// When each packet reaches the next node, and then infinity, which ends a merge.
    pub time: Vec<f64>,
    /// Summed node by node, not taken from the clock, so that a delay of exactly 1 stays 1.
    delay: Vec<f64>,
    wait: Vec<f64>,
    /// Empty if the flow has no sizes.
    pub size: Vec<f64>,
    /// Each packet's place in the block as sent; empty until some packet has been taken out.
    sequence: Vec<u32>,
    pub sent: usize,
    /// How many of those, from the first, belong to a replay's warm-up and are not recorded.
    pub ignored: usize,
    /// Whether some packets still in the arrays may be marked as lost.
    pub has_losses: bool,
}

impl Block {
    pub fn load(&mut self, times: &[f64], sizes: Option<&[f64]>) {
        self.sent = times.len();
        self.has_losses = false;
        self.sequence.clear();
        self.time.clear();
        append(&mut self.time, times);
        self.time.push(f64::INFINITY);
        self.size.clear();
        append(&mut self.size, sizes.unwrap_or_default());
        for totals in [&mut self.delay, &mut self.wait] {
            totals.clear();
            totals.resize(times.len(), 0.0);
        }
    }

    pub fn times(&self) -> &[f64] {
        &self.time[..self.delay.len()]
    }

    /// How many of the `ignored` packets are still in the arrays.
    pub fn ignored_left(&self) -> usize {
        if self.delay.len() == self.sent {
            return self.ignored;
        }
        self.sequence.partition_point(|&place| (place as usize) < self.ignored)
    }

    /// Serves these packets. `free` is when the server can turn to each, or `LOST` for one that it refused.
    ///
    /// If `free` and `services` list background packets too, `places` says where the block's are.
    pub fn cross(
        &mut self,
        packets: Range<usize>,
        places: Option<&[u32]>,
        free: &[f64],
        services: ServiceTimes,
        propagation: f64,
    ) {
        let (time, delay) = (&mut self.time[packets.clone()], &mut self.delay[packets.clone()]);
        let totals = [time, delay, &mut self.wait[packets]];
        dispatch!(level(), simd => cross(simd, totals, places, free, services, propagation));
    }

    /// Closes the gaps left by lost packets.
    pub fn drop_lost(&mut self) {
        if !std::mem::take(&mut self.has_losses) {
            return;
        }
        if self.delay.len() == self.sent {
            self.sequence.clear();
            self.sequence.extend(0..self.sent as u32);
        }
        let mut kept = 0;
        for index in 0..self.delay.len() {
            let delivered = !self.delay[index].is_nan();
            (self.time[kept], self.delay[kept]) = (self.time[index], self.delay[index]);
            (self.wait[kept], self.sequence[kept]) = (self.wait[index], self.sequence[index]);
            if let Some(&size) = self.size.get(index) {
                self.size[kept] = size;
            }
            kept += usize::from(delivered);
        }
        self.time[kept] = f64::INFINITY;
        self.time.truncate(kept + 1);
        self.sequence.truncate(kept);
        for values in [&mut self.delay, &mut self.wait, &mut self.size] {
            values.truncate(kept);
        }
    }

    /// Records what is wanted of the packets that have just left a node.
    pub fn record(&mut self, observed: &mut HopObservations) {
        for (out, values) in [(&mut observed.delay, &self.delay), (&mut observed.wait, &self.wait)] {
            match out {
                None => {}
                Some(out) if values.len() == self.sent => append(out, &values[self.ignored..]),
                Some(out) => {
                    let start = out.len();
                    out.resize(start + self.sent, LOST);
                    self.sequence.iter().zip(values).for_each(|(&place, &value)| out[start + place as usize] = value);
                    out.drain(start..start + self.ignored);
                }
            }
        }
        if let Some(gaps) = &mut observed.interdeparture {
            self.drop_lost();
            gaps.extend(&self.times()[self.ignored_left()..]);
        }
    }
}

#[inline(always)]
fn cross<S: Simd>(
    simd: S,
    [time, delay, wait]: [&mut [f64]; 3],
    places: Option<&[u32]>,
    free: &[f64],
    services: ServiceTimes,
    propagation: f64,
) {
    let (groups, count) = (time.len() / 4, time.len());
    let packets =
        time.as_chunks_mut::<4>().0.iter_mut().zip(delay.as_chunks_mut::<4>().0).zip(wait.as_chunks_mut::<4>().0);
    for (group, ((time, delay), wait)) in packets.enumerate() {
        let (free, work) = (four(simd, ServiceTimes::Listed(free), places, group), four(simd, services, places, group));
        let before = [f64x4::from_slice(simd, time), f64x4::from_slice(simd, delay), f64x4::from_slice(simd, wait)];
        let after = served(before, free, work, propagation);
        (*time, *delay, *wait) = (after[0].to_array(), after[1].to_array(), after[2].to_array());
    }
    for index in 4 * groups..count {
        let (place, alone) = (places.map_or(index, |places| places[index] as usize), |value| f64x4::splat(simd, value));
        let before = [alone(time[index]), alone(delay[index]), alone(wait[index])];
        let after = served(before, alone(free[place]), alone(services.of(place)), propagation);
        (time[index], delay[index], wait[index]) = (after[0][0], after[1][0], after[2][0]);
    }
}

#[inline(always)]
fn served<S: Simd>(
    [time, delay, wait]: [f64x4<S>; 3],
    free: f64x4<S>,
    work: f64x4<S>,
    propagation: f64,
) -> [f64x4<S>; 3] {
    // In this order the comparison passes `LOST` on.
    let start = free.simd_lt(time).select(time, free);
    [(start + work) + propagation, delay + ((start - time) + work + propagation), wait + (start - time)]
}

/// The values of a group of four of the block's packets.
#[inline(always)]
fn four<S: Simd>(simd: S, values: ServiceTimes, places: Option<&[u32]>, group: usize) -> f64x4<S> {
    match (values, places) {
        (ServiceTimes::Same(value), _) => f64x4::splat(simd, value),
        (ServiceTimes::Listed(values), None) => f64x4::from_slice(simd, &values.as_chunks::<4>().0[group]),
        (ServiceTimes::Listed(values), Some(places)) => {
            let places = places.as_chunks::<4>().0[group];
            f64x4::from_fn(simd, |lane| values[places[lane] as usize])
        }
    }
}
