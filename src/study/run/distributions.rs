//! Whole distributions on a grid, as the simulator and each model have them.

use super::{atoms, band};
use crate::analytic::{Findings, Prediction};
use crate::model::{Metric, Question, Relation, Statistic, Subject, System};
use crate::scenario::quantity_label;
use crate::sim::Signal;
use crate::stats::{AccumulatorSpec, Grid, Record};
use crate::study::estimate::estimator;
use crate::study::estimate::interval::IntervalEstimate;
use crate::study::exec::Simulation;
use crate::study::plan::probes::{LEAST_ATOM, histogram_signals, quantity_of, round_step, spacing};
use crate::study::queries::{Query, Solve, Target};
use crate::study::results::{Curve, Distribution};
use crate::study::splitting::Context;

/// Points shown.
const POINTS: f64 = 256.0;
/// Without a simulation, the grid leaves out this much of each tail.
const LEFT_OUT: f64 = 1e-6;
/// A model is asked for the probability within this share of a step from an atom.
const NEAR: f64 = 1e-4;

/// Every measured quantity's distribution at one point.
pub fn of_point(
    system: &System,
    queries: &[Query],
    simulation: Option<&Simulation>,
    is_partial: bool,
    solve: Solve,
) -> Vec<Distribution> {
    let signals = histogram_signals(&queries.iter().map(Query::target).collect::<Vec<_>>());
    let counted: Vec<_> = signals.iter().map(|&signal| simulated(simulation?, signal)).collect();
    let ends = [LEFT_OUT, 1.0 - LEFT_OUT].map(Statistic::Percentile);
    let ends = ask(system, &signals, solve, |at| if counted[at].is_some() { Vec::new() } else { ends.into() });
    let edges_of = |at: usize| match &counted[at] {
        Some((edges, _)) => Some(edges.clone()),
        None => {
            let end = |index: usize| ends[at][index].predictions.first().map(|it| it.value).filter(|it| it.is_finite());
            let (step, first) = spacing(system, quantity_of(signals[at]), (end(0)?, end(1)?), POINTS);
            Some(multiples(step, first as i64 - 1, (end(1)? / step).ceil() as i64))
        }
    };
    let edges: Vec<_> = (0..signals.len()).map(edges_of).collect();
    let atoms_of = |&signal: &Signal| match simulation {
        Some(simulation) => atoms::counted(simulation, queries.len(), signal).into_iter().unzip(),
        None => (atoms::likely(system, signal), Vec::new()),
    };
    let atoms: Vec<(Vec<f64>, Vec<f64>)> = signals.iter().map(atoms_of).collect();
    let thresholds = |at: usize| {
        let Some(edges) = &edges[at] else { return Vec::new() };
        let sides = atoms[at].0.iter().flat_map(|atom| [-NEAR, NEAR].map(|side| atom + side * (edges[1] - edges[0])));
        edges.iter().copied().chain(sides).map(|edge| Statistic::Probability(Relation::Above, edge)).collect()
    };
    let tails = ask(system, &signals, solve, thresholds);
    let distribution = |(at, counted): (usize, Option<(Vec<f64>, Curve)>)| {
        let query = queries.iter().find(|query| estimator::signal_of(&query.question) == signals[at])?;
        let (quantity, edges, (mut atoms, shares)) = (quantity_of(signals[at]), edges[at].as_ref()?, atoms[at].clone());
        // A run that was cut off holds whatever finished first, which is no fair sample for an interval.
        let band = |curve: &Curve| if is_partial { Vec::new() } else { curve.band.clone() };
        let counted = counted.map(|(_, curve)| Curve { atoms: shares, band: band(&curve), ..curve });
        let mut curves: Vec<_> = counted.into_iter().chain(solved(tails[at].split_at(edges.len()))).collect();
        for atom in (0..atoms.len()).rev() {
            if !curves.iter().any(|curve| curve.atoms[atom] >= LEAST_ATOM) {
                atoms.remove(atom);
                curves.iter_mut().for_each(|curve| _ = curve.atoms.remove(atom));
            }
        }
        Some(Distribution {
            flow: system.flows[query.flow?].name.clone(),
            node: query.node.map(|node| system.nodes[node].name.clone()),
            quantity: quantity_label(quantity),
            grid: edges[1..].to_vec(),
            curves,
            atoms,
            dimension: Metric::Of(Statistic::Mean, quantity).dimension(),
            whole: estimator::is_whole(system, quantity),
        })
    };
    counted.into_iter().enumerate().filter_map(distribution).collect()
}

