//! Whole distributions, simulated over exact: tails on a log axis, and shapes as histograms.

use super::groups::{Layout, Subject, Topic, gather};
use super::words;
use crate::analytic::Kind;
use crate::model::Dimension;
use crate::report::figure::{Axis, Datum, Figure, Mark, Series};
use crate::report::number::{Unit, percent};
use crate::study::{Curve, Distribution, Report};

/// Below this a solver's tail may be its rounding error.
const LEAST_PROBABILITY: f64 = 1e-12;
/// The share that a histogram may leave out at each end, so that its bulk fills the plot.
const FRINGE: f64 = 2e-3;
/// A bin this many times higher than any other would flatten the rest on a linear axis.
const SPIKE: f64 = 6.0;

/// A quantity of one flow up to one node, with its distribution at each point under that point's name.
type Cases<'a> = (Topic, Vec<(Subject<'a>, &'a Distribution)>);

/// `say` words the topic from the quantity's noun. A constant has nothing to plot.
fn by_topic<'a>(report: &'a Report, layout: &Layout, say: fn(&str) -> String) -> Vec<Cases<'a>> {
    let all = report.points.iter().flat_map(|point| point.distributions.iter().map(move |each| (point, each)));
    let cases = all.filter(|(_, it)| it.grid.len() > 1).map(|(point, it)| {
        let subject = Subject { flow: Some(&it.flow), case: layout.case(&point.values, None) };
        ((&it.quantity, &it.flow, &it.node), (subject, it))
    });
    let named = |((quantity, _, node), cases): ((&String, _, &Option<String>), _)| {
        let mut topic = Topic::new(quantity, say(&words::quantity(quantity)));
        if let Some(node) = node {
            let relation = if ["queue", "interarrival"].contains(&&**quantity) { "at" } else { "after" };
            topic.place = [format!("node {node}"), format!("{relation} node {node}")];
        }
        (topic, cases)
    };
    gather(cases).into_iter().map(named).collect()
}

/// The simulator's curve, one exact curve, and every other model's.
fn shown(distribution: &Distribution) -> impl Iterator<Item = &Curve> {
    let exact = distribution.curves.iter().find(|curve| curve.kind == Some(Kind::Exact));
    distribution
        .curves
        .iter()
        .filter(move |&curve| curve.kind != Some(Kind::Exact) || exact.is_some_and(|it| std::ptr::eq(it, curve)))
}

fn value_axis(distribution: &Distribution, layout: &Layout, name: &str, words: String) -> Axis {
    Axis { whole: distribution.whole, ..layout.axis(name, distribution.dimension).in_words(words) }
}

fn log_axis(name: String) -> Axis {
    Axis { log: true, limits: (Some(LEAST_PROBABILITY), None), ..Axis::new(name) }
}

pub fn tails(report: &Report, layout: &Layout) -> Vec<Figure> {
    let figures = |(topic, cases): Cases| {
        let first = cases[0].1;
        let x = value_axis(first, layout, "x", format!("x, {}", words::quantity(&first.quantity)));
        let y = log_axis(format!("P({} > x)", first.quantity)).in_words("probability of a value above x");
        let series = |it: &Distribution| shown(it).map(|curve| tail(it, curve, report, layout)).collect();
        layout.figures(&topic, cases.into_iter().map(|(subject, it)| (subject, series(it))).collect(), |_| {
            (x.clone(), y.clone())
        })
    };
    by_topic(report, layout, |noun| format!("how often the {noun} exceeds x")).into_iter().flat_map(figures).collect()
}

fn tail(distribution: &Distribution, curve: &Curve, report: &Report, layout: &Layout) -> Series {
    let points = distribution.grid.iter().copied().zip(curve.tail.iter().copied());
    if let Some((model, kind)) = curve.model.as_ref().zip(curve.kind) {
        let is_stepped =
            kind == Kind::Measured || (distribution.whole && distribution.grid[1] - distribution.grid[0] == 1.0);
        return layout.model_series(model, kind, if is_stepped { Mark::Steps } else { Mark::Line }, points);
    }
    let data = points.enumerate().map(|(place, (x, y))| Datum { x, y, interval: curve.interval(place) });
    let banded = format!("simulated, with {} band", percent(report.provenance.confidence));
    match curve.band.iter().rposition(Option::is_some) {
        // A replay's tail is a fact about its trace, to the last packet.
        last if report.provenance.is_single_replay => {
            Series::new(if last.is_some() { &banded } else { "simulated" }, Mark::Samples, data)
        }
        Some(last) => Series::new(banded, Mark::Samples, data.take(last + 1)),
        None => Series { hollow: true, ..Series::new("simulated, run too short for a band", Mark::Samples, data) },
    }
}

