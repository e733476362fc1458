//! Which sums a metric needs, and its value as a function of them.

use crate::model::{Dimension, Metric, Quantity, Question, Statistic, Subject, System, Time};
use crate::sim::Signal;
use crate::stats::AccumulatorSpec;
use crate::study::queries::Target;

pub fn signal_of(question: &Question) -> Signal {
    match (question.subject, question.metric) {
        (Subject::Node(node), Metric::Of(_, quantity)) => Signal::OfNode { node, quantity },
        (Subject::Node(node), Metric::WaitingWork) => Signal::WaitingWork { node },
        (Subject::Node(node), Metric::LittleRatio) => Signal::LittleRatio { node },
        (Subject::Node(node), Metric::ClassShare(class)) => Signal::ClassShare { node, class },
        (Subject::Node(node), _) => Signal::Utilization { node },
        (Subject::Visit { flow, node }, Metric::Of(_, quantity)) => Signal::OfVisit { flow, node, quantity },
        (Subject::Visit { flow, node }, Metric::Loss) => Signal::OfVisit { flow, node, quantity: Quantity::Losses(1) },
        (Subject::Visit { flow, node }, Metric::Visits) => Signal::Visits { flow, node },
        (Subject::Visit { flow, node }, _) => Signal::VisitRate { flow, node },
        (Subject::Source(source), _) => Signal::Offered { source },
        (Subject::Flow { flow, hops }, Metric::Of(_, quantity)) => Signal::Of { flow, hops, quantity },
        (Subject::Flow { flow, hops }, Metric::Loss) => Signal::Of { flow, hops, quantity: Quantity::Losses(1) },
        (Subject::Flow { flow, hops }, Metric::FecLoss { data, repair }) => {
            Signal::Of { flow, hops, quantity: Quantity::Losses(data + repair) }
        }
        (Subject::Flow { flow, hops }, _) => Signal::Throughput { flow, hops },
    }
}

/// Whether a metric's accumulator is set up from a pilot sample.
pub fn needs_sample(metric: Metric) -> bool {
    matches!(metric, Metric::Of(statistic, _) if !matches!(statistic, Statistic::Mean | Statistic::Probability(..)))
}

/// Whether a quantity's values are whole numbers.
pub fn is_whole(system: &System, quantity: Quantity) -> bool {
    system.time == Time::Slotted || quantity.is_count()
}

/// Whether a metric is a percentile of whole numbers, and so one itself.
pub fn is_whole_percentile(system: &System, metric: Metric) -> bool {
    matches!(metric, Metric::Of(Statistic::Percentile(_), quantity) if is_whole(system, quantity))
}

/// Whether a metric's precision is relative to its quantity's sd, as its own value may be zero.
pub fn is_judged_by_sd(metric: Metric) -> bool {
    matches!(metric, Metric::Of(Statistic::Mean | Statistic::Percentile(_), quantity) if quantity.is_signed())
}

/// The signals of the targets whose metric is `wanted`, each once.
pub fn signals(targets: &[Target], wanted: impl Fn(Metric) -> bool) -> Vec<Signal> {
    let signals = targets.iter().filter(|it| wanted(it.question.metric)).map(|it| signal_of(&it.question));
    signals.fold(Vec::new(), |mut known, signal| {
        known.extend((!known.contains(&signal)).then_some(signal));
        known
    })
}

/// The variance from the sums of a `Moments` or `Lagged` accumulator.
pub fn variance(sums: &[f64]) -> f64 {
    let (mean, square) = (sums[1] / sums[0], sums[2] / sums[0]);
    if mean.is_nan() { mean } else { (square - mean * mean).max(0.0) }
}

/// The value of any metric but a percentile. NaN if the sums hold nothing to measure.
pub fn value(metric: Metric, spec: &AccumulatorSpec, sums: &[f64]) -> f64 {
    let mean = sums[1] / sums[0];
    match (metric, spec) {
        (Metric::FecLoss { data, repair }, _) => mean / (data + repair) as f64,
        (Metric::Of(Statistic::Sd, _), _) => variance(sums).sqrt(),
        (Metric::Of(Statistic::Scv, _), AccumulatorSpec::Moments { centre }) => {
            variance(sums) / ((centre + mean) * (centre + mean))
        }
        (Metric::Of(Statistic::Autocorrelation(_), _), _) => (sums[4] / sums[3] - mean * mean) / variance(sums),
        _ => mean,
    }
}

/// The values that a metric can take.
pub fn range(metric: Metric) -> (f64, f64) {
    match metric {
        _ if metric == Metric::Utilization || metric.dimension() == Dimension::Probability => (0.0, 1.0),
        Metric::Of(Statistic::Autocorrelation(_), _) => (-1.0, 1.0),
        Metric::Of(Statistic::Mean | Statistic::Percentile(_), Quantity::Ipdv(_)) => (f64::NEG_INFINITY, f64::INFINITY),
        Metric::Of(Statistic::Mean | Statistic::Percentile(_), Quantity::LossRun) => (1.0, f64::INFINITY),
        _ => (0.0, f64::INFINITY),
    }
}
