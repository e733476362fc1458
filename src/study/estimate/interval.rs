//! What the simulator found for one question, and whether its interval can be trusted.

use super::{estimator, missed_disturbances};
use crate::model::properties::has_constant_gaps;
use crate::model::{Dimension, Metric, Quantity, Statistic, Subject, System};
use crate::sim::Signal;
pub use crate::stats::needed_length::{CORRELATION_TIMES, EXCURSIONS};
use crate::stats::{AccumulatorSpec, BatchMeans, Cells, Margin, Percentile, Record, needed_length};
use crate::study::properties::{Sampling, SystemProperties};
use crate::study::queries::Target;
use crate::study::results::{Estimate, Status};

/// A standard deviation this small, relative to the mean, is rounding in the simulator's clock.
const ROUNDING: f64 = 1e-11;

/// Why an interval is not to be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Diagnostic {
    /// About this many times the packets are needed.
    TooShort { factor: f64 },
    /// As `TooShort`, because it may have missed something rare that the parameters allow.
    MayMissDisturbance { factor: f64 },
    /// The event never happened, or the value never left zero.
    NeverSeen,
    /// A moment that the interval rests on is infinite.
    HeavyTail,
    /// The quantity never varies, so it has no correlation, and no SCV if it is always zero.
    Undefined,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IntervalEstimate {
    /// `None` if there was nothing to measure.
    pub estimate: Option<Estimate>,
    /// The wider interval that verdicts use.
    pub plausible: (f64, f64),
    pub packets: u64,
    pub status: Status,
    pub diagnostic: Option<Diagnostic>,
    /// The least run that would be sound, as a multiple of this one.
    pub needed_length: f64,
}

/// What all the intervals of one point share.
pub struct IntervalMaker<'a> {
    pub system: &'a System,
    pub properties: &'a SystemProperties,
    pub confidence: f64,
    /// How often the plausible range may miss the truth.
    pub risk: f64,
    /// Packets of the first flow in each cell.
    pub sizes: &'a [u64],
    /// Packets measured of each flow.
    pub packets: &'a [u64],
    /// The least that the run must be for reasons that all its metrics share, as a multiple of its length.
    pub needed_length: f64,
    /// Packets of the first flow in each of many short chains or replays; 0 for long chains.
    pub chain_length: f64,
    /// Whether it is too late to run again with wider windows, as it is after Ctrl-C.
    pub is_over: bool,
}

/// A value with its two intervals.
struct Ranges {
    value: f64,
    likely: (f64, f64),
    plausible: (f64, f64),
    needed_length: f64,
    /// The standard error; for a percentile, that of the share of values beyond it.
    error: f64,
}

/// For the interval that is shown, and for the wider one that verdicts use.
pub fn margins(confidence: f64, risk: f64) -> [Margin; 2] {
    [Margin::Nominal(1.0 - confidence), Margin::Safe(risk.min(1.0 - confidence))]
}

