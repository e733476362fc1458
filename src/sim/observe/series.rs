//! From the raw values that an engine records to the series of a quantity, such as `ipdv` from delays.

use super::observations::{HopObservations, looks_back};
use super::within_copies::WithinCopies;
use crate::model::{Flow, Quantity, System};
use crate::numerics::simd::{accumulate, append, between, room, vectorised};

/// One quantity of a flow at one hop, with what it must remember from block to block.
#[derive(Default)]
pub struct Series {
    ticks: f64,
    least_delay: f64,
    can_lose: bool,
    /// The last delays, for quantities that look back.
    recent: Vec<f64>,
    /// The length of the run of losses so far.
    run: f64,
    derived: Vec<f64>,
    values: Vec<f64>,
    within_copies: WithinCopies,
    /// The copy of each value, if the flow has several.
    copies: Vec<u32>,
}

impl Series {
    pub fn new(system: &System, flow: &Flow, hops: usize, ticks: f64) -> Self {
        let (least_delay, can_lose) = (system.least_delay(flow, hops) * ticks, system.can_lose(flow, hops));
        Self { ticks, least_delay, can_lose, ..Self::default() }
    }

    pub fn restart(&mut self) {
        self.recent.clear();
        self.run = 0.0;
        self.within_copies.restart();
    }

    /// As `next_values` for a flow of several copies, with the copy that each value belongs to.
    pub fn next_of_copies(&mut self, quantity: Quantity, observed: &HopObservations) -> (&[f64], &[u32]) {
        let (delays, copies) = (observed.delay.as_deref(), observed.copies.as_deref());
        let (raw, copies) = match quantity {
            Quantity::Wait => (observed.wait.as_deref(), copies.map(|it| &it.of_delays)),
            Quantity::Queue => (observed.queue.as_deref(), copies.map(|it| &it.of_queue)),
            Quantity::Interarrival => observed.interarrival.as_ref().map(|it| (&it.values[..], &it.copies)).unzip(),
            Quantity::Interdeparture => observed.interdeparture.as_ref().map(|it| (&it.values[..], &it.copies)).unzip(),
            _ => (delays, copies.map(|it| &it.of_delays)),
        };
        let unit = if quantity.is_count() { 1.0 } else { self.ticks };
        self.values.clear();
        self.copies.clear();
        for (&raw, &copy) in raw.unwrap_or_default().iter().zip(copies.map_or(&[][..], |copies| copies)) {
            let value = match quantity {
                Quantity::Pdv => Some((raw - self.least_delay).abs()),
                Quantity::Losses(1) => Some(f64::from(raw.is_nan())),
                _ if looks_back(quantity) => self.within_copies.next(quantity, copy, raw),
                _ => Some(raw),
            };
            if let Some(value) = value.filter(|value| !value.is_nan()) {
                self.values.push(value / unit);
                self.copies.push(copy);
            }
        }
        (&self.values, &self.copies)
    }

    /// The values that this block adds, in the scenario's units. A lost packet has no time, and is left out.
    pub fn next_values<'a>(&'a mut self, quantity: Quantity, observed: &'a HopObservations) -> &'a [f64] {
        let (delays, derived) = (observed.delay.as_deref().unwrap_or_default(), &mut self.derived);
        derived.clear();
        let mut raw = None;
        match quantity {
            Quantity::Delay => raw = Some(delays),
            Quantity::Wait => raw = observed.wait.as_deref(),
            Quantity::Queue => raw = observed.queue.as_deref(),
            Quantity::Interarrival => raw = observed.interarrival.as_ref().map(|gaps| &gaps.values[..]),
            Quantity::Interdeparture => raw = observed.interdeparture.as_ref().map(|gaps| &gaps.values[..]),
            Quantity::Pdv => derived.extend(delays.iter().map(|delay| (delay - self.least_delay).abs())),
            Quantity::Ipdv(lag) => derived.extend(differences(look_back(&mut self.recent, lag, delays), lag)),
            Quantity::AbsIpdv => derived.extend(differences(look_back(&mut self.recent, 1, delays), 1).map(f64::abs)),
            Quantity::Losses(block) => {
                let delays = if block == 1 { delays } else { look_back(&mut self.recent, block - 1, delays) };
                let counts = &mut self.values;
                return vectorised!(count_losses(delays, block, counts));
            }
            Quantity::Occupancy | Quantity::Waiting => unreachable!("these belong to a node"),
            Quantity::LossRun => self.run = measure_runs(delays, self.run, derived),
        }
        let series = raw.unwrap_or(derived);
        if quantity.is_count() || (!self.can_lose && self.ticks == 1.0) {
            return series;
        }
        // `LOST` is NaN, which fails every comparison, so this drops the lost packets.
        let values = between(series, f64::NEG_INFINITY, f64::INFINITY, &mut self.values);
        if self.ticks != 1.0 {
            values.iter_mut().for_each(|value| *value /= self.ticks);
        }
        values
    }
}

