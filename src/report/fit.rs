//! The output of `lindley fit`.

use serde_json::{Value, json};

use super::number::{DIGITS, full};
use super::text::{counted, plain};
use super::trace::{grid, readable};
use super::{csv, json};
use crate::fit::{Entry, Fit, Pair, QueueCheck};
use crate::model::Dimension;
use crate::numerics::Matrix;

/// The source's type, and its matrices by their keys in a scenario.
fn parts(entry: &Entry) -> (&'static str, Vec<(&'static str, &Matrix)>) {
    match entry {
        Entry::Mmpp { generator, .. } => ("mmpp", vec![("generator", generator)]),
        Entry::Map(map) => ("map", vec![("d0", &map.d0), ("d1", &map.d1)]),
    }
}

fn rows(matrix: &Matrix) -> impl Iterator<Item = Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect())
}

/// The entry to paste under `[[flow]]`. It breaks lines only inside arrays, which every version of TOML allows.
pub fn entry(fit: &Fit) -> String {
    let list = |numbers: &[f64]| format!("[{}]", numbers.iter().map(|&rate| full(rate)).collect::<Vec<_>>().join(", "));
    let (kind, matrices) = parts(&fit.entry);
    let mut text = format!("arrivals = {{ type = \"{kind}\"");
    for (key, matrix) in matrices {
        let lines: String = rows(matrix).map(|row| format!("  {},\n", list(&row))).collect();
        text += &format!(", {key} = [\n{lines}]");
    }
    if let Entry::Mmpp { rates, .. } = &fit.entry {
        text += &format!(", rates = {}", list(rates));
    }
    text + " }\n"
}

/// How well it fits, for people. `origin` says which trace it is and how that was read.
pub fn table(fit: &Fit, origin: &str) -> String {
    let kind = parts(&fit.entry).0.to_uppercase();
    let traffic = fit.traffic.iter().map(|(name, dimension, pair)| {
        let show = |value: f64| match dimension {
            Dimension::Number => format!("{:.4}", (value * 1e4).round() / 1e4 + 0.0),
            _ => readable(value, *dimension, DIGITS),
        };
        vec![name.clone(), show(pair.trace), show(pair.fit)]
    });
    let time = |value| readable(value, Dimension::Time, 3);
    let beside = |pair: Pair| [time(pair.trace), time(pair.fit), format!("{:.2}", pair.ratio())];
    let queues = fit.queues.iter().map(|check| {
        let load = format!("{}{}", check.load, if check.is_fitted { "" } else { "*" });
        [&[load, time(check.mean_service)][..], &beside(check.mean_delay), &beside(check.p99_delay)].concat()
    });
    let columns = ["load", "service", "mean(delay)", "fit", "ratio", "p99(delay)", "fit", "ratio"];
    let (factor, load) = fit.worst();
    format!(
        "{}\n{kind} with {}, fitted to {}; its rates are per second.\n\n{}\n\
         One server with exponential service: the trace's replay (simulated) beside the fit (exact).\n\
         Loads marked * were not used in fitting.\n\n{}\n\
         The mean delay is within a factor of {factor:.2} of the replay's at these loads, and furthest at {load}.\n",
        plain(origin),
        counted(fit.states, "state"),
        counted(fit.gaps, "gap"),
        grid(&["metric", "trace", "fit"], &["metric"], traffic),
        grid(&columns, &["load"], queues),
    )
}

/// Every comparison: the queue that it is about, if any, its metric and its two values.
fn comparisons(fit: &Fit) -> impl Iterator<Item = (Option<&QueueCheck>, &str, Pair)> {
    let traffic = fit.traffic.iter().map(|(name, _, pair)| (None, name.as_str(), *pair));
    let delays = fit.queues.iter().flat_map(|check| {
        [(Some(check), "mean(delay)", check.mean_delay), (Some(check), "p99(delay)", check.p99_delay)]
    });
    traffic.chain(delays)
}

pub fn csv(fit: &Fit) -> String {
    let lines = comparisons(fit).map(|(check, metric, pair)| {
        vec![
            csv::text(metric),
            csv::number(check.map(|check| check.load)),
            csv::number(check.map(|check| check.mean_service)),
            csv::number(pair.trace),
            csv::number(pair.fit),
            check.map_or_else(String::new, |check| (!check.is_fitted).to_string()),
        ]
    });
    csv::write(["metric", "load", "mean_service", "trace", "fit", "held_out"], lines)
}

pub fn json(fit: &Fit, file: &str, reading: &str) -> String {
    let (kind, matrices) = parts(&fit.entry);
    let mut arrivals = json!({ "type": kind });
    matrices.into_iter().for_each(|(key, matrix)| arrivals[key] = rows(matrix).collect());
    if let Entry::Mmpp { rates, .. } = &fit.entry {
        arrivals["rates"] = json!(rates);
    }
    let comparisons = comparisons(fit).map(|(check, metric, pair)| {
        json!({
            "metric": metric,
            "load": check.map(|check| check.load),
            "mean_service": check.map(|check| check.mean_service),
            "trace": pair.trace,
            "fit": pair.fit,
            "held_out": check.map(|check| !check.is_fitted),
        })
    });
    let body = json!({
        "file": file,
        "read_as": reading,
        "gaps": fit.gaps,
        "states": fit.states,
        "arrivals": arrivals,
        "entry": entry(fit),
        "worst_factor": fit.worst().0,
        "comparisons": comparisons.collect::<Value>(),
        "warnings": fit.warnings,
    });
    json::versioned("fit", [body])
}
