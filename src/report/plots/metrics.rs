//! Each metric against the swept var, and along the path: intervals over the models' curves.

use super::{gather, in_figures, listed, model_series};
use crate::analytic::Kind;
use crate::report::figure::{Axis, Datum, Figure, Mark, Series};
use crate::report::sheet::{Sweep, several};
use crate::report::summary::objective;
use crate::study::{Comparison, Report, Row, Status};

/// Rows with their places along x, under the name of their group.
type Cases<'a> = Vec<(String, (f64, &'a Row))>;

pub fn against_var<'a>(report: &'a Report) -> Vec<Figure> {
    let sweep = report.sweep();
    let Some((var, x)) = sweep.main_var(report.points.iter().map(|point| &point.values[..])) else { return Vec::new() };
    let name_flows = several(report.rows().map(|row| &row.flow));
    let name_nodes = several(report.rows().map(|row| &row.node));
    let mut cases = Vec::new();
    for point in &report.points {
        let case = sweep.case(&point.values, Some(var));
        let subject = |row: &'a Row| {
            (&row.metric, &row.flow, row.node.as_ref().filter(|_| row.flow.is_none() || row.is_of_visit))
        };
        for ((metric, flow, node), rows) in
            gather(point.rows.iter().filter(|row| row.requested).map(|row| (subject(row), row)))
        {
            // Of a flow's rows along its path, the one for the whole path.
            let row = rows.iter().find(|row| row.node.is_none()).unwrap_or(&rows[rows.len() - 1]);
            let node = node.filter(|_| name_nodes).map(|node| format!("node {node}")).unwrap_or_default();
            let name = listed([flow.as_deref().filter(|_| name_flows).unwrap_or(""), &node]);
            cases.push((metric, (listed([&*name, &case]), (point.values[var], *row))));
        }
    }
    let figures =
        |(metric, cases): (&String, Cases)| figures(&format!("{metric} against {}", x.name), &x, cases, &sweep);
    gather(cases).into_iter().flat_map(figures).collect()
}

pub fn along_path(report: &Report) -> Vec<Figure> {
    let sweep = report.sweep();
    let name_flows = several(report.rows().map(|row| &row.flow));
    let mut cases = Vec::new();
    for point in &report.points {
        let case = sweep.case(&point.values, None);
        let hops = point
            .rows
            .iter()
            .filter(|row| row.flow.is_some() && row.requested && !row.is_of_visit)
            .map(|row| ((&row.flow, &row.metric), row));
        for (key, rows) in gather(hops).into_iter().filter(|(_, rows)| rows.len() > 1) {
            let hops = rows.into_iter().filter(|row| row.node.is_some()).zip(1..);
            cases.extend(hops.map(|(row, hop)| (key, (case.clone(), (f64::from(hop), row)))));
        }
    }
    let figures = |((flow, metric), cases): ((&Option<String>, &String), Cases)| {
        let title = listed([&*format!("{metric} hop by hop"), flow.as_deref().filter(|_| name_flows).unwrap_or("")]);
        figures(&title, &Axis { whole: true, ..Axis::new("nodes crossed") }, cases, &sweep)
    };
    gather(cases).into_iter().flat_map(figures).collect()
}

fn figures(title: &str, x: &Axis, cases: Cases, sweep: &Sweep) -> Vec<Figure> {
    let Some(&(_, (_, row))) = cases.first() else { return Vec::new() };
    let groups: Vec<_> = gather(cases).into_iter().map(|(name, rows)| (name, series(rows))).collect();
    in_figures(title, &groups, |title, series| {
        let has_major = series.iter().any(|series| !series.minor && !series.data.is_empty());
        let leading = series.iter().filter(|series| !(has_major && series.minor)).flat_map(|series| &series.data);
        let y = sweep.axis(&row.metric, row.dimension).suited_to(leading.map(|datum| datum.y));
        Figure { name: title.clone(), title, x: x.clone(), y, series }
    })
}

fn series(mut rows: Vec<(f64, &Row)>) -> Vec<Series> {
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let simulated = |label, too_short: bool| {
        let rows = rows.iter().filter(|(_, row)| (row.status == Some(Status::TooShort)) == too_short);
        let data = rows.filter_map(|&(x, row)| {
            row.estimate.map(|estimate| Datum { x, y: estimate.value, interval: Some((estimate.low, estimate.high)) })
        });
        Series::new(label, Mark::Points, data)
    };
    let curve = |pick: &dyn Fn(&Row) -> Option<f64>| -> Vec<_> {
        rows.iter().map(|&(x, row)| (x, pick(row).unwrap_or(f64::NAN))).collect()
    };
    let mut series = vec![
        simulated("simulated", false),
        model_series("", Kind::Exact, Mark::Line, curve(&|row| Some(row.exact()?.value))),
    ];
    let others = rows.iter().flat_map(|(_, row)| &row.comparisons).filter(|other| other.kind != Kind::Exact);
    for ((model, _), found) in gather(others.map(|other| ((&other.model, other.kind.as_str()), other))) {
        let is_same = |other: &&Comparison| other.model == *model && other.kind == found[0].kind;
        let data = curve(&|row| Some(row.comparisons.iter().find(is_same)?.value));
        series.push(match (objective(found[0]), found[0].kind) {
            (Some((sign, source)), _) => {
                let label = format!("{source} (at {})", if sign == "<=" { "most" } else { "least" });
                Series::new(label, Mark::Guide, data)
            }
            (_, Kind::Expected) => model_series(model, Kind::Expected, Mark::Points, data),
            (_, kind) => model_series(model, kind, Mark::Line, data),
        });
    }
    series.push(simulated("simulated, run too short", true));
    series
}