impl IntervalMaker<'_> {
    /// `None` if a percentile lies outside its window, or its interval does in a run that is not over.
    pub fn estimate(&self, target: &Target, spec: &AccumulatorSpec, record: &Record) -> Option<IntervalEstimate> {
        let (metric, cells) = (target.question.metric, record.cells(self.sizes));
        let packets = self.packets[target.question.subject.flow().unwrap_or(0)];
        let (totals, (least, most)) = (cells.totals(), estimator::range(metric));
        let mut interval = IntervalEstimate {
            estimate: None,
            plausible: (least, most),
            packets,
            status: Status::TooShort,
            diagnostic: Some(Diagnostic::NeverSeen),
            needed_length: f64::INFINITY,
        };
        if totals.first().is_none_or(|&count| count == 0.0) {
            return Some(interval);
        }
        let length = self.sizes.iter().sum::<u64>() as f64;
        let (ranges, is_unseen) = match (metric, spec) {
            (Metric::Of(Statistic::Percentile(fraction), _), AccumulatorSpec::Ranks(window)) => {
                let by_count = totals[0] * fraction.min(1.0 - fraction);
                let excursions = by_count.min(
                    self.properties.time_scales.between_excursions(&target.question).map_or(0.0, |gap| length / gap),
                );
                let ranges = self.percentile(&Percentile::new(fraction, window, record, cells), excursions)?;
                // At an atom the share may not vary at all, and then a small change in it moves nothing.
                let independent = (fraction * (1.0 - fraction) / totals[0]).sqrt();
                (Ranges { error: ranges.error.max(independent), ..ranges }, false)
            }
            _ if !self.value(metric, spec, &totals).is_finite() => {
                if self.is_surely_constant(target) {
                    (interval.status, interval.diagnostic, interval.needed_length) =
                        (Status::Ok, Some(Diagnostic::Undefined), 0.0);
                }
                return Some(interval);
            }
            _ => self.function_of_sums(target, spec, cells),
        };
        interval.needed_length = ranges.needed_length.max(needed_length::for_correlation(
            self.properties.time_scales.correlation_time(&target.question),
            length,
        ));
        interval.needed_length = interval.needed_length.max(self.needed_length);
        if metric.quantity().is_some() {
            interval.needed_length = interval.needed_length.max(needed_length::for_values(totals[0]));
        }
        interval.diagnostic = if is_unseen {
            Some(Diagnostic::NeverSeen)
        } else if self.properties.heavy_tails.has_infinite_variance(self.system, &target.question) {
            Some(Diagnostic::HeavyTail)
        } else if interval.needed_length > 1.0 {
            Some(Diagnostic::TooShort { factor: 2.0 * interval.needed_length })
        } else {
            let factor = self.length_for_disturbances(target, &ranges, &totals);
            interval.needed_length = interval.needed_length.max(factor);
            (factor > 1.0).then_some(Diagnostic::MayMissDisturbance { factor })
        };
        interval.status = if interval.diagnostic.is_some() { Status::TooShort } else { Status::Ok };
        let (value, rounding) = (ranges.value.clamp(least, most), self.rounding(metric));
        interval.estimate = Some(Estimate {
            value,
            low: ranges.likely.0.clamp(least, value),
            high: ranges.likely.1.clamp(value, most),
        });
        interval.plausible = (ranges.plausible.0 - rounding, ranges.plausible.1 + rounding);
        Some(interval)
    }

    /// The value of any metric but a percentile, with a spread that is only rounding taken for none.
    fn value(&self, metric: Metric, spec: &AccumulatorSpec, sums: &[f64]) -> f64 {
        let (AccumulatorSpec::Moments { centre } | AccumulatorSpec::Lagged { centre, .. }) = *spec else {
            return estimator::value(metric, spec, sums);
        };
        let is_count = metric.quantity().is_some_and(Quantity::is_count);
        let noise = if is_count { 0.0 } else { self.properties.resolution + ROUNDING * centre.abs() };
        match metric {
            _ if estimator::variance(sums).sqrt() > noise => estimator::value(metric, spec, sums),
            Metric::Of(Statistic::Sd, _) => 0.0,
            Metric::Of(Statistic::Scv, _) if (centre + sums[1] / sums[0]).abs() > noise => 0.0,
            _ => f64::NAN,
        }
    }

    /// Whether a quantity that has not varied never will.
    fn is_surely_constant(&self, target: &Target) -> bool {
        let is_periodic_source = match estimator::signal_of(&target.question) {
            Signal::Of { flow, hops: 1, quantity: Quantity::Interarrival } => {
                has_constant_gaps(&self.system.flows[flow].traffic.source)
            }
            _ => false,
        };
        let SystemProperties { is_deterministic, sampling, .. } = *self.properties;
        is_periodic_source
            || sampling == Sampling::SingleReplay
            || (is_deterministic && sampling == Sampling::LongChains)
    }

    fn length_for_disturbances(&self, target: &Target, ranges: &Ranges, totals: &[f64]) -> f64 {
        let (question, properties) = (&target.question, self.properties);
        let sd = match question.metric {
            Metric::Of(Statistic::Sd | Statistic::Scv | Statistic::Autocorrelation(_), _) => {
                estimator::variance(totals).sqrt()
            }
            _ => 0.0,
        };
        // A probability that no disturbance can change is known to be 0 or 1.
        let is_impossible =
            question.metric.dimension() == Dimension::Probability && matches!(target.exact, Some((0.0 | 1.0, _)));
        if properties.is_deterministic || properties.sampling == Sampling::SingleReplay || is_impossible {
            return 0.0;
        }
        let value = if let Metric::Of(Statistic::Percentile(share), _) = question.metric {
            share.min(1.0 - share)
        } else {
            ranges.value
        };
        let time = self.sizes.iter().sum::<u64>() as f64 / self.system.flows[0].traffic.source.rate();
        let impacts =
            properties.disturbances.impacts(self.system, question, (value, sd.max(properties.resolution)), time);
        missed_disturbances::needed_length(impacts, time, ranges.error)
    }

    /// How many times as long the run must be for its batches to be uncorrelated and nearly normal.
    fn length_for_batches(&self, batches: &BatchMeans) -> f64 {
        needed_length::for_batches(batches, self.properties.sampling == Sampling::RepeatedReplays)
    }

    fn margins(&self) -> [Margin; 2] {
        margins(self.confidence, self.risk)
    }

    /// How far rounding in the simulator's clock may move a value.
    fn rounding(&self, metric: Metric) -> f64 {
        if metric.dimension() == Dimension::Time { self.properties.resolution } else { 0.0 }
    }

    fn percentile(&self, percentile: &Percentile, excursions: f64) -> Option<Ranges> {
        let (batches, [nominal, safe]) = (percentile.batch_means(), self.margins());
        let interval = |margin: Margin| match percentile.interval(&batches, margin) {
            (low, high) if self.is_over => Some((low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY))),
            (low, high) => low.zip(high),
        };
        Some(Ranges {
            value: percentile.value()?,
            likely: interval(nominal)?,
            plausible: interval(safe)?,
            needed_length: self.length_for_batches(&batches).max(needed_length::for_excursions(excursions)),
            error: batches.error,
        })
    }

    /// Also says whether the interval is a mere bound on something never seen.
    fn function_of_sums(&self, target: &Target, spec: &AccumulatorSpec, cells: Cells) -> (Ranges, bool) {
        let metric = target.question.metric;
        let (totals, statistic) = (cells.totals(), |sums: &[f64]| estimator::value(metric, spec, sums));
        let (value, mut batches) = (self.value(metric, spec, &totals), BatchMeans::of(cells, statistic));
        if value == 0.0 && matches!(metric, Metric::Of(Statistic::Sd | Statistic::Scv, _)) {
            batches.error = 0.0;
        }
        if matches!(metric, Metric::Of(Statistic::Scv, _)) {
            // Ordinary excursions lower an SCV and only the longest raise it, so a run without those
            // shows no skewness, or the wrong sign. The variance shows it in every run.
            let skewness = 2.0 * BatchMeans::of(cells, estimator::variance).skewness;
            batches.skewness = if skewness > batches.skewness.abs() { skewness } else { batches.skewness };
        }
        let is_probability = metric.dimension() == Dimension::Probability;
        let is_extreme = value.abs() <= self.rounding(metric) || (is_probability && value == 1.0);
        let scale = if metric == Metric::Utilization { value } else { value.abs().max(self.scale(target)) };
        let &SystemProperties { is_deterministic, sampling, .. } = self.properties;
        let is_random = !is_deterministic && sampling != Sampling::SingleReplay;
        // A share can be the same in every batch, as that of the gaps between bursts of one size is, and still miss
        // rare exceptions.
        let is_even = batches.error <= 1e-12 * scale;
        let never_varied = if is_probability { is_extreme || (is_even && is_random) } else { is_even };
        if !never_varied {
            let [likely, plausible] =
                self.margins().map(|margin| batches.reach(margin)).map(|(below, above)| (value - below, value + above));
            return (
                Ranges {
                    value,
                    likely,
                    plausible,
                    needed_length: self.length_for_batches(&batches),
                    error: batches.error,
                },
                false,
            );
        }
        // Episodes that last for a whole correlation time may have been too rare to occur.
        let length = self.sizes.iter().sum::<u64>() as f64;
        let one_episode = match estimator::signal_of(&target.question) {
            Signal::Of { quantity: Quantity::Losses(block), .. } => block as f64 / totals[0],
            Signal::Of { .. } | Signal::OfVisit { .. } | Signal::OfNode { .. } => totals[0].recip(),
            _ => 0.0,
        }
        .max(self.properties.time_scales.correlation_time(&target.question).max(self.chain_length) / length);
        let is_certain = sampling != Sampling::SingleReplay && self.is_surely_constant(target) && !is_probability;
        batches.error = if is_certain { 0.0 } else { self.scale(target) * one_episode };
        let value = if is_extreme && !is_probability { 0.0 } else { value };
        let [likely, plausible] = self.margins().map(|margin| {
            let reach = -libm::log(margin.risk() / 2.0) * batches.error;
            (value - reach, value + reach)
        });
        let is_known = target.exact.is_some_and(|(exact, _)| exact == if is_probability { value } else { 0.0 });
        let is_fact =
            is_known || is_deterministic || is_certain || (sampling == Sampling::SingleReplay && !is_probability);
        (Ranges { value, likely, plausible, needed_length: 0.0, error: batches.error }, is_extreme && !is_fact)
    }

    /// About how much one unusual packet would differ by.
    fn scale(&self, target: &Target) -> f64 {
        match (target.question.metric.dimension(), target.question.subject) {
            (Dimension::Time, Subject::Flow { flow, hops }) => {
                self.system.flows[flow].path[..hops].iter().map(|&at| self.properties.services[at]).fold(0.0, f64::max)
            }
            (Dimension::Time, Subject::Visit { node, .. } | Subject::Node(node)) => self.properties.services[node],
            (Dimension::Rate, Subject::Flow { flow, .. } | Subject::Visit { flow, .. }) => {
                self.system.flows[flow].traffic.source.rate()
            }
            (_, Subject::Source(source)) => self.system.traffic().nth(source).map_or(1.0, |it| it.source.rate()),
            _ => 1.0,
        }
    }
}
