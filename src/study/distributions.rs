//! Whole distributions on a grid, as the simulator and each model have them.

use super::agenda::Item;
use super::estimator::{self, Target};
use super::simulation::{Simulation, distinct};
use super::{Curve, Distribution};
use crate::analytic::{self, Findings};
use crate::model::{Metric, Quantity, Question, Relation, Statistic, Subject, System};
use crate::scenario::quantity_label;
use crate::sim::{Probe, Signal};
use crate::stats::{Gauge, Grid};

/// Bins counted, which reach well past the pilot's range, and points shown.
const BINS: f64 = 4096.0;
const POINTS: f64 = 256.0;
/// Without a simulation, the grid leaves out this much of each tail.
const LEFT_OUT: f64 = 1e-6;

/// The quantities that the targets are statistics of.
pub fn signals(targets: &[Target]) -> Vec<Signal> {
    let questions = targets.iter().map(|target| &target.question).filter(|question| question.metric != Metric::Loss);
    distinct(questions.map(estimator::signal_of).filter(|signal| matches!(signal, Signal::Of { .. })))
}

fn quantity_of(signal: Signal) -> Quantity {
    if let Signal::Of { quantity, .. } = signal { quantity } else { Quantity::Delay }
}

/// The least of 1, 2, 5, 10, 20, … times a power of ten that is at least `step`.
fn round_step(step: f64) -> f64 {
    let decade: f64 = format!("1e{}", libm::log10(step).floor()).parse().unwrap_or(step);
    [1.0, 2.0, 5.0].map(|digit| digit * decade).into_iter().find(|&round| round >= step).unwrap_or(10.0 * decade)
}

/// The step and the first multiple of it for about `count` bins from `low` to `high`.
fn spacing(system: &System, quantity: Quantity, (low, high): (f64, f64), count: f64) -> (f64, f64) {
    let least =
        estimator::slack(system, quantity).map_or(1.0, |slack| (1e4 * slack).max(1e-4 * high.abs()).max(1e-300));
    let step = round_step(((high - low) / count).max(least));
    (step, (low / step).floor())
}

/// Values on a bin's edge belong to the bin below, even if rounding has raised them.
const NUDGE: f64 = 1e-4;

pub fn probe(system: &System, signal: Signal, sample: &[f64]) -> Probe {
    let quantity = quantity_of(signal);
    let (low, high) = (sample.first().copied().unwrap_or(0.0), sample.last().copied().unwrap_or(1.0));
    let range = match quantity {
        Quantity::Losses(block) => (0.0, block as f64),
        Quantity::Ipdv(_) => (3.0 * low.min(-high), 3.0 * high.max(-low)),
        _ => ((2.0 * low - high).max(0.0), high + 3.0 * (high - low)),
    };
    let (step, first) = spacing(system, quantity, range, BINS);
    Probe { signal, gauge: Gauge::Histogram(Grid { start: (first + NUDGE) * step, step, bins: BINS as usize + 3 }) }
}

/// Every measured quantity's distribution at one point.
pub fn of_point(system: &System, items: &[Item], simulation: Option<&Simulation>) -> Vec<Distribution> {
    let signals = signals(&items.iter().map(Item::target).collect::<Vec<_>>());
    let distribution = |signal: Signal| {
        let Signal::Of { flow, hops, quantity } = signal else {
            return None;
        };
        let ask = |statistics: &mut dyn Iterator<Item = Statistic>| {
            let question =
                |statistic| Question { subject: Subject::Flow { flow, hops }, metric: Metric::Of(statistic, quantity) };
            analytic::solve(system, &statistics.map(question).collect::<Vec<_>>())
        };
        let (edges, simulated) = match simulation.and_then(|simulation| simulated(simulation, signal)) {
            Some((edges, curve)) => (edges, Some(curve)),
            None => {
                let ends = ask(&mut [LEFT_OUT, 1.0 - LEFT_OUT].into_iter().map(Statistic::Percentile));
                let end = |index: usize| ends[index].predictions.first().map(|it| it.value).filter(|it| it.is_finite());
                let (step, first) = spacing(system, quantity, (end(0)?, end(1)?), POINTS);
                (multiples(step, first as i64 - 1, (end(1)? / step).ceil() as i64), None)
            }
        };
        let tails = ask(&mut edges.iter().map(|&edge| Statistic::Probability(Relation::Above, edge)));
        let item = items.iter().find(|item| estimator::signal_of(&item.question) == signal)?;
        Some(Distribution {
            flow: system.flows[flow].name.clone(),
            node: item.node.map(|node| system.nodes[node].name.clone()),
            quantity: quantity_label(quantity),
            grid: edges[1..].to_vec(),
            curves: simulated.into_iter().chain(solved(&tails)).collect(),
            dimension: Metric::Of(Statistic::Mean, quantity).dimension(),
            whole: estimator::slack(system, quantity).is_none(),
        })
    };
    signals.into_iter().filter_map(distribution).collect()
}

/// Multiples of a round step, without the noise that binary adds to them.
fn multiples(step: f64, first: i64, last: i64) -> Vec<f64> {
    (first..=last).map(|index| format!("{:.12e}", index as f64 * step).parse().unwrap_or(0.0)).collect()
}

/// The edges of the bins that were used, from one below the first, and the simulator's curve.
fn simulated(simulation: &Simulation, signal: Signal) -> Option<(Vec<f64>, Curve)> {
    let (grid, bins) =
        simulation.probes.iter().zip(&simulation.tally.records).find_map(|(probe, record)| match probe.gauge {
            Gauge::Histogram(grid) if probe.signal == signal => Some((grid, &record.bins)),
            _ => None,
        })?;
    let (offset, overflow) = ((grid.start / grid.step).round() as i64, grid.bins as i64 - 1);
    let (first, last) = (bins.first()?.first, bins.iter().rfind(|bin| bin.first < overflow)?.first);
    let merged = round_step(((last - first) as f64 / POINTS).max(1.0)) as i64;
    let coarse = |bin: i64| (bin + offset + merged - 1).div_euclid(merged);
    let mut counts = vec![0; (coarse(last) - coarse(first)) as usize + 1];
    for bin in bins.iter().filter(|bin| bin.first < overflow) {
        counts[(coarse(bin.first) - coarse(first)) as usize] += bin.count;
    }
    let total: u64 = bins.iter().map(|bin| bin.count).sum();
    let above = counts.iter().scan(total, |above, count| {
        *above -= count;
        Some(*above as f64 / total as f64)
    });
    let mass = counts.iter().map(|&count| count as f64 / total as f64).collect();
    let edges = multiples(grid.step * merged as f64, coarse(first) - 1, coarse(last));
    Some((edges, Curve { model: None, kind: None, tail: above.collect(), mass }))
}

/// A curve for each model that gave the tail at every edge.
fn solved(tails: &[Findings]) -> Vec<Curve> {
    let curve = |model: &analytic::Prediction| {
        let at = |edge: &Findings| edge.predictions.iter().find(|it| it.model == model.model).map(|it| it.value);
        let tail: Vec<f64> = tails.iter().map(at).collect::<Option<_>>()?;
        let mass = tail.windows(2).map(|pair| (pair[0] - pair[1]).max(0.0)).collect();
        Some(Curve { model: Some(model.model.into()), kind: Some(model.kind), tail: tail[1..].to_vec(), mass })
    };
    tails[tails.len() / 2].predictions.iter().filter_map(curve).collect()
}
