//! A coverage study in words.

use super::sheet::Align::{Left, Right};
use super::sheet::{Cell, Sheet, Sweep, Tone, several};
use crate::report::number::{Unit, amount, percent};
use crate::report::text::counted;
use crate::study::{Coverage, CoverageRow, Method};

impl Coverage {
    pub(in crate::report) fn sweep(&self) -> Sweep<'_> {
        Sweep::new(&self.vars, self.rows.iter().map(|row| &row.values[..]), &self.provenance)
    }
}

impl CoverageRow {
    /// The run's length as `batches × size`; empty if automatic.
    pub(in crate::report) fn length(&self) -> String {
        let part = |count: Option<u64>| count.map_or("auto".into(), |count| count.to_string());
        match (self.batches, self.batch_size) {
            (None, None) => String::new(),
            (batches, size) => format!("{} × {}", part(batches), part(size)),
        }
    }
}

pub fn sheet(study: &Coverage) -> Sheet {
    let (sweep, rows, level) = (study.sweep(), &study.rows, study.provenance.confidence);
    let name_flows = several(rows.iter().map(|row| &row.flow));
    let name_nodes = several(rows.iter().map(|row| &row.node));
    let per_hop = rows.iter().any(|row| row.flow.is_some() && row.node.is_some());
    let name_methods = rows.iter().any(|row| row.method != Method::Default);
    let runs = rows.iter().map(|row| row.replications).max().unwrap_or(0);
    let count_runs = rows.iter().any(|row| row.replications != runs);
    let only = |shown: bool, text: String| Cell::from(if shown { text } else { String::new() });
    let share = |share: f64| format!("{:.1}%", 100.0 * share);
    let line = |row: &CoverageRow| {
        let unit = Unit::fitting(row.exact, row.dimension, study.provenance.units());
        let short = row.coverage.high < level;
        let mut line = sweep.cells(&row.values);
        line.extend([
            only(name_methods, row.method.as_str().into()),
            row.length().into(),
            only(name_flows, row.flow.clone().unwrap_or_default()),
            only(name_nodes, row.node.clone().unwrap_or_else(|| if per_hop { "all" } else { "" }.into())),
            (&row.metric).into(),
            unit.show(row.exact, 4).into(),
            only(count_runs, row.replications.to_string()),
            Cell::new(share(row.coverage.value), if short { Tone::Bad } else { Tone::Plain }),
            format!("[{:.1}, {:.1}]", 100.0 * row.coverage.low, 100.0 * row.coverage.high).into(),
            Cell::new(if short { "low" } else { "" }, Tone::Bad),
            only(row.flagged > 0.0, share(row.flagged)),
            only(row.flagged > 0.0, share(row.covered_or_flagged)),
            only(row.disagreed > 0.0, share(row.disagreed)),
            row.bias.map(|bias| unit.show(bias, 2)).unwrap_or_default().into(),
            row.half_width.map(|half_width| unit.show(half_width, 2)).unwrap_or_default().into(),
            only(row.batch_size.is_none(), amount(row.packets)),
        ]);
        line
    };
    let groups = rows.chunk_by(|a, b| a.values == b.values).map(|rows| rows.iter().map(line).collect()).collect();
    let columns = [
        ("method", Left),
        ("batches", Right),
        ("flow", Left),
        ("node", Left),
        ("metric", Left),
        ("exact", Right),
        ("runs", Right),
        ("covered", Right),
        ("interval", Left),
        ("", Left),
        ("flagged", Right),
        ("either", Right),
        ("disagreed", Right),
        ("bias", Right),
        ("half-width", Right),
        ("packets", Right),
    ];
    let mut notes = Vec::new();
    if rows.iter().any(|row| row.flagged > 0.0) {
        notes.push("flagged: runs marked too-short. either: runs that covered the exact value or were flagged.".into());
    }
    let short = rows.iter().filter(|row| row.coverage.high < level).count();
    if short > 0 {
        notes.push(format!(
            "low: the interval for the coverage lies below {}. Each row is judged alone, so among many rows a few \
             are low by chance.",
            percent(level)
        ));
    }
    let summary = format!(
        "{}{} of {} consistent with a coverage of {} or more, over {}.",
        if study.interrupted { "Interrupted, so results are partial. " } else { "" },
        rows.len() - short,
        counted(rows.len(), "row"),
        percent(level),
        counted(runs as usize, "run"),
    );
    let tone = if short > 0 || study.interrupted { Tone::Doubtful } else { Tone::Good };
    Sheet { notes, summary: Cell::new(summary, tone), ..sweep.sheet(&columns, groups) }
}
