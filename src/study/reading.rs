//! What the simulator found for one question, and whether its interval can be trusted.

use super::estimator::{self, Target};
use super::nature::Nature;
use super::{Estimate, Status};
use crate::model::{Dimension, Metric, Quantity, Statistic, Subject, System};
use crate::sim::Signal;
use crate::stats::{AccumulatorSpec, BatchMeans, Cells, Margin, Percentile, Record};

/// A run must be this many times as long as the system's memory.
pub const MEMORIES: f64 = 200.0;
/// An estimate more skewed than this is beyond the correction for it.
const SKEWNESS: f64 = 0.35;
/// A statistic needs this many values, however long the run that it took to get them.
const VALUES: f64 = 100.0;
/// A percentile needs this many separate excursions beyond it.
pub const EXCURSIONS: f64 = 30.0;

/// Why an interval is not to be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// About this many times the packets are needed.
    TooShort { factor: f64 },
    /// The event never happened, or the value never left zero.
    NeverSeen,
    /// A moment that the interval rests on is infinite.
    HeavyTail,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    /// `None` if there was nothing to measure.
    pub estimate: Option<Estimate>,
    /// The wider interval that verdicts use.
    pub plausible: (f64, f64),
    pub packets: u64,
    pub status: Status,
    pub doubt: Option<Doubt>,
    /// The least run that would be sound, as a multiple of this one.
    pub sound_at: f64,
}

/// What all the readings of one point share.
pub struct Reader<'a> {
    pub system: &'a System,
    pub nature: &'a Nature,
    pub confidence: f64,
    /// How often the plausible range may miss the truth.
    pub risk: f64,
    /// Packets of the first flow in each cell.
    pub sizes: &'a [u64],
    /// Packets measured of each flow.
    pub packets: &'a [u64],
    /// Whether it is too late to run again with wider windows, as it is after Ctrl-C.
    pub is_over: bool,
}

/// A value with its two intervals.
struct Ranges {
    value: f64,
    likely: (f64, f64),
    plausible: (f64, f64),
    sound_at: f64,
}

