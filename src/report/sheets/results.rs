//! A run's results in words: a line for each metric and model, and the summary.

use super::differences;
use super::model_choice;
use super::names::RowNames;
use super::sheet::Align::{Left, Right};
use super::sheet::{Cell, Sheet, Sweep, Tone};
use super::summary::{objective, summary};
use crate::analytic::Kind;
use crate::model::{Dimension, Time};
use crate::report::number::{DIGITS, Unit, Units, factor, percent};
use crate::study::{Comparison, Report, Row, Status, Verdict};

/// A longer model name or source moves to a note, so that the table stays narrow.
const LONGEST_MODEL: usize = 28;
/// Significant digits of an approximation, a bound or a limit.
const ROUGH_DIGITS: i32 = 4;

impl Report {
    pub(in crate::report) fn sweep(&self) -> Sweep<'_> {
        Sweep::new(&self.vars, self.points.iter().map(|point| &point.values[..]), &self.provenance)
    }
}

pub fn sheet(report: &Report) -> Sheet {
    let mut footnotes = Vec::new();
    let requested = part(report, true, &mut footnotes);
    let added = part(report, false, &mut footnotes).grid;
    let heading = match report.provenance.seed {
        Some(_) => "Added checks, which test the simulation but not the figures above",
        None => "Added figures, which were not asked for",
    };
    let added = (!added.groups.is_empty()).then(|| (heading.to_owned(), added));
    let added = differences::table(report, &report.sweep()).into_iter().chain(added).collect();
    let footnotes = footnotes.iter().enumerate().map(|(place, text)| format!("[{}] {text}", place + 1));
    let notes = footnotes.chain(legend(report)).chain(report.notes.iter().cloned()).collect();
    Sheet { added, notes, summary: summary(report), ..requested }
}

/// The table of the rows that were requested, or of the others.
fn part(report: &Report, requested: bool, footnotes: &mut Vec<String>) -> Sheet {
    let sweep = report.sweep();
    let names = RowNames::new(report, |row| row.requested == requested);
    let is_replay = report.provenance.is_single_replay;
    let mut groups = Vec::new();
    for point in &report.points {
        let mut lines = Vec::new();
        for row in point.rows.iter().filter(|row| row.requested == requested) {
            let unit = unit(row, report.provenance.units());
            let (value, interval) = row.estimate.map(|estimate| unit.show_estimate(estimate)).unwrap_or_default();
            let value = row.estimate.filter(|_| is_replay).map_or(value, |estimate| unit.show_fact(estimate));
            let mut start = sweep.cells(&point.values);
            start.extend(names.cells(row));
            start.extend([value.into(), interval.into(), status(row)]);
            let mut ends = Vec::new();
            for comparison in model_choice::shown(row, report.shows_all_models) {
                let end = compare(row, comparison, unit, footnotes);
                if report.shows_all_models
                    || comparison.is_from_scenario
                    || !ends.iter().any(|other| says_the_same(other, &end))
                {
                    ends.push(end);
                }
            }
            if ends.is_empty() {
                ends.push(Default::default());
                if row.status.is_none() {
                    ends[0][2] = "none".into();
                }
            }
            for end in ends {
                let blank = vec![Cell::default(); start.len()];
                lines.push(std::mem::replace(&mut start, blank).into_iter().chain(end).collect());
            }
        }
        groups.extend((!lines.is_empty()).then_some(lines));
    }
    let interval = format!("{} interval", percent(report.provenance.confidence));
    let judged = report
        .rows()
        .filter(|row| row.requested == requested)
        .flat_map(|row| &row.comparisons)
        .any(|comparison| comparison.verdict.is_some() || comparison.kind == Kind::Expected);
    let columns = [
        ("flow", Left),
        ("node", Left),
        ("metric", Left),
        ("simulated", Right),
        (&interval, Left),
        ("status", Left),
        ("value", Right),
        ("kind", Left),
        ("model", Left),
        (if judged { "verdict" } else { "off by" }, Left),
    ];
    sweep.sheet(&columns, groups)
}

/// One unit for all of a row's numbers, so that they compare at a glance.
fn unit(row: &Row, units: Units) -> Unit {
    let simulated = row.estimate.map(|estimate| estimate.value.abs().max((estimate.high - estimate.low) / 2.0));
    let mut sizes = simulated.into_iter().chain(row.comparisons.iter().map(|comparison| comparison.value));
    let size = sizes.find(|size| size.is_normal()).or(row.estimate.map(|estimate| estimate.value));
    Unit::fitting(size.unwrap_or(0.0), row.dimension, units)
}

