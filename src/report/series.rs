//! The output of `lindley interval`.

use serde_json::{Value, json};

use super::Findings;
use super::Origin;
use super::data::csv;
use super::data::json;
use super::number::{Unit, percent, significant};
use super::plots::{self, Section};
use super::sheets::sheet::Sheet;
use super::text::plain;
use super::trace::grid;
use crate::study::Status;
use crate::study::series::{SeriesReport, SeriesRow};
use crate::trace::{Numbers, ReadOptions};

/// Intervals with the series that they are of.
pub struct IntervalReport {
    found: SeriesReport,
    series: Numbers,
    file: String,
    arguments: Vec<String>,
}

impl IntervalReport {
    /// `series` was read from `file` with these `options`.
    pub fn new(found: SeriesReport, series: Numbers, file: &str, options: &ReadOptions) -> Self {
        let mut arguments = options.arguments(file);
        let metrics = found.rows.iter().map(|row| ["--metric".into(), row.metric.clone()]);
        let warmup = found.is_warmup_given.then(|| ["--warmup".into(), found.dropped.to_string()]);
        let flags = metrics.chain(warmup).chain([["--confidence".into(), found.confidence.to_string()]]);
        arguments.extend(flags.flatten().filter(|_| options.from_command_line));
        Self { found, series, file: file.into(), arguments }
    }

    /// How the file was read.
    pub fn account(&self) -> String {
        format!("{}: {}", self.file, self.series.reading)
    }
}

impl Findings for IntervalReport {
    fn command(&self) -> &'static str {
        "interval"
    }

    fn origin(&self) -> Origin<'_> {
        Origin::File(&self.arguments)
    }

    fn warnings(&self) -> Vec<String> {
        self.found.warnings.clone()
    }

    fn sheet(&self) -> Sheet {
        let line = |row: &SeriesRow| {
            let (value, interval) = Unit::NONE.show_estimate(row.estimate);
            let status = if row.status == Status::Ok { "" } else { row.status.as_str() };
            vec![plain(&row.metric), value, interval, status.into()]
        };
        let SeriesReport { count, dropped, correlation_time, confidence, ref rows, .. } = self.found;
        let (interval, worth) =
            (format!("{} interval", percent(confidence)), significant(count as f64 / correlation_time, 2));
        let summary = format!(
            "{count} values after a warm-up of {dropped}. For the mean, they are worth about {worth} independent ones."
        );
        Sheet {
            title: self.file.clone(),
            setting: format!("Read as {}.", self.series.reading),
            grid: grid(
                &["metric", "estimate", &interval, "status"],
                &["metric", &interval, "status"],
                rows.iter().map(line),
            ),
            summary: summary.into(),
            ..Sheet::default()
        }
    }

    fn text(&self, _: bool) -> String {
        let sheet = self.sheet();
        format!("{}\n\n{}\n{}\n", plain(&self.account()), sheet.grid.to_text(false), sheet.summary.text)
    }

    fn csv(&self) -> String {
        csv(&self.found)
    }

    fn json(&self) -> String {
        json(&self.found, &self.file, &self.series.reading)
    }

    fn plots(&self) -> Vec<Section> {
        plots::of_series(&self.series, self.found.dropped)
    }
}

fn csv(report: &SeriesReport) -> String {
    let line = |SeriesRow { metric, estimate, status }: &SeriesRow| {
        let numbers = [estimate.value, estimate.low, estimate.high].map(csv::number);
        let rest = [report.count.to_string(), report.dropped.to_string(), status.as_str().into()];
        [csv::text(&**metric)].into_iter().chain(numbers).chain(rest).collect()
    };
    csv::write(["metric", "estimate", "low", "high", "count", "dropped", "status"], report.rows.iter().map(line))
}

fn json(report: &SeriesReport, file: &str, reading: &str) -> String {
    let row = |SeriesRow { metric, estimate, status }: &SeriesRow| {
        let [value, low, high] = [estimate.value, estimate.low, estimate.high].map(json::number);
        json!({ "metric": metric, "estimate": value, "low": low, "high": high, "status": status.as_str() })
    };
    let body = json!({
        "file": file,
        "read_as": reading,
        "confidence": report.confidence,
        "count": report.count,
        "dropped": report.dropped,
        "correlation_time": report.correlation_time,
        "results": report.rows.iter().map(row).collect::<Value>(),
        "warnings": report.warnings,
    });
    json::versioned("interval", [body])
}
