//! Each metric against the swept var, and along the path: intervals over the models' curves.

use super::groups::{Layout, Subject, Topic, gather};
use super::{listed, words};
use crate::analytic::Kind;
use crate::report::figure::{Axis, Datum, Figure, Mark, Series};
use crate::report::sheets::sheet::several;
use crate::report::sheets::summary::objective;
use crate::study::{Comparison, Report, Row, Status};

/// A row at its place along x.
#[derive(Clone, Copy)]
struct Placed<'a> {
    x: f64,
    row: &'a Row,
    /// Whether it is of the sweep, and not solved between its points.
    is_swept: bool,
}

pub fn against_var<'a>(report: &'a Report, layout: &Layout) -> Vec<Figure> {
    let Some((var, x)) = layout.main_var() else { return Vec::new() };
    let name_nodes = several(report.rows().map(|row| &row.node));
    let mut cases = Vec::new();
    for (place, point) in report.points.iter().chain(&report.between).enumerate() {
        let (case, is_swept) = (layout.case(&point.values, Some(var)), place < report.points.len());
        let subject = |row: &'a Row| {
            (&row.metric, &row.flow, row.node.as_ref().filter(|_| row.flow.is_none() || row.is_of_visit))
        };
        for ((metric, flow, node), rows) in
            gather(point.rows.iter().filter(|row| row.requested).map(|row| (subject(row), row)))
        {
            // Of a flow's rows along its path, the one for the whole path.
            let row = rows.iter().find(|row| row.node.is_none()).unwrap_or(&rows[rows.len() - 1]);
            let node = node.filter(|_| name_nodes).map(|node| format!("node {node}")).unwrap_or_default();
            let subject = Subject { flow: flow.as_deref(), case: listed([&*node, &case]) };
            cases.push((metric, (subject, Placed { x: point.values[var], row, is_swept })));
        }
    }
    let of_metric = |(metric, cases): (&String, _)| {
        let against = |what: &str| format!("{what} against {}", x.name);
        figures(&Topic::new(against(metric), against(&words::metric(metric))), &x, cases, layout)
    };
    gather(cases).into_iter().flat_map(of_metric).collect()
}

pub fn along_path(report: &Report, layout: &Layout) -> Vec<Figure> {
    let mut cases = Vec::new();
    for point in &report.points {
        let case = layout.case(&point.values, None);
        let hops = point
            .rows
            .iter()
            .filter(|row| row.flow.is_some() && row.requested && !row.is_of_visit)
            .map(|row| ((&row.flow, &row.metric), row));
        for (key, rows) in gather(hops).into_iter().filter(|(_, rows)| rows.len() > 1) {
            let subject = Subject { flow: key.0.as_deref(), case: case.clone() };
            let hops = rows.into_iter().filter(|row| row.node.is_some()).zip(1..);
            cases.extend(
                hops.map(|(row, hop)| (key, (subject.clone(), Placed { x: f64::from(hop), row, is_swept: true }))),
            );
        }
    }
    let of_metric = |((_, metric), cases): ((_, &String), _)| {
        let topic = Topic::new(format!("{metric} hop by hop"), format!("{} along the path", words::metric(metric)));
        figures(&topic, &Axis { whole: true, ..Axis::new("nodes crossed") }, cases, layout)
    };
    gather(cases).into_iter().flat_map(of_metric).collect()
}

fn figures(topic: &Topic, x: &Axis, cases: Vec<(Subject, Placed)>, layout: &Layout) -> Vec<Figure> {
    let Some(&(_, Placed { row, .. })) = cases.first() else { return Vec::new() };
    let swept = gather(cases).into_iter().filter(|(_, rows)| rows[0].is_swept);
    layout.figures(topic, swept.map(|(subject, rows)| (subject, series(rows, layout))).collect(), |series| {
        let has_major = series.iter().any(|series| !series.minor && !series.data.is_empty());
        let leading = series.iter().filter(|series| !(has_major && series.minor)).flat_map(|series| &series.data);
        let y = layout.axis(&row.metric, row.dimension).in_words(words::metric(&row.metric));
        (x.clone(), y.suited_to(leading.map(|datum| datum.y)))
    })
}

/// A value at each swept point, and between two neighbours that both have one. Any other stretch may run off to infinity.
fn curve(rows: &[Placed], pick: impl Fn(&Row) -> Option<f64>) -> Vec<(f64, f64)> {
    let (mut curve, mut between) = (Vec::<(f64, f64)>::new(), Vec::new());
    for &Placed { x, row, is_swept } in rows {
        let y = pick(row).unwrap_or(f64::NAN);
        if is_swept {
            let is_joined = y.is_finite() && curve.last().is_some_and(|last| last.1.is_finite());
            curve.extend(between.drain(..).filter(|_| is_joined).chain([(x, y)]));
        } else if y.is_finite() {
            between.push((x, y));
        }
    }
    curve
}

fn series(mut rows: Vec<Placed>, layout: &Layout) -> Vec<Series> {
    rows.sort_by(|a, b| a.x.total_cmp(&b.x));
    let swept: Vec<_> = rows.iter().copied().filter(|it| it.is_swept).collect();
    let simulated = |label, too_short: bool| {
        let rows = swept.iter().filter(|it| (it.row.status == Some(Status::TooShort)) == too_short);
        let data = rows.filter_map(|&Placed { x, row, .. }| {
            row.estimate.map(|estimate| Datum { x, y: estimate.value, interval: Some((estimate.low, estimate.high)) })
        });
        Series { hollow: too_short, ..Series::new(label, Mark::Points, data) }
    };
    let mut series = vec![
        simulated("simulated", false),
        layout.model_series("", Kind::Exact, Mark::Line, curve(&rows, |row| Some(row.exact()?.value))),
    ];
    let others = swept.iter().flat_map(|it| &it.row.comparisons).filter(|other| other.kind != Kind::Exact);
    for ((model, _), found) in gather(others.map(|other| ((&other.model, other.kind.as_str()), other))) {
        let is_same = |other: &&Comparison| other.model == *model && other.kind == found[0].kind;
        let data = |rows| curve(rows, |row| Some(row.comparisons.iter().find(is_same)?.value));
        series.push(match (objective(found[0]), found[0].kind) {
            (Some((sign, source)), _) => {
                let label = format!("{source} (at {})", if sign == "<=" { "most" } else { "least" });
                Series::new(label, Mark::Guide, data(&swept))
            }
            (_, Kind::Expected) => layout.model_series(model, Kind::Expected, Mark::Points, data(&swept)),
            (_, kind) => layout.model_series(model, kind, Mark::Line, data(&rows)),
        });
    }
    series.push(simulated("simulated, run too short", true));
    series
}
