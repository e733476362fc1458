//! Intervals from a run with splitting: batch means along the main chain, each batch with all its retrials.

use super::Context;
use super::event::{Goal, RareEvent};
use crate::sim::splitting::Edges;
use crate::stats::{BatchMeans, Margin, Record};
use crate::study::estimate::interval::{CORRELATION_TIMES, Diagnostic, IntervalEstimate};
use crate::study::results::{Estimate, Status};

/// An estimate more skewed than this is beyond the correction for it.
const SKEWNESS: f64 = 0.35;
/// The estimate must rest on this many excursions of the main chain, counted as if they were of equal weight.
const EXCURSIONS: f64 = 50.0;

/// The cells of a run. Each has its measured packets, and then the weight above each edge.
pub struct Sample<'a> {
    pub sums: &'a [f64],
    pub sizes: &'a [u64],
    pub edges: Edges,
    /// The main chain's length in correlation times.
    pub length: f64,
}

impl Sample<'_> {
    pub fn interval(&self, context: Context, event: &RareEvent) -> IntervalEstimate {
        let cells = || self.sums.chunks(self.edges.count + 1);
        let mut totals = vec![0.0; self.edges.count + 1];
        cells().for_each(|cell| totals.iter_mut().zip(cell).for_each(|(total, sum)| *total += sum));
        let tails: Vec<_> = totals[1..].iter().map(|weight| weight / totals[0]).collect();
        let edge = match event.goal {
            Goal::Probability(_) => 0,
            Goal::Percentile(share) => tails.iter().rposition(|&tail| tail > share).unwrap_or(0),
        };
        let mut interval = IntervalEstimate {
            estimate: None,
            plausible: (0.0, f64::INFINITY),
            packets: totals[0] as u64,
            status: Status::TooShort,
            diagnostic: Some(Diagnostic::NeverSeen),
            needed_length: f64::INFINITY,
        };
        if !tails[edge].is_normal() {
            return interval;
        }
        // Scaled to about 1, so that the cubes of the tiniest probabilities do not underflow.
        let sums = cells().flat_map(|cell| [cell[0], cell[edge + 1] / tails[edge]]).collect();
        let record = Record { sums, ..Record::default() };
        let batches = BatchMeans::of(record.cells(self.sizes), |sums| sums[1] / sums[0]);
        let risks = [Margin::Nominal(1.0 - context.settings.confidence), Margin::Safe(context.risk)];
        let [likely, plausible] = risks.map(|margin| batches.reach(margin)).map(|(below, above)| {
            let factors = ((1.0 - below).max(0.0), 1.0 + above);
            match event.goal {
                Goal::Probability(_) => (factors.0 * tails[0], (factors.1 * tails[0]).min(1.0)),
                Goal::Percentile(share) => self.percentile_range(event, &tails, (share / factors.0, share / factors.1)),
            }
        });
        let value = match event.goal {
            Goal::Probability(_) => tails[0].min(1.0),
            Goal::Percentile(share) => self.percentile(event, &tails, edge, share),
        };
        let by_shape = (batches.skewness / SKEWNESS).powi(2).max(EXCURSIONS * batches.error.powi(2));
        let is_open = likely.1.is_infinite() || batches.is_correlated;
        let needed = by_shape.max(CORRELATION_TIMES / self.length).max(if is_open { 4.0 } else { 0.0 });
        interval.estimate = Some(Estimate { value, low: likely.0.min(value), high: likely.1.max(value) });
        (interval.plausible, interval.needed_length) = (plausible, needed);
        interval.diagnostic = (needed > 1.0).then_some(Diagnostic::TooShort { factor: 2.0 * needed });
        interval.status = if needed > 1.0 { Status::TooShort } else { Status::Ok };
        interval
    }

    /// The quantity's value at an edge.
    fn value_at(&self, event: &RareEvent, edge: usize) -> f64 {
        let value = self.edges.at(edge) - event.slack + event.offset;
        if event.is_whole { value.round() } else { value }
    }

    /// It lies above `edge`, and the tail is taken to be exponential from there to the next.
    fn percentile(&self, event: &RareEvent, tails: &[f64], edge: usize, share: f64) -> f64 {
        let next = tails.get(edge + 1).copied().unwrap_or(0.0);
        let part = if next > 0.0 && next < tails[edge] {
            libm::log(tails[edge] / share) / libm::log(tails[edge] / next)
        } else {
            1.0
        };
        let value = self.value_at(event, edge) + part.clamp(0.0, 1.0) * self.edges.step;
        if event.is_whole { value.ceil() } else { value }
    }

    /// From the last edge whose tail is above one share to the first whose tail is not above the other.
    fn percentile_range(&self, event: &RareEvent, tails: &[f64], shares: (f64, f64)) -> (f64, f64) {
        let low = tails.iter().rposition(|&tail| tail > shares.0).map(|edge| self.value_at(event, edge));
        let high = tails.iter().position(|&tail| tail <= shares.1).map(|edge| self.value_at(event, edge));
        let is_below_all = tails[0] <= shares.1;
        (
            low.map_or(0.0, |low| low + f64::from(event.is_whole)),
            high.filter(|_| !is_below_all).unwrap_or(f64::INFINITY),
        )
    }
}