fn status(row: &Row) -> Cell {
    match row.status {
        Some(Status::Ok) if row.estimate.is_none() => Cell::new("no value", Tone::Doubtful),
        Some(Status::Ok) if row.by_splitting => "splitting".into(),
        Some(status) if row.by_splitting => Cell::new(format!("splitting, {}", status.as_str()), Tone::Doubtful),
        None | Some(Status::Ok) => Cell::default(),
        Some(status) => Cell::new(status.as_str(), Tone::Doubtful),
    }
}

/// The cells `value`, `kind`, `model` and `verdict`.
fn compare(row: &Row, comparison: &Comparison, unit: Unit, footnotes: &mut Vec<String>) -> [Cell; 4] {
    let Comparison { value, error, .. } = *comparison;
    let objective = objective(comparison);
    let (value, kind) = match (objective, comparison.kind) {
        (Some((sign, _)), _) => (format!("{sign} {}", unit.show(value, DIGITS)), "objective"),
        (_, Kind::Expected) => (unit.show(value, DIGITS + 2), "expected"),
        (_, Kind::Exact) => {
            // Values that differ only by their errors must not round to either side of a digit.
            let error = error.unwrap_or(0.0);
            let is_same = |best: &&Comparison| (best.value - value).abs() <= error + best.error.unwrap_or(0.0);
            let value = row.exact().filter(is_same).map_or(value, |best| best.value);
            (unit.show_beside(value, error, row.estimate.filter(|_| !row.whole)), "exact")
        }
        (_, kind) => {
            (unit.show(value, ROUGH_DIGITS), if kind == Kind::Approximation { "approx." } else { kind.as_str() })
        }
    };
    let mut model = objective.map_or(&comparison.model[..], |(_, rest)| rest).to_owned();
    // An expectation without a source is named after its kind.
    if kind.starts_with(&model) || model == "expect" {
        model.clear();
    } else if model.chars().count() > LONGEST_MODEL {
        let place = footnotes.iter().position(|text| *text == model).unwrap_or_else(|| {
            footnotes.push(model.clone());
            footnotes.len() - 1
        });
        model = format!("[{}]", place + 1);
    }
    let verdict = match (comparison.verdict, objective) {
        (Some(Verdict::Agree), Some(_)) => Cell::new("met", Tone::Good),
        (Some(Verdict::Disagree), Some(_)) => Cell::new("missed", Tone::Bad),
        (Some(verdict), _) => Cell::verdict(verdict),
        (None, _) if comparison.kind == Kind::Expected => "not judged".into(),
        (None, _) => distance(row, comparison).unwrap_or_default().into(),
    };
    [value.into(), kind.into(), model.into(), verdict]
}

/// Whether two models' cells differ in nothing but the model's name.
fn says_the_same([value, kind, _, verdict]: &[Cell; 4], other: &[Cell; 4]) -> bool {
    (value, kind, verdict) == (&other[0], &other[1], &other[3])
}

/// How far an approximation, bound or limit lies from the exact value, or else from the estimate.
fn distance(row: &Row, comparison: &Comparison) -> Option<String> {
    if matches!(comparison.kind, Kind::Exact | Kind::Expected) {
        return None;
    }
    let truth = row.exact().map(|exact| exact.value).or(row.estimate.map(|estimate| estimate.value))?;
    let ratio = comparison.value / truth;
    let off = 100.0 * (ratio - 1.0);
    Some(match ratio {
        _ if !ratio.is_finite() || !truth.is_finite() => return None,
        _ if off.abs() < 0.05 => "0.0%".into(),
        _ if ratio >= 2.0 || (ratio > 0.0 && ratio <= 0.1) => factor(ratio),
        _ => format!("{off:+.*}%", usize::from(off.abs() < 9.95)),
    })
}

/// Explains those marks of the table that do not explain themselves.
fn legend(report: &Report) -> impl Iterator<Item = String> {
    let distant = report
        .rows()
        .any(|row| model_choice::shown(row, report.shows_all_models).iter().any(|each| distance(row, each).is_some()));
    let slotted = report.provenance.time == Time::Slotted
        && !report.provenance.has_units
        && report.rows().any(|row| row.dimension == Dimension::Time);
    let remarks = [
        (slotted, "Times are in slots."),
        (
            report.rows().any(|row| row.by_splitting),
            "splitting: a rare event, simulated by retrials from the states that come near it.",
        ),
        (distant, "% and ×: distance from the exact value, or else from the estimate."),
    ];
    remarks.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into())
}
