//! One figure of a series with its interval, from the sums and the rules that a simulated one has.
//!
//! A run takes its correlation time, and the rate of excursions past a percentile, from the scenario's parameters.
//! A series has none, so both are measured.

use super::metric::Figure;
use crate::model::Statistic;
use crate::stats::{
    Accumulator, AccumulatorSpec, BatchMeans, Margin, Percentile, QuantileHistogram, Record, needed_length,
};
use crate::study::estimate::estimator::variance;
use crate::study::results::Estimate;
use crate::trace::statistics::{covariance, holds, mean, statistic};

/// Batches are made of whole cells.
const CELLS: usize = 1024;

/// A series from which the warm-up has been dropped. It has at least two values.
pub struct Steady<'a> {
    values: &'a [f64],
    /// The values in each cell.
    sizes: Vec<u64>,
    margin: Margin,
    /// How many values are worth one independent value, for the mean.
    pub correlation_time: f64,
}

impl<'a> Steady<'a> {
    pub fn new(values: &'a [f64], confidence: f64) -> Self {
        let sizes = cells(values, CELLS).map(|cell| cell.len() as u64).collect();
        let mut series = Self { values, sizes, margin: Margin::Nominal(1.0 - confidence), correlation_time: 1.0 };
        let error = series.batches(values, AccumulatorSpec::Sum, average).error;
        let ratio = values.len() as f64 * error * error / covariance(values, 0);
        series.correlation_time = if series.varies() && ratio.is_finite() { ratio.max(1.0) } else { 1.0 };
        series
    }

    pub fn varies(&self) -> bool {
        self.values.iter().any(|&value| value != self.values[0])
    }

    /// The estimate, and how many times as long the series must be to trust it: infinite if it shows no variation.
    pub fn estimate(&self, figure: Figure) -> (Estimate, f64) {
        let (length, centre) = (self.values.len() as f64, mean(self.values));
        let (estimate, needed) = match figure {
            Figure::Mean => self.around(centre, self.batches(self.values, AccumulatorSpec::Sum, average)),
            Figure::Sd => {
                let batches =
                    self.batches(self.values, AccumulatorSpec::Moments { centre }, |sums| variance(sums).sqrt());
                let (estimate, needed) = self.around(covariance(self.values, 0).sqrt(), batches);
                (Estimate { low: estimate.low.max(0.0), ..estimate }, needed)
            }
            Figure::Percentile(fraction) => self.percentile(fraction),
            Figure::Probability(relation, threshold) => {
                let events: Vec<_> = self.values.iter().map(|&x| f64::from(holds(x, relation, threshold))).collect();
                self.probability(&events)
            }
        };
        let shared =
            needed_length::for_correlation(self.correlation_time, length).max(needed_length::for_values(length));
        (estimate, if self.varies() { needed.max(shared) } else { f64::INFINITY })
    }

    fn around(&self, value: f64, batches: BatchMeans) -> (Estimate, f64) {
        let (below, above) = batches.reach(self.margin);
        (Estimate { value, low: value - below, high: value + above }, needed_length::for_batches(&batches, false))
    }

    fn probability(&self, events: &[f64]) -> (Estimate, f64) {
        let value = events.iter().sum::<f64>() / events.len() as f64;
        let (Estimate { low, high, .. }, needed) = if value == 0.0 || value == 1.0 {
            // Episodes that last for a whole correlation time may have been too rare to occur.
            let reach = -libm::log(self.margin.risk() / 2.0) * self.correlation_time / events.len() as f64;
            (Estimate { value, low: value - reach, high: value + reach }, f64::INFINITY)
        } else {
            self.around(value, self.batches(events, AccumulatorSpec::Sum, average))
        };
        (Estimate { value, low: low.max(0.0), high: high.min(1.0) }, needed)
    }

    fn percentile(&self, fraction: f64) -> (Estimate, f64) {
        let mut sorted = self.values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let [value, median] = [fraction, 0.5].map(|at| statistic(&sorted, Statistic::Percentile(at)).unwrap_or(0.0));
        let is_whole = sorted.iter().all(|x| x.fract() == 0.0 && x.abs() < 1e15);
        let slack = (!is_whole).then_some((4.0 * f64::EPSILON * value.abs()).max(f64::MIN_POSITIVE));
        let independent = [sorted.len() as f64 / self.correlation_time; 2];
        let window = QuantileHistogram::around(fraction, &sorted, independent, slack).opened();
        let record = self.record(self.values, AccumulatorSpec::Ranks(window.clone()));
        let percentile = Percentile::new(fraction, &window, &record, record.cells(&self.sizes));
        let batches = percentile.batch_means();
        let (low, high) = percentile.interval(&batches, self.margin);
        let (low, high) = (low.unwrap_or(f64::NEG_INFINITY).min(value), high.unwrap_or(f64::INFINITY).max(value));
        let by_count = sorted.len() as f64 * fraction.min(1.0 - fraction);
        let by_excursions = needed_length::for_excursions(by_count.min(self.excursions(value, median) as f64));
        (Estimate { value, low, high }, needed_length::for_batches(&batches, false).max(by_excursions))
    }

    /// How often the series reaches `level`, having been back to its median in between.
    fn excursions(&self, level: f64, median: f64) -> usize {
        let count = |side: f64| {
            let (mut count, mut is_out) = (0, false);
            for &x in self.values {
                let was_out = is_out;
                is_out = side * x > side * median && (was_out || side * x >= side * level);
                count += usize::from(is_out && !was_out);
            }
            count
        };
        if level == median { count(1.0).max(count(-1.0)) } else { count((level - median).signum()) }
    }

    fn batches(&self, values: &[f64], spec: AccumulatorSpec, statistic: impl Fn(&[f64]) -> f64) -> BatchMeans {
        BatchMeans::of(self.record(values, spec).cells(&self.sizes), statistic)
    }

    fn record(&self, values: &[f64], spec: AccumulatorSpec) -> Record {
        let mut accumulator = Accumulator::new(spec);
        for cell in cells(values, CELLS) {
            accumulator.add(cell);
            accumulator.close_cell();
        }
        accumulator.take_record()
    }
}

fn average(sums: &[f64]) -> f64 {
    sums[1] / sums[0]
}

/// The series in at most `most` pieces of nearly equal length.
pub fn cells(values: &[f64], most: usize) -> impl Iterator<Item = &[f64]> {
    let count = most.min(values.len());
    (0..count).map(move |cell| &values[cell * values.len() / count..(cell + 1) * values.len() / count])
}
