//! Whole distributions, simulated over exact: tails on a log axis, and shapes as histograms.

use super::{gather, in_figures, listed, model_series};
use crate::analytic::Kind;
use crate::model::Dimension;
use crate::report::figure::{Axis, Figure, Mark, Series};
use crate::report::number::Unit;
use crate::report::sheet::{Sweep, several};
use crate::study::{Curve, Distribution, Report};

/// Below this a solver's tail may be its rounding error.
const LEAST_PROBABILITY: f64 = 1e-12;
/// The share that a histogram may leave out at each end, so that its bulk fills the plot.
const FRINGE: f64 = 2e-3;
/// A bin this many times higher than any other holds an atom, which would flatten the rest on a linear axis.
const SPIKE: f64 = 6.0;

/// Under each title, the distribution at each point with that point's name. A constant has nothing to plot.
fn by_title(report: &Report) -> Vec<(String, Vec<(String, &Distribution)>)> {
    let sweep = report.sweep();
    let name_flows = several(report.rows().map(|row| &row.flow));
    let all = report.points.iter().flat_map(|point| point.distributions.iter().map(move |each| (point, each)));
    gather(all.filter(|(_, distribution)| distribution.grid.len() > 1).map(|(point, distribution)| {
        let node = distribution.node.as_ref().map(|node| format!("node {node}")).unwrap_or_default();
        let title = listed([&*distribution.quantity, if name_flows { &distribution.flow } else { "" }, &node]);
        (title, (sweep.case(&point.values, None), distribution))
    }))
}

/// The simulator's curve, one exact curve, and every other model's, each as drawn by its mark.
fn series(distribution: &Distribution, marks: [Mark; 2], data: impl Fn(&Curve) -> Vec<(f64, f64)>) -> Vec<Series> {
    let all = distribution.curves.iter().map(|curve| match curve.model.as_ref().zip(curve.kind) {
        Some((model, Kind::Measured)) if marks[0] == Mark::Samples => {
            model_series(model, Kind::Measured, Mark::Steps, data(curve))
        }
        Some((model, kind)) => model_series(model, kind, marks[1], data(curve)),
        None => Series::new("simulated", marks[0], data(curve)),
    });
    gather(all.map(|series| (series.label.clone(), series))).into_iter().map(|(_, mut same)| same.remove(0)).collect()
}

fn value_axis(distribution: &Distribution, sweep: &Sweep) -> Axis {
    Axis { whole: distribution.whole, ..sweep.axis(&distribution.quantity, distribution.dimension) }
}

fn log_axis(name: String) -> Axis {
    Axis { log: true, limits: (Some(LEAST_PROBABILITY), None), ..Axis::new(name) }
}

pub fn tails(report: &Report) -> Vec<Figure> {
    let sweep = report.sweep();
    let figures = |(title, cases): (String, Vec<(String, &Distribution)>)| {
        let tail = |each: &Distribution| {
            let marks = [Mark::Samples, if each.whole { Mark::Steps } else { Mark::Line }];
            series(each, marks, |curve| each.grid.iter().copied().zip(curve.tail.iter().copied()).collect())
        };
        let first = cases[0].1;
        let groups: Vec<_> = cases.into_iter().map(|(name, distribution)| (name, tail(distribution))).collect();
        in_figures(&title, &groups, |title, series| Figure {
            name: title.clone(),
            title,
            x: Axis { name: "x".into(), ..value_axis(first, &sweep) },
            y: log_axis(format!("P({} > x)", first.quantity)),
            series,
        })
    };
    by_title(report).into_iter().flat_map(figures).collect()
}

pub fn shapes(report: &Report) -> Vec<Figure> {
    let sweep = &report.sweep();
    let figures = by_title(report).into_iter().flat_map(|(title, cases)| {
        cases.into_iter().map(move |(name, distribution)| shape(listed([&*title, &name]), distribution, sweep))
    });
    figures.collect()
}

fn shape(title: String, distribution: &Distribution, sweep: &Sweep) -> Figure {
    let grid = &distribution.grid;
    let step = grid[1] - grid[0];
    // A bin ends at its grid value, and is drawn at its middle.
    let shift = if distribution.whole { (step - 1.0) / 2.0 } else { step / 2.0 };
    let name = if distribution.whole && step == 1.0 {
        "probability".into()
    } else {
        let unit = Unit::fitting(step, distribution.dimension, sweep.provenance.units());
        format!("probability in a bin of {}", unit.show(step, 3))
    };
    // A line up from an empty first bin would suggest values below the least possible.
    let empty = usize::from(distribution.curves.iter().all(|curve| curve.mass[0] < LEAST_PROBABILITY));
    let data = |curve: &Curve| grid.iter().map(|x| x - shift).zip(curve.mass.iter().copied()).skip(empty).collect();
    let series = series(distribution, [Mark::Bars, Mark::Line], data);
    let x = value_axis(distribution, sweep);
    // Of losses and queues, the rare large counts are what matters.
    if distribution.dimension == Dimension::Packets {
        return Figure { name: title.clone(), title, x, y: log_axis(name), series };
    }
    let tail = distribution.curves.first().map_or(&[][..], |curve| &curve.tail);
    let reaching = |share: f64| grid.iter().zip(tail).find(|(_, tail)| **tail <= share).map(|(x, _)| *x);
    let limits = (reaching(1.0 - FRINGE).map(|x| x - 1.5 * step), reaching(FRINGE).map(|x| x + step));
    let mut masses = distribution.curves.first().map(|curve| curve.mass.clone()).unwrap_or_default();
    masses.retain(|mass| !mass.is_nan());
    masses.sort_by(|a, b| b.total_cmp(a));
    let y = match masses[..] {
        [most, next, ..] if most > SPIKE * next && next > 0.0 => {
            Axis { limits: (Some(1e-3 * next), None), ..log_axis(name) }
        }
        _ => Axis::new(name),
    };
    Figure { name: title.clone(), title, x: Axis { limits, ..x }, y, series }
}