pub fn shapes(report: &Report, layout: &Layout) -> Vec<Figure> {
    let figures = |(topic, cases): Cases| {
        let figure = |(subject, distribution): (Subject, _)| {
            let (axes, series) = shape(distribution, layout);
            layout.figure(&topic, &subject, axes, series)
        };
        cases.into_iter().map(figure).collect::<Vec<_>>()
    };
    by_topic(report, layout, |noun| format!("distribution of the {noun}")).into_iter().flat_map(figures).collect()
}

/// The probability of each bin without the atoms in it.
fn without_atoms(distribution: &Distribution, curve: &Curve) -> Vec<f64> {
    let (grid, mut mass) = (&distribution.grid, curve.mass.clone());
    for (place, atom) in distribution.atoms.iter().enumerate() {
        let bin = grid.partition_point(|edge| edge + 1e-4 * (grid[1] - grid[0]) < *atom);
        let (Some(mass), own) = (mass.get_mut(bin), curve.atoms[place]) else { continue };
        // A model that smears the atom over its bin has nothing to say of the rest of that bin.
        let is_smeared = curve.kind != Some(Kind::Measured) && own < 0.5 * distribution.curves[0].atoms[place];
        *mass = match *mass - own {
            _ if is_smeared => f64::NAN,
            rest if rest < 1e-5 * own => 0.0,
            rest => rest,
        };
    }
    mass
}

fn shape(distribution: &Distribution, layout: &Layout) -> ((Axis, Axis), Vec<Series>) {
    let (grid, step) = (&distribution.grid, distribution.grid[1] - distribution.grid[0]);
    // A bin ends at its grid value, and is drawn at its middle.
    let shift = if distribution.whole { (step - 1.0) / 2.0 } else { step / 2.0 };
    let name = if distribution.whole && step == 1.0 {
        "probability".into()
    } else {
        let unit = Unit::fitting(step, distribution.dimension, layout.sweep.provenance.units());
        format!("probability in a bin of {}", unit.show(step, 3))
    };
    let curves: Vec<_> = shown(distribution).map(|curve| (curve, without_atoms(distribution, curve))).collect();
    // A line up from an empty first bin would suggest values below the least possible.
    let empty = usize::from(!curves.iter().any(|(_, mass)| mass[0] >= LEAST_PROBABILITY));
    let named = |curve: &Curve, marks: [Mark; 2], data: Vec<(f64, f64)>| match curve.model.as_ref().zip(curve.kind) {
        Some((model, kind)) => layout.model_series(model, kind, marks[1], data),
        None => Series::new("simulated", marks[0], data),
    };
    let bins = curves.iter().map(|(curve, mass)| {
        named(
            curve,
            [Mark::Bars, Mark::Line],
            grid.iter().map(|x| x - shift).zip(mass.iter().copied()).skip(empty).collect(),
        )
    });
    let atoms = curves.iter().filter(|_| !distribution.atoms.is_empty()).map(|(curve, _)| {
        named(curve, [Mark::Atoms; 2], distribution.atoms.iter().copied().zip(curve.atoms.iter().copied()).collect())
    });
    let series = bins.chain(atoms).collect();
    let x = value_axis(distribution, layout, &distribution.quantity, words::quantity(&distribution.quantity));
    // Of losses and queues, the rare large counts are what matters.
    if distribution.dimension == Dimension::Packets {
        return ((x, log_axis(name)), series);
    }
    let mut masses: Vec<_> =
        curves.first().map(|(_, mass)| mass.iter().map(|it| it.max(0.0)).collect()).unwrap_or_default();
    let (total, mut below) = (masses.iter().sum::<f64>(), 0.0);
    let bulk = grid.iter().zip(&masses).filter_map(|(&x, mass)| {
        below += mass;
        (below >= FRINGE * total && below - mass <= (1.0 - FRINGE) * total).then_some(x)
    });
    let bulk: Vec<_> = bulk.chain(distribution.atoms.iter().copied()).collect();
    let ends = (bulk.iter().copied().reduce(f64::min), bulk.iter().copied().reduce(f64::max));
    let limits = (ends.0.map(|x| x - 1.5 * step), ends.1.map(|x| x + step));
    masses.sort_by(|a, b| b.total_cmp(a));
    let y = match masses[..] {
        [most, next, ..] if most > SPIKE * next && next > 0.0 => {
            Axis { limits: (Some(1e-3 * next), None), ..log_axis(name) }
        }
        _ => Axis::new(name),
    };
    ((Axis { limits, ..x }, y), series)
}