/// `delays`, after as many as `count` of those that came before.
fn look_back<'a>(recent: &'a mut Vec<f64>, count: usize, delays: &[f64]) -> &'a [f64] {
    recent.drain(..recent.len().saturating_sub(count));
    append(recent, delays);
    recent
}

fn differences(delays: &[f64], lag: usize) -> impl Iterator<Item = f64> {
    delays.get(lag..).unwrap_or_default().iter().zip(delays).map(|(later, earlier)| later - earlier)
}

/// The losses in each window of `block` packets. Windows overlap, one from each packet, to use all of the run.
#[inline(always)]
fn count_losses<'a>(delays: &[f64], block: usize, buffer: &'a mut Vec<f64>) -> &'a [f64] {
    let Some((first, rest)) = delays.split_at_checked(block - 1) else {
        return &[];
    };
    let (counts, lost) = (room(buffer, rest.len()), |delay: &f64| if delay.is_nan() { 1.0 } else { 0.0 });
    if block == 1 {
        counts.iter_mut().zip(delays).for_each(|(count, delay)| *count = lost(delay));
    } else if let Some((count, later)) = counts.split_first_mut() {
        // First the changes, which is vector code, and then their running sum.
        *count = first.iter().map(lost).sum::<f64>() + lost(&rest[0]);
        for ((change, entering), leaving) in later.iter_mut().zip(&rest[1..]).zip(delays) {
            *change = lost(entering) - lost(leaving);
        }
        accumulate(later, *count);
    }
    counts
}

/// Lists the runs of losses that end here, and gives the length of the one still going on.
fn measure_runs(delays: &[f64], run: f64, lengths: &mut Vec<f64>) -> f64 {
    lengths.resize(delays.len(), 0.0);
    let (mut run, mut count, room) = (run as i64, 0, &mut lengths[..]);
    for delay in delays {
        let is_lost = delay.is_nan();
        room[count] = run as f64;
        count += usize::from(!is_lost & (run > 0));
        run = (run + 1) & -i64::from(is_lost);
    }
    lengths.truncate(count);
    run as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Source;
    use crate::sim::observe::LOST;

    #[test]
    fn series_are_the_same_wherever_the_blocks_end() {
        let delays = [1.0, 3.0, LOST, LOST, 2.0, 7.0, LOST, 4.0];
        let mut system = System::exponential_queue(Source::Poisson { rate: 1.0 }, 1.0);
        system.nodes[0].buffer = crate::model::Buffer::packets(2);
        let cases: [(_, &[f64]); 6] = [
            (Quantity::Delay, &[1.0, 3.0, 2.0, 7.0, 4.0]),
            (Quantity::AbsIpdv, &[2.0, 5.0]),
            (Quantity::Ipdv(2), &[-3.0]),
            (Quantity::Losses(1), &[0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0]),
            (Quantity::Losses(3), &[1.0, 2.0, 2.0, 1.0, 1.0, 1.0]),
            (Quantity::LossRun, &[2.0, 1.0]),
        ];
        for (block, (quantity, expected)) in (1..=8).flat_map(|block| cases.map(|case| (block, case))) {
            let mut series = Series::new(&system, &system.flows[0], 1, 1.0);
            let read = |part: &[f64]| {
                series
                    .next_values(quantity, &HopObservations { delay: Some(part.into()), ..HopObservations::default() })
                    .to_vec()
            };
            assert_eq!(delays.chunks(block).flat_map(read).collect::<Vec<_>>(), expected, "{quantity:?}");
        }
    }
}
