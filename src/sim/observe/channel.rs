//! Feeding one signal from the engine's observations to the accumulators that want it.

use std::collections::VecDeque;

use super::observations::{Observations, Offered, Sent};
use super::probe::Signal;
use super::series::Series;
use crate::model::{Quantity, System};
use crate::numerics::simd::{sum_of, vectorised};
use crate::stats::Accumulator;

pub struct Channel {
    pub signal: Signal,
    /// Indices of the probes that read it.
    pub probes: Vec<usize>,
    ticks: f64,
    series: Series,
    /// Present for the throughput of a replay.
    span: Option<ReplaySpan>,
}

impl Channel {
    /// Also tells `observations` what to record for the signal.
    pub fn new(signal: Signal, system: &System, ticks: f64, observations: &mut Observations) -> Self {
        let (mut series, mut span) = (Series::default(), None);
        match signal {
            Signal::Utilization { node } => _ = observations.usage[node].get_or_insert_default(),
            Signal::Offered { source } => observations.offered.push(Offered::new(source)),
            Signal::Throughput { flow, hops } => {
                observations.flows[flow].hops[hops - 1].record(Quantity::Delay);
                if system.replays_trace() {
                    observations.flows[flow].sent.get_or_insert_default();
                    observations.flows[flow].hops[hops - 1].needs_order = true;
                    span = Some(ReplaySpan::default());
                }
            }
            Signal::Of { flow, hops, quantity } => {
                observations.flows[flow].hops[hops - 1].record(quantity);
                series = Series::new(system, &system.flows[flow], hops, ticks);
            }
            Signal::OfNode { node, quantity } => {
                let observed = observations.nodes[node].get_or_insert_default();
                let samples =
                    if quantity == Quantity::Waiting { &mut observed.waiting } else { &mut observed.occupancy };
                samples.get_or_insert_default();
            }
            Signal::OfVisit { flow, node, quantity } => {
                observations.nodes[node].get_or_insert_default().visits_of(flow).record(quantity);
            }
            Signal::Visits { flow, node } | Signal::VisitRate { flow, node } => {
                observations.nodes[node].get_or_insert_default().visits_of(flow);
            }
            Signal::WaitingWork { node } | Signal::LittleRatio { node } => {
                observations.nodes[node].get_or_insert_default();
            }
            Signal::ClassShare { node, class } => {
                let times = &mut observations.nodes[node].get_or_insert_default().class_time;
                times.resize(times.len().max(class as usize + 1), 0.0);
            }
        }
        Self { signal, probes: Vec::new(), ticks, series, span }
    }

    pub fn restart(&mut self) {
        self.series.restart();
        self.span.iter_mut().for_each(|span| *span = ReplaySpan::default());
    }

    fn add(&self, values: &[f64], accumulators: Option<&mut [Accumulator]>) {
        if let Some(accumulators) = accumulators {
            self.probes.iter().for_each(|&probe| accumulators[probe].add(values));
        }
    }

    /// Reads a block. A warm-up passes no `accumulators`, but must still be read, since some series look back.
    pub fn read(&mut self, observations: &Observations, accumulators: Option<&mut [Accumulator]>) {
        let at = |node: usize| observations.nodes[node].as_ref().expect("the node was asked for");
        let visits = |flow: usize, node: usize| at(node).visits[flow].as_ref().expect("the visits were asked for");
        let (time, amount) = match self.signal {
            Signal::Of { flow, hops, quantity } if observations.flows[flow].hops[hops - 1].copies.is_some() => {
                let (values, copies) = self.series.next_of_copies(quantity, &observations.flows[flow].hops[hops - 1]);
                if let Some(accumulators) = accumulators {
                    self.probes.iter().for_each(|&probe| accumulators[probe].add_pooled(values, copies));
                }
                return;
            }
            Signal::Of { flow, hops, quantity } => {
                let values = self.series.next_values(quantity, &observations.flows[flow].hops[hops - 1]);
                if let Some(accumulators) = accumulators {
                    self.probes.iter().for_each(|&probe| accumulators[probe].add(values));
                }
                return;
            }
            Signal::Utilization { node } => observations.usage[node].map_or((0.0, 0.0), |it| (it.watched, it.busy)),
            Signal::Offered { source } => {
                let offered = observations.offered.iter().find(|offered| offered.source == source);
                offered.map_or((0.0, 0.0), |it| (it.elapsed / self.ticks, it.packets))
            }
            Signal::Throughput { flow, hops } => {
                let flow = &observations.flows[flow];
                let delays = flow.hops[hops - 1].delay.as_deref().unwrap_or_default();
                let elapsed = match &mut self.span {
                    Some(span) => span.extend(flow.sent.as_deref().unwrap_or_default(), delays),
                    None => observations.elapsed,
                };
                (elapsed / self.ticks, vectorised!(sum_of(delays, |it| if it.is_nan() { 0.0 } else { 1.0 })))
            }
            Signal::OfNode { node, quantity } => {
                let samples = if quantity == Quantity::Waiting { &at(node).waiting } else { &at(node).occupancy };
                return self.add(samples.as_deref().unwrap_or_default(), accumulators);
            }
            Signal::OfVisit { flow, node, quantity } => {
                let values = visits(flow, node).values(quantity);
                if quantity.is_count() || self.ticks == 1.0 {
                    return self.add(values, accumulators);
                }
                return self.add(&Vec::from_iter(values.iter().map(|value| value / self.ticks)), accumulators);
            }
            Signal::Visits { flow, node } => (observations.flows[flow].finished as f64, visits(flow, node).arrivals),
            Signal::VisitRate { flow, node } => (observations.elapsed / self.ticks, visits(flow, node).delivered),
            Signal::WaitingWork { node } => (observations.elapsed, at(node).waiting_work / self.ticks),
            Signal::LittleRatio { node } => (at(node).stay_time, at(node).held_time),
            Signal::ClassShare { node, class } => (observations.elapsed, at(node).class_time[class as usize]),
        };
        if let Some(accumulators) = accumulators {
            self.probes.iter().for_each(|&probe| accumulators[probe].add_over(time, amount));
        }
    }
}

/// The time from the sending of a flow's first measured packet until the last is delivered or lost.
///
/// A replay may be overloaded, and then this is much longer than the time that the packets took to arrive.
#[derive(Default)]
struct ReplaySpan {
    /// When the packets were sent whose delays are still to come.
    sent: VecDeque<f64>,
    end: Option<f64>,
}

impl ReplaySpan {
    /// Gives how much longer these packets make it.
    fn extend(&mut self, sent: &[Sent], delays: &[f64]) -> f64 {
        self.sent.extend(sent.iter().map(|(time, _)| time));
        let Some(before) = self.end.or(self.sent.front().copied()) else { return 0.0 };
        // `max` turns the delay of a lost packet into zero.
        let ends = self.sent.drain(..delays.len()).zip(delays).map(|(sent, delay)| sent + delay.max(0.0));
        *self.end.insert(ends.fold(before, f64::max)) - before
    }
}
