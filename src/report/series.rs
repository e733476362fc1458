//! The output of `lindley interval`.

use serde_json::{Value, json};

use super::number::{Unit, percent, significant};
use super::text::plain;
use super::trace::grid;
use super::{csv, json};
use crate::study::Status;
use crate::study::series::{SeriesReport, SeriesRow};

/// `account` says how the file was read.
pub fn table(report: &SeriesReport, account: &str) -> String {
    let line = |row: &SeriesRow| {
        let (value, interval) = Unit::NONE.show_estimate(row.estimate);
        let status = if row.status == Status::Ok { "" } else { row.status.as_str() };
        vec![plain(&row.metric), value, interval, status.into()]
    };
    let interval = format!("{} interval", percent(report.confidence));
    let table = grid(
        &["metric", "estimate", &interval, "status"],
        &["metric", &interval, "status"],
        report.rows.iter().map(line),
    );
    let SeriesReport { count, dropped, correlation_time, .. } = *report;
    let worth = significant(count as f64 / correlation_time, 2);
    format!(
        "{}\n\n{table}\n{count} values after a warm-up of {dropped}. For the mean, they are worth about {worth} independent ones.\n",
        plain(account)
    )
}

pub fn csv(report: &SeriesReport) -> String {
    let line = |SeriesRow { metric, estimate, status }: &SeriesRow| {
        let numbers = [estimate.value, estimate.low, estimate.high].map(csv::number);
        let rest = [report.count.to_string(), report.dropped.to_string(), status.as_str().into()];
        [csv::text(&**metric)].into_iter().chain(numbers).chain(rest).collect()
    };
    csv::write(["metric", "estimate", "low", "high", "count", "dropped", "status"], report.rows.iter().map(line))
}

pub fn json(report: &SeriesReport, file: &str, reading: &str) -> String {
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
