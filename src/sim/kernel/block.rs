//! A block of the flow's packets on its way along the path, as one array for each property.

use std::ops::Range;

use crate::numerics::simd::{append, vectorised};
use crate::sim::taps::{LOST, Tap};

#[derive(Default)]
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

    /// Serves these packets, each for its `work` once the server is `free`. A lost one's is `LOST`.
    pub fn cross(&mut self, packets: Range<usize>, free: &[f64], work: &[f64], propagation: f64) {
        let (time, delay) = (&mut self.time[packets.clone()], &mut self.delay[packets.clone()]);
        let wait = &mut self.wait[packets];
        vectorised!(cross(time, delay, wait, free, work, propagation));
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

    /// Hands over what `tap` wants of the packets that have just left its node.
    pub fn report(&mut self, tap: &mut Tap) {
        for (out, values) in [(&mut tap.delay, &self.delay), (&mut tap.wait, &self.wait)] {
            match out {
                None => {}
                Some(out) if values.len() == self.sent => append(out, values),
                Some(out) => {
                    let start = out.len();
                    out.resize(start + self.sent, LOST);
                    self.sequence.iter().zip(values).for_each(|(&place, &value)| out[start + place as usize] = value);
                }
            }
        }
        if let Some(gaps) = &mut tap.interdeparture {
            self.drop_lost();
            gaps.extend(self.times());
        }
    }
}

#[inline(always)]
fn cross(time: &mut [f64], delay: &mut [f64], wait: &mut [f64], free: &[f64], work: &[f64], propagation: f64) {
    for ((((time, delay), wait), &free), &work) in time.iter_mut().zip(delay).zip(wait).zip(free).zip(work) {
        // In this order the comparison passes `LOST` on.
        let start = if free < *time { *time } else { free };
        *wait += start - *time;
        *delay += (start - *time) + work + propagation;
        *time = (start + work) + propagation;
    }
}