/// What the models say of the `statistics` of each signal, which is given by its place in the list.
///
/// All hops of one flow and quantity are asked together, so that a model of a path goes down it once.
fn ask(
    system: &System,
    signals: &[Signal],
    solve: Solve,
    statistics: impl Fn(usize) -> Vec<Statistic>,
) -> Vec<Vec<Findings>> {
    let mut groups: Vec<(_, Vec<usize>, Vec<Question>)> = Vec::new();
    for (at, &signal) in signals.iter().enumerate() {
        let Signal::Of { flow, hops, quantity } = signal else { continue };
        let group = groups.iter().position(|(known, ..)| *known == (flow, quantity)).unwrap_or_else(|| {
            groups.push(((flow, quantity), Vec::new(), Vec::new()));
            groups.len() - 1
        });
        let (_, places, questions) = &mut groups[group];
        for statistic in statistics(at) {
            places.push(at);
            questions.push(Question { subject: Subject::Flow { flow, hops }, metric: Metric::Of(statistic, quantity) });
        }
    }
    let mut findings = vec![Vec::new(); signals.len()];
    for (_, places, questions) in groups.into_iter().filter(|(_, places, _)| !places.is_empty()) {
        places.into_iter().zip(solve(system, &questions)).for_each(|(at, found)| findings[at].push(found));
    }
    findings
}

/// Multiples of a round step, without the noise that binary adds to them.
fn multiples(step: f64, first: i64, last: i64) -> Vec<f64> {
    (first..=last).map(|index| format!("{:.12e}", index as f64 * step).parse().unwrap_or(0.0)).collect()
}

/// The edges of the bins that were used, from one below the first, and the simulator's curve.
fn simulated(simulation: &Simulation, signal: Signal) -> Option<(Vec<f64>, Curve)> {
    by_splitting(simulation, signal).or_else(|| by_counting(simulation, signal))
}

/// From the run that reaches farthest. Its main chain sees the body of the distribution, and its retrials the tail.
fn by_splitting(simulation: &Simulation, signal: Signal) -> Option<(Vec<f64>, Curve)> {
    let runs = simulation.rare.runs().filter(|run| estimator::signal_of(run.question()) == signal);
    let run = runs.min_by(|a, b| a.probability().total_cmp(&b.probability()))?;
    let ((step, tail), first) = (run.tail()?, run.first_plotted());
    let mass = tail.windows(2).map(|pair| (pair[0] - pair[1]).max(0.0)).collect();
    let edges = multiples(step, first, first + tail.len() as i64 - 1);
    let Simulation { system, properties, settings, .. } = simulation;
    let band =
        band::around(&tail[1..], run.marks(Context { system, properties, settings, risk: 1.0 - settings.confidence }));
    Some((edges, Curve { band, ..Curve::new(None, tail[1..].to_vec(), mass) }))
}

fn by_counting(simulation: &Simulation, signal: Signal) -> Option<(Vec<f64>, Curve)> {
    let (grid, record) =
        simulation.probes.iter().zip(&simulation.tally.records).find_map(|(probe, record)| match probe.spec {
            AccumulatorSpec::Histogram(grid) if probe.signal == signal => Some((grid, record)),
            _ => None,
        })?;
    let bins = &record.bins;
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
    let curve = Curve::new(None, above.collect(), mass);
    Some((edges, Curve { band: band::around(&curve.tail, marks(simulation, signal, grid, record)), ..curve }))
}

/// The interval of the tail at each of a histogram's marks.
fn marks(
    simulation: &Simulation,
    signal: Signal,
    grid: Grid,
    record: &Record,
) -> impl Iterator<Item = IntervalEstimate> {
    let maker = simulation.interval_maker(true);
    (0..Grid::MARKS).filter_map(move |mark| {
        let Signal::Of { flow, hops, quantity } = signal else { return None };
        let above = grid.start + (mark * grid.stride) as f64 * grid.step;
        let metric = Metric::Of(Statistic::Probability(Relation::Above, above), quantity);
        let question = Question { subject: Subject::Flow { flow, hops }, metric };
        let sums = record.cells(&simulation.tally.sizes).iter().flat_map(|cell| [cell[0], cell[1 + mark]]).collect();
        let (target, spec) = (
            Target { question, exact: None, is_requested: false },
            AccumulatorSpec::Count { above, up_to: f64::INFINITY },
        );
        maker.estimate(&target, &spec, &Record { sums, ..Record::default() })
    })
}

/// A curve for each model that gave the tail at every edge. `sides` has the tail just before and after each atom.
fn solved((tails, sides): (&[Findings], &[Findings])) -> Vec<Curve> {
    let curve = |model: &Prediction| {
        let at = |edge: &Findings| edge.predictions.iter().find(|it| it.model == model.model).map(|it| it.value);
        let tail: Vec<f64> = tails.iter().map(at).collect::<Option<_>>()?;
        let mass = tail.windows(2).map(|pair| (pair[0] - pair[1]).max(0.0)).collect();
        let atom = |sides: &[Findings]| {
            at(&sides[0]).zip(at(&sides[1])).map_or(f64::NAN, |(before, after)| (before - after).max(0.0))
        };
        let curve = Curve::new(Some((model.model.into(), model.kind)), tail[1..].to_vec(), mass);
        Some(Curve { atoms: sides.chunks(2).map(atom).collect(), ..curve })
    };
    tails[tails.len() / 2].predictions.iter().filter_map(curve).collect()
}
