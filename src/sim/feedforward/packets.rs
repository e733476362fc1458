//! The packets of one source that are on their way to a node or waiting there, as one array for each property.

use crate::numerics::simd::{append, vectorised};
use crate::sim::observe::{HopObservations, LOST};

/// In sending order, which is also their order of arrival.
#[derive(Clone, Default)]
pub struct Packets {
    /// When each reaches the node.
    pub time: Vec<f64>,
    /// The service times there, of those that have arrived.
    pub work: Vec<f64>,
    /// Empty unless the sizes set a service time.
    pub size: Vec<f64>,
    /// Summed node by node, not taken from the clock, so that a delay of exactly 1 stays 1. Empty at the first node.
    delay: Vec<f64>,
    wait: Vec<f64>,
    /// How many packets were lost just before each. Empty unless an earlier node can lose any.
    lost_before: Vec<u32>,
    /// How many have been lost since the last of them.
    lost_after: u32,
}

/// What became of the first few of some [`Packets`] at their node.
pub struct Served<'a> {
    /// When the service of each began, or `LOST`.
    pub start: &'a [f64],
    pub propagation: f64,
    /// Whether this node or an earlier one can lose packets.
    pub can_lose: bool,
}

impl Packets {
    pub fn clear(&mut self) {
        self.remove(self.time.len());
        self.lost_after = 0;
    }

    /// Removes the first `count`.
    pub fn remove(&mut self, count: usize) {
        for values in [&mut self.time, &mut self.work, &mut self.size, &mut self.delay, &mut self.wait] {
            values.drain(..count.min(values.len()));
        }
        self.lost_before.drain(..count.min(self.lost_before.len()));
    }

    pub fn shift(&mut self, by: f64) {
        self.time.iter_mut().for_each(|time| *time -= by);
    }

    /// Appends the delay so far of each packet served, or with `only_wait` the part that was waiting.
    fn append_totals(&self, served: &Served, only_wait: bool, out: &mut Vec<f64>) {
        let (from, propagation) = (out.len(), served.propagation);
        let waits = served.start.iter().zip(&self.time).map(|(start, time)| start - time);
        let before = if only_wait { &self.wait } else { &self.delay };
        vectorised!({
            if only_wait {
                out.extend(waits);
            } else {
                out.extend(waits.zip(&self.work).map(|(wait, work)| wait + work + propagation));
            }
            out[from..].iter_mut().zip(before).for_each(|(total, before)| *total += before);
        });
    }

    fn departures<'a>(&'a self, served: &'a Served) -> impl Iterator<Item = f64> {
        served.start.iter().zip(&self.work).map(|(start, work)| (start + work) + served.propagation)
    }

    /// Records what is wanted of the packets served, and gives how many that settles, earlier losses included.
    pub fn record(&self, served: &Served, observed: &mut HopObservations) -> u64 {
        let lost_before = &self.lost_before[..served.start.len().min(self.lost_before.len())];
        let lost: usize = lost_before.iter().map(|&lost| lost as usize).sum();
        for (out, only_wait) in [(&mut observed.delay, false), (&mut observed.wait, true)] {
            let Some(out) = out else { continue };
            self.append_totals(served, only_wait, out);
            insert_losses(out, lost_before, lost);
        }
        if let Some(gaps) = &mut observed.interdeparture {
            self.departures(served).filter(|time| !time.is_nan()).for_each(|time| gaps.push(time));
        }
        (served.start.len() + lost) as u64
    }

    /// Sends those served on to the `next` node.
    pub fn forward(&self, served: &Served, next: &mut Self) {
        let (from, count) = (next.time.len(), served.start.len());
        next.time.extend(self.departures(served));
        self.append_totals(served, false, &mut next.delay);
        self.append_totals(served, true, &mut next.wait);
        append(&mut next.size, &self.size[..count.min(self.size.len())]);
        if served.can_lose {
            next.drop_lost(from, &self.lost_before);
        }
    }

    /// Takes out the lost ones among those `from` this place on. `lost_earlier` is what they brought with them.
    fn drop_lost(&mut self, from: usize, lost_earlier: &[u32]) {
        let (mut kept, mut lost) = (from, self.lost_after);
        self.lost_before.resize(self.time.len(), 0);
        for index in from..self.time.len() {
            let is_delivered = !self.time[index].is_nan();
            lost += lost_earlier.get(index - from).unwrap_or(&0);
            (self.time[kept], self.delay[kept], self.wait[kept]) =
                (self.time[index], self.delay[index], self.wait[index]);
            if let Some(&size) = self.size.get(index) {
                self.size[kept] = size;
            }
            self.lost_before[kept] = lost;
            (kept, lost) = (kept + usize::from(is_delivered), if is_delivered { 0 } else { lost + 1 });
        }
        [&mut self.time, &mut self.delay, &mut self.wait, &mut self.size]
            .into_iter()
            .for_each(|values| values.truncate(kept));
        self.lost_before.truncate(kept);
        self.lost_after = lost;
    }
}

/// Spreads out the last values, with `lost_before` of `LOST` in front of each, which are `lost` in all.
fn insert_losses(values: &mut Vec<f64>, lost_before: &[u32], mut lost: usize) {
    let mut from = values.len();
    values.resize(from + lost, LOST);
    for &before in lost_before.iter().rev() {
        if lost == 0 {
            return;
        }
        from -= 1;
        values[from + lost] = std::mem::replace(&mut values[from], LOST);
        lost -= before as usize;
    }
}
