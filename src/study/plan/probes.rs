//! Setting up the simulator's probes from the pilot's samples.

use super::pilot::Pilot;
use crate::model::{Metric, Quantity, Question, Relation, Statistic, System};
use crate::sim::{self, Probe, Signal};
use crate::stats::{AccumulatorSpec, Grid, QuantileHistogram};
use crate::study::estimate::estimator::{self, is_whole, signal_of};
use crate::study::properties::SystemProperties;
use crate::study::queries::Target;

/// Bins of a whole distribution, which reach well past the pilot's range.
const BINS: f64 = 4096.0;
/// A single value with a lesser probability does not stand out of a histogram.
pub const LEAST_ATOM: f64 = 0.005;
const MOST_ATOMS: usize = 8;

/// The probe for a question. The pilot, and the shortest run, are worth so many independent values.
pub fn for_question(
    system: &System,
    properties: &SystemProperties,
    question: &Question,
    pilot: &Pilot,
    independent: [f64; 2],
) -> Probe {
    let slack = |quantity| (!is_whole(system, quantity)).then_some(properties.resolution);
    let signal = signal_of(question);
    let sample = pilot.sample(signal);
    let centre = sample.get(sample.len() / 2).copied().unwrap_or(0.0);
    let spec = match question.metric {
        Metric::Loss
        | Metric::Throughput
        | Metric::OfferedRate
        | Metric::Utilization
        | Metric::Visits
        | Metric::WaitingWork
        | Metric::LittleRatio
        | Metric::ClassShare(_)
        | Metric::Of(Statistic::Mean, _) => AccumulatorSpec::Sum,
        Metric::FecLoss { repair, .. } => AccumulatorSpec::Excess { above: repair as f64 },
        Metric::Of(Statistic::Sd | Statistic::Scv, _) => AccumulatorSpec::Moments { centre },
        Metric::Of(Statistic::Autocorrelation(lag), _) => AccumulatorSpec::Lagged { centre, lag },
        Metric::Of(Statistic::Percentile(fraction), quantity) => {
            AccumulatorSpec::Ranks(QuantileHistogram::around(fraction, sample, independent, slack(quantity)))
        }
        Metric::Of(Statistic::Probability(relation, threshold), quantity) => {
            let slack = slack(quantity).unwrap_or(0.0).max(1e-12 * threshold.abs()).max(f64::MIN_POSITIVE);
            let (just_under, just_over) = (threshold - slack, threshold + slack);
            let (above, up_to) = match relation {
                Relation::Above => (just_over, f64::INFINITY),
                Relation::AtLeast => (just_under, f64::INFINITY),
                Relation::Equal => (just_under, just_over),
                Relation::AtMost => (f64::NEG_INFINITY, just_over),
                Relation::Below => (f64::NEG_INFINITY, just_under),
            };
            AccumulatorSpec::Count { above, up_to }
        }
    };
    Probe { signal, spec }
}

/// The quantities of a flow's path that the targets are statistics of.
pub fn histogram_signals(targets: &[Target]) -> Vec<Signal> {
    estimator::signals(targets, |metric| matches!(metric, Metric::Of(..) | Metric::FecLoss { .. }))
        .into_iter()
        .filter(|signal| matches!(signal, Signal::Of { .. }))
        .collect()
}

pub fn quantity_of(signal: Signal) -> Quantity {
    if let Signal::Of { quantity, .. } = signal { quantity } else { Quantity::Delay }
}

/// The least of 1, 2, 5, 10, 20, … times a power of ten that is at least `step`.
pub fn round_step(step: f64) -> f64 {
    let decade: f64 = format!("1e{}", libm::log10(step).floor()).parse().unwrap_or(step);
    [1.0, 2.0, 5.0].map(|digit| digit * decade).into_iter().find(|&round| round >= step).unwrap_or(10.0 * decade)
}

/// The step and the first multiple of it for about `count` bins from `low` to `high`.
pub fn spacing(system: &System, quantity: Quantity, (low, high): (f64, f64), count: f64) -> (f64, f64) {
    let finest = || (1e4 * sim::resolution(system)).max(1e-4 * high.abs()).max(1e-300);
    let least = if estimator::is_whole(system, quantity) { 1.0 } else { finest() };
    let step = round_step(((high - low) / count).max(least));
    (step, (low / step).floor())
}

/// Values on a bin's edge belong to the bin below, even if rounding has raised them.
const NUDGE: f64 = 1e-4;

/// A histogram of all values of a signal, and then a count of each atom that the sorted `sample` shows.
pub fn histogram(system: &System, signal: Signal, sample: &[f64]) -> Vec<Probe> {
    let quantity = quantity_of(signal);
    let (low, high) = (sample.first().copied().unwrap_or(0.0), sample.last().copied().unwrap_or(1.0));
    let range = match quantity {
        Quantity::Losses(block) => (0.0, block as f64),
        Quantity::Ipdv(_) => (3.0 * low.min(-high), 3.0 * high.max(-low)),
        _ => ((2.0 * low - high).max(0.0), high + 3.0 * (high - low)),
    };
    let (step, first) = spacing(system, quantity, range, BINS);
    let stride =
        (((range.1 - range.0) / step / Grid::MARKS as f64).ceil() as usize).clamp(1, BINS as usize / Grid::MARKS);
    let grid = Grid { start: (first + NUDGE) * step, step, bins: BINS as usize + 3, stride };
    let slack = sim::resolution(system).max(1e-12 * high.abs());
    let atoms = if is_whole(system, quantity) { Vec::new() } else { atoms(sample, slack) };
    let counts = atoms.into_iter().map(|atom| AccumulatorSpec::Count { above: atom - slack, up_to: atom + slack });
    [AccumulatorSpec::Histogram(grid)].into_iter().chain(counts).map(|spec| Probe { signal, spec }).collect()
}

/// The commonest of the values that recur in a sorted sample, give or take `slack`.
fn atoms(sample: &[f64], slack: f64) -> Vec<f64> {
    let least = (LEAST_ATOM * sample.len() as f64).max(5.0);
    let runs = sample.chunk_by(|one, next| next - one <= slack);
    let mut runs: Vec<_> = runs.filter(|run| run.len() as f64 >= least).collect();
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    runs.iter().take(MOST_ATOMS).map(|run| run[run.len() / 2]).collect()
}
