//! The table of differences from a baseline.

use super::names::RowNames;
use super::sheet::Align::{Left, Right};
use super::sheet::{Cell, Grid, Sweep, Tone};
use crate::report::number::{Unit, percent, significant};
use crate::study::{Difference, Report, Row, Status};

/// Its heading and its grid, if the report has a baseline.
pub fn table(report: &Report, sweep: &Sweep) -> Option<(String, Grid)> {
    let baseline = report.baseline.as_ref()?;
    let names = RowNames::new(report, |row| row.difference.is_some());
    let groups = report.points.iter().map(|point| {
        let line = |row: &Row| {
            let mut line = sweep.cells(&point.values);
            line.extend(names.cells(row));
            line.extend(cells(report, row, row.difference.as_ref()?));
            Some(line)
        };
        point.rows.iter().filter_map(line).collect::<Vec<_>>()
    });
    let interval = format!("{} interval", percent(report.provenance.confidence));
    let columns = [
        ("flow", Left),
        ("node", Left),
        ("metric", Left),
        ("difference", Right),
        (&interval, Left),
        ("status", Left),
        ("change", Right),
        ("exact", Right),
        ("verdict", Left),
    ];
    let grid = sweep.sheet(&columns, groups.filter(|lines| !lines.is_empty()).collect()).grid;
    let at = sweep.describe([baseline.var], &report.points[baseline.groups[0][0]].values);
    (!grid.groups.is_empty()).then(|| (format!("Differences from {at}"), grid))
}

fn cells(report: &Report, row: &Row, difference: &Difference) -> [Cell; 6] {
    let Difference { estimate, status, exact, error, verdict, baseline, .. } = *difference;
    // Two exact values that are equal but for their errors have no difference to show.
    let exact = exact
        .zip(error)
        .map(|(exact, error)| (if exact.abs() > error + 1e-12 * baseline.abs() { exact } else { 0.0 }, error));
    let value = estimate.map(|estimate| estimate.value).or(exact.map(|(exact, _)| exact)).unwrap_or(0.0);
    let half_width = estimate.map_or(0.0, |estimate| (estimate.high - estimate.low) / 2.0);
    let size = Some(value.abs().max(half_width)).filter(|size| size.is_normal()).unwrap_or(baseline);
    let unit = Unit::fitting(size, row.dimension, report.provenance.units());
    let signed = |text: String| match text.split(' ').next().is_some_and(|it| it.contains(|c| ('1'..='9').contains(&c)))
    {
        true if !text.starts_with('-') => format!("+{text}"),
        _ => text,
    };
    let (simulated, interval) = estimate.map(|estimate| unit.show_estimate(estimate)).unwrap_or_default();
    let change = match value / baseline.abs() {
        _ if status == Some(Status::TooShort) => String::new(),
        _ if estimate.is_some_and(|it| it.low <= 0.0 && 0.0 <= it.high) => "none seen".into(),
        change if change.is_finite() => {
            signed(significant(100.0 * change, if half_width > 0.02 * value.abs() { 2 } else { 3 })) + "%"
        }
        _ => String::new(),
    };
    let exact = exact.map(|(exact, error)| signed(unit.show_beside(exact, error, estimate.filter(|_| !row.whole))));
    let status = status.filter(|&status| status != Status::Ok).map(|it| Cell::new(it.as_str(), Tone::Doubtful));
    let (status, verdict) = (status.unwrap_or_default(), verdict.map(Cell::verdict).unwrap_or_default());
    [signed(simulated).into(), interval.into(), status, change.into(), exact.unwrap_or_default().into(), verdict]
}