impl Reader<'_> {
    /// `None` if a percentile lies outside its window, or its interval does in a run that is not over.
    pub fn read(&self, target: &Target, spec: &AccumulatorSpec, record: &Record) -> Option<Reading> {
        let (metric, cells) = (target.question.metric, record.cells(self.sizes));
        let packets = self.packets[target.question.subject.flow().unwrap_or(0)];
        let (totals, (least, most)) = (cells.totals(), estimator::range(metric));
        let mut reading = Reading {
            estimate: None,
            plausible: (least, most),
            packets,
            status: Status::TooShort,
            doubt: Some(Doubt::NeverSeen),
            sound_at: f64::INFINITY,
        };
        if totals.first().is_none_or(|&count| count == 0.0) {
            return Some(reading);
        }
        let length = self.sizes.iter().sum::<u64>() as f64;
        let (ranges, is_unseen) = match (metric, spec) {
            (Metric::Of(Statistic::Percentile(fraction), _), AccumulatorSpec::Ranks(window)) => {
                let by_count = totals[0] * fraction.min(1.0 - fraction);
                let excursions = by_count
                    .min(self.nature.memory.between_excursions(&target.question).map_or(0.0, |gap| length / gap));
                (self.percentile(&Percentile::new(fraction, window, record, cells), excursions)?, false)
            }
            _ if !estimator::value(metric, spec, &totals).is_finite() => return Some(reading),
            _ => self.function_of_sums(target, spec, cells),
        };
        reading.sound_at = ranges.sound_at.max(MEMORIES * self.nature.memory.behind(&target.question) / length);
        if metric.quantity().is_some() {
            reading.sound_at = reading.sound_at.max(VALUES / totals[0]);
        }
        reading.doubt = if is_unseen {
            Some(Doubt::NeverSeen)
        } else if self.nature.has_infinite_variance(self.system, &target.question) {
            Some(Doubt::HeavyTail)
        } else {
            (reading.sound_at > 1.0).then_some(Doubt::TooShort { factor: 2.0 * reading.sound_at })
        };
        reading.status = if reading.doubt.is_some() { Status::TooShort } else { Status::Ok };
        let (value, rounding) = (ranges.value.clamp(least, most), self.rounding(metric));
        reading.estimate = Some(Estimate {
            value,
            low: ranges.likely.0.clamp(least, value),
            high: ranges.likely.1.clamp(value, most),
        });
        reading.plausible = (ranges.plausible.0 - rounding, ranges.plausible.1 + rounding);
        Some(reading)
    }

    fn margins(&self) -> [Margin; 2] {
        [Margin::Nominal(1.0 - self.confidence), Margin::Safe(self.risk.min(1.0 - self.confidence))]
    }

    /// How far rounding in the simulator's clock may move a value.
    fn rounding(&self, metric: Metric) -> f64 {
        if metric.dimension() == Dimension::Time { self.nature.resolution } else { 0.0 }
    }

    fn percentile(&self, percentile: &Percentile, excursions: f64) -> Option<Ranges> {
        let (spread, [nominal, safe]) = (percentile.spread(), self.margins());
        let interval = |margin: Margin| match percentile.interval(&spread, margin) {
            (low, high) if self.is_over => Some((low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY))),
            (low, high) => low.zip(high),
        };
        Some(Ranges {
            value: percentile.value()?,
            likely: interval(nominal)?,
            plausible: interval(safe)?,
            sound_at: sound_at(&spread).max(EXCURSIONS / excursions),
        })
    }

    /// Also says whether the interval is a mere bound on something never seen.
    fn function_of_sums(&self, target: &Target, spec: &AccumulatorSpec, cells: Cells) -> (Ranges, bool) {
        let metric = target.question.metric;
        let (totals, statistic) = (cells.totals(), |sums: &[f64]| estimator::value(metric, spec, sums));
        let (value, mut spread) = (statistic(&totals), BatchMeans::of(cells, statistic));
        if matches!(metric, Metric::Of(Statistic::Scv, _)) {
            // Ordinary excursions lower an SCV and only the longest raise it, so a run without those
            // shows no skewness, or the wrong sign. The variance shows it in every run.
            let skewness = 2.0 * BatchMeans::of(cells, estimator::variance).skewness;
            spread.skewness = if skewness > spread.skewness.abs() { skewness } else { spread.skewness };
        }
        let is_probability = metric.dimension() == Dimension::Probability;
        let is_extreme = value.abs() <= self.rounding(metric) || (is_probability && value == 1.0);
        let scale = if metric == Metric::Utilization { value } else { value.abs().max(self.scale(target)) };
        let never_varied = if is_probability { is_extreme } else { spread.error <= 1e-12 * scale };
        if !never_varied {
            let [likely, plausible] =
                self.margins().map(|margin| spread.reach(margin)).map(|(below, above)| (value - below, value + above));
            return (Ranges { value, likely, plausible, sound_at: sound_at(&spread) }, false);
        }
        // Episodes that last as long as the system's memory may have been too rare to occur.
        let length = self.sizes.iter().sum::<u64>() as f64;
        let one_episode = match estimator::signal_of(&target.question) {
            Signal::Of { quantity: Quantity::Losses(block), .. } => block as f64 / totals[0],
            Signal::Of { .. } => totals[0].recip(),
            _ => 0.0,
        }
        .max(self.nature.memory.behind(&target.question) / length);
        let &Nature { is_clockwork, has_locked_phases, replays_trace, .. } = self.nature;
        let is_certain = is_clockwork && !has_locked_phases && !is_probability;
        spread.error = if is_certain { 0.0 } else { self.scale(target) * one_episode };
        let value = if is_extreme && !is_probability { 0.0 } else { value };
        let [likely, plausible] = self.margins().map(|margin| {
            let reach = -libm::log(margin.risk() / 2.0) * spread.error;
            (value - reach, value + reach)
        });
        let is_known = target.exact.is_some_and(|(exact, _)| exact == if is_probability { value } else { 0.0 });
        let is_fact = is_known || is_clockwork || (replays_trace && !is_probability);
        (Ranges { value, likely, plausible, sound_at: 0.0 }, is_extreme && !is_fact)
    }

    /// About how much one unusual packet would differ by.
    fn scale(&self, target: &Target) -> f64 {
        match (target.question.metric.dimension(), target.question.subject) {
            (Dimension::Time, Subject::Flow { flow, hops }) => {
                self.system.flows[flow].path[..hops].iter().map(|&at| self.nature.services[at]).fold(0.0, f64::max)
            }
            (Dimension::Rate, Subject::Flow { flow, .. }) => self.system.flows[flow].traffic.source.rate(),
            _ => 1.0,
        }
    }
}

fn sound_at(spread: &BatchMeans) -> f64 {
    let by_skewness = (spread.skewness / SKEWNESS).powi(2);
    if spread.is_correlated { by_skewness.max(4.0) } else { by_skewness }
}
