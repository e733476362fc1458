//! CSV: full precision, base units, and text that a spreadsheet will not run.

use std::io::Write;

use crate::report::number::full;
use crate::report::text::plain;
use crate::study::{Coverage, Report, Var};

const RESULT_COLUMNS: &str = "flow,node,metric,estimate,low,high,packets,status,model,kind,value,error,verdict";
const DIFFERENCE_COLUMNS: &str = ",difference,difference_low,difference_high";
const DISTRIBUTION_COLUMNS: &str = "flow,node,quantity,model,kind,value,tail,mass,low,high";
const COVERAGE_COLUMNS: &str = "flow,node,metric,method,batches,batch_size,exact,replications,coverage,low,high,\
                                flagged,covered_or_flagged,disagreed,bias,half_width,packets";

/// A cell of text. An apostrophe goes before whatever a spreadsheet would take for a formula.
pub fn text<'a>(text: impl Into<Option<&'a str>>) -> String {
    let text = plain(text.into().unwrap_or_default());
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}

/// A cell holding a number, or nothing.
pub fn number(value: impl Into<Option<f64>>) -> String {
    value.into().filter(|value| !value.is_nan()).map(full).unwrap_or_default()
}

fn count(count: impl Into<Option<u64>>) -> String {
    count.into().map(|count| count.to_string()).unwrap_or_default()
}

/// The writer of every CSV file. It also quotes cells with a semicolon, at which some spreadsheets split a line.
/// No cell holds a tab, since [`text`] makes it a space.
pub fn writer<W: Write>(out: W) -> csv::Writer<W> {
    // The crate writes no comments; it only quotes the cells that hold their mark.
    csv::WriterBuilder::new().flexible(true).comment(Some(b';')).from_writer(out)
}

/// A header and lines of cells made by [`text`] and [`number`], quoted where they need it.
pub fn write<'a>(header: impl IntoIterator<Item = &'a str>, lines: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut writer = writer(Vec::new());
    for line in [header.into_iter().map(text).collect()].into_iter().chain(lines) {
        writer.write_record(line).expect("writing to memory cannot fail");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("writing to memory cannot fail")).into_owned()
}

/// The heading of a var's column among `columns`. No var has a dot in its name, so no two headings are alike.
pub fn var_heading(name: &str, columns: &str) -> String {
    let is_taken = columns.split(',').any(|column| column.eq_ignore_ascii_case(name));
    if is_taken { format!("vars.{name}") } else { name.into() }
}

/// As [`write()`], under a heading for each var and then `columns`, which commas separate.
pub fn write_sweep(vars: &[Var], columns: &str, lines: impl IntoIterator<Item = Vec<String>>) -> String {
    let headings: Vec<_> = vars.iter().map(|var| var_heading(&var.name, columns)).collect();
    write(headings.iter().map(String::as_str).chain(columns.split(',')), lines)
}

fn line(values: &[f64], cells: impl IntoIterator<Item = String>) -> Vec<String> {
    values.iter().map(|&value| number(value)).chain(cells).collect()
}

pub fn results(report: &Report) -> String {
    let has_baseline = report.baseline.is_some();
    let rows = report.points.iter().flat_map(|point| point.rows.iter().map(move |row| (point, row)));
    let lines = rows.flat_map(|(point, row)| {
        // A row that no model answers still has one line.
        (0..row.comparisons.len().max(1)).map(move |place| {
            let comparison = row.comparisons.get(place);
            let cells = [
                text(row.flow.as_deref()),
                text(row.node.as_deref()),
                text(row.metric.as_str()),
                number(row.estimate.map(|estimate| estimate.value)),
                number(row.estimate.map(|estimate| estimate.low)),
                number(row.estimate.map(|estimate| estimate.high)),
                count(row.packets),
                text(row.status.map(|status| status.as_str())),
                text(comparison.map(|comparison| comparison.model.as_str())),
                text(comparison.map(|comparison| comparison.kind.as_str())),
                number(comparison.map(|comparison| comparison.value)),
                number(comparison.and_then(|comparison| comparison.error)),
                text(comparison.and_then(|comparison| comparison.verdict).map(|verdict| verdict.as_str())),
            ];
            let estimate = row.difference.and_then(|difference| difference.estimate);
            // Where nothing was to be simulated, the exact difference stands alone.
            let exact = row.difference.filter(|_| report.provenance.seed.is_none()).and_then(|it| it.exact);
            let difference =
                [estimate.map(|it| it.value).or(exact), estimate.map(|it| it.low), estimate.map(|it| it.high)];
            line(&point.values, cells.into_iter().chain(difference.map(number).into_iter().filter(|_| has_baseline)))
        })
    });
    write_sweep(&report.vars, &[RESULT_COLUMNS, if has_baseline { DIFFERENCE_COLUMNS } else { "" }].concat(), lines)
}

/// Every curve of every distribution, a line for each value of its grid.
pub fn distributions(report: &Report) -> String {
    let all = report.points.iter().flat_map(|point| point.distributions.iter().map(move |each| (point, each)));
    let lines = all.flat_map(|(point, distribution)| {
        distribution.curves.iter().flat_map(move |curve| {
            let names = [
                text(distribution.flow.as_str()),
                text(distribution.node.as_deref()),
                text(distribution.quantity.as_str()),
                text(curve.model.as_deref()),
                text(curve.kind.map_or("simulated", |kind| kind.as_str())),
            ];
            distribution.grid.iter().zip(&curve.tail).zip(&curve.mass).enumerate().map(
                move |(place, ((&value, &tail), &mass))| {
                    let (low, high) = curve.interval(place).unwrap_or((f64::NAN, f64::NAN));
                    line(&point.values, names.clone().into_iter().chain([value, tail, mass, low, high].map(number)))
                },
            )
        })
    });
    write_sweep(&report.vars, DISTRIBUTION_COLUMNS, lines)
}

pub fn coverage(study: &Coverage) -> String {
    let lines = study.rows.iter().map(|row| {
        let cells = [
            text(row.flow.as_deref()),
            text(row.node.as_deref()),
            text(row.metric.as_str()),
            text(row.method.as_str()),
            count(row.batches),
            count(row.batch_size),
            number(row.exact),
            count(row.replications),
            number(row.coverage.value),
            number(row.coverage.low),
            number(row.coverage.high),
            number(row.flagged),
            number(row.covered_or_flagged),
            number(row.disagreed),
            number(row.bias),
            number(row.half_width),
            number(row.packets),
        ];
        line(&row.values, cells)
    });
    write_sweep(&study.vars, COVERAGE_COLUMNS, lines)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_separator_of_any_spreadsheet_stands_outside_quotes() {
        let cells = ["a;=1+1", "b\t=1+1", "=c,d"].map(text).into();
        assert_eq!(write(["x;y"], [cells]), "\"x;y\"\n\"a;=1+1\",b =1+1,\"'=c,d\"\n");
    }
}
