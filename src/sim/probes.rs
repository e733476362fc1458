//! From the engines' raw values to the series that metrics are statistics of.

use serde::{Deserialize, Serialize};

use super::taps::{Tap, Taps};
use crate::model::{Quantity, System};
use crate::numerics::simd::{accumulate, append, between, room, sum_of, vectorised};
use crate::stats::{Accumulator, AccumulatorSpec};

/// Something that can be watched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Signal {
    /// A quantity of a flow, after the first `hops` nodes of its path.
    Of { flow: usize, hops: usize, quantity: Quantity },
    /// Packets delivered over time. Its accumulator is `Sum`.
    Throughput { flow: usize, hops: usize },
    /// Busy time over time. Its accumulator is `Sum`.
    Utilization { node: usize },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Probe {
    pub signal: Signal,
    pub spec: AccumulatorSpec,
}

/// One signal with the accumulators that read it.
pub struct Channel {
    pub signal: Signal,
    /// Indices of its probes.
    pub probes: Vec<usize>,
    ticks: f64,
    least_delay: f64,
    can_lose: bool,
    /// The last delays, for quantities that look back.
    recent: Vec<f64>,
    /// The length of the run of losses so far.
    run: f64,
    derived: Vec<f64>,
    values: Vec<f64>,
}

impl Channel {
    /// Also opens the taps that the signal needs.
    pub fn new(signal: Signal, system: &System, ticks: f64, taps: &mut Taps) -> Self {
        let (mut least_delay, mut can_lose) = (0.0, false);
        match signal {
            Signal::Utilization { node } => _ = taps.usage[node].get_or_insert_default(),
            Signal::Throughput { flow, hops } => _ = taps.flows[flow].hops[hops - 1].delay.get_or_insert_default(),
            Signal::Of { flow, hops, quantity } => {
                let tap = &mut taps.flows[flow].hops[hops - 1];
                match quantity {
                    Quantity::Wait => _ = tap.wait.get_or_insert_default(),
                    Quantity::Queue => _ = tap.queue.get_or_insert_default(),
                    Quantity::Interarrival => _ = tap.interarrival.get_or_insert_default(),
                    Quantity::Interdeparture => _ = tap.interdeparture.get_or_insert_default(),
                    _ => _ = tap.delay.get_or_insert_default(),
                }
                least_delay = system.least_delay(&system.flows[flow], hops) * ticks;
                can_lose = system.can_lose(&system.flows[flow], hops);
            }
        }
        let (probes, recent, derived, values) = Default::default();
        Self { signal, probes, ticks, least_delay, can_lose, recent, run: 0.0, derived, values }
    }

    pub fn restart(&mut self) {
        self.recent.clear();
        self.run = 0.0;
    }

    /// Reads the taps. Without `accumulators` it only keeps up, as it must during the warm-up.
    pub fn read(&mut self, taps: &Taps, accumulators: Option<&mut [Accumulator]>) {
        let probes = std::mem::take(&mut self.probes);
        let (extent, amount, values) = match self.signal {
            Signal::Utilization { node } => taps.usage[node].map_or((0.0, 0.0, None), |it| (it.watched, it.busy, None)),
            Signal::Throughput { flow, hops } => {
                let delays = taps.flows[flow].hops[hops - 1].delay.as_deref().unwrap_or_default();
                (taps.elapsed / self.ticks, vectorised!(sum_of(delays, |it| if it.is_nan() { 0.0 } else { 1.0 })), None)
            }
            Signal::Of { flow, hops, quantity } => {
                (0.0, 0.0, Some(self.series(quantity, &taps.flows[flow].hops[hops - 1])))
            }
        };
        if let Some(accumulators) = accumulators {
            for &probe in &probes {
                match values {
                    Some(values) => accumulators[probe].add(values),
                    None => accumulators[probe].add_over(extent, amount),
                }
            }
        }
        self.probes = probes;
    }

    fn series<'a>(&'a mut self, quantity: Quantity, tap: &'a Tap) -> &'a [f64] {
        let (delays, derived) = (tap.delay.as_deref().unwrap_or_default(), &mut self.derived);
        derived.clear();
        let mut raw = None;
        match quantity {
            Quantity::Delay => raw = Some(delays),
            Quantity::Wait => raw = tap.wait.as_deref(),
            Quantity::Queue => raw = tap.queue.as_deref(),
            Quantity::Interarrival => raw = tap.interarrival.as_ref().map(|gaps| &gaps.values[..]),
            Quantity::Interdeparture => raw = tap.interdeparture.as_ref().map(|gaps| &gaps.values[..]),
            Quantity::Pdv => derived.extend(delays.iter().map(|delay| (delay - self.least_delay).abs())),
            Quantity::Ipdv(lag) => derived.extend(differences(look_back(&mut self.recent, lag, delays), lag)),
            Quantity::AbsIpdv => derived.extend(differences(look_back(&mut self.recent, 1, delays), 1).map(f64::abs)),
            Quantity::Losses(block) => {
                let delays = if block == 1 { delays } else { look_back(&mut self.recent, block - 1, delays) };
                let counts = &mut self.values;
                return vectorised!(count_losses(delays, block, counts));
            }
            Quantity::LossRun => self.run = measure_runs(delays, self.run, derived),
        }
        let series = raw.unwrap_or(derived);
        if quantity.is_count() || (!self.can_lose && self.ticks == 1.0) {
            return series;
        }
        // `LOST` lies between no two numbers.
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

/// Every packet starts a block, which wastes none of the run.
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
    use crate::sim::taps::LOST;

    #[test]
    fn series_are_the_same_wherever_the_blocks_end() {
        let delays = [1.0, 3.0, LOST, LOST, 2.0, 7.0, LOST, 4.0];
        let mut system = System::exponential_queue(Source::Poisson { rate: 1.0 }, 1.0);
        system.nodes[0].capacity = Some(2);
        let cases: [(_, &[f64]); 6] = [
            (Quantity::Delay, &[1.0, 3.0, 2.0, 7.0, 4.0]),
            (Quantity::AbsIpdv, &[2.0, 5.0]),
            (Quantity::Ipdv(2), &[-3.0]),
            (Quantity::Losses(1), &[0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0]),
            (Quantity::Losses(3), &[1.0, 2.0, 2.0, 1.0, 1.0, 1.0]),
            (Quantity::LossRun, &[2.0, 1.0]),
        ];
        for (block, (quantity, expected)) in (1..=8).flat_map(|block| cases.map(|case| (block, case))) {
            let signal = Signal::Of { flow: 0, hops: 1, quantity };
            let mut channel = Channel::new(signal, &system, 1.0, &mut Taps::new(&system));
            let read =
                |part: &[f64]| channel.series(quantity, &Tap { delay: Some(part.into()), ..Tap::default() }).to_vec();
            assert_eq!(delays.chunks(block).flat_map(read).collect::<Vec<_>>(), expected, "{quantity:?}");
        }
    }
}
