//! The output of `lindley fit`.

use serde_json::{Value, json};

use super::Findings;
use super::Origin;
use super::data::csv;
use super::data::json;
use super::number::{DIGITS, full};
use super::plots::{self, Section};
use super::sheets::sheet::{Grid, Sheet};
use super::text::{counted, plain};
use super::trace::{grid, readable};
use crate::fit::{Entry, Fit, Pair, QueueCheck};
use crate::model::Dimension;
use crate::numerics::Matrix;
use crate::trace::{ReadOptions, Trace};

const QUEUE: &str = "One server with exponential service: the trace's replay (simulated) beside the fit (exact).";
const HELD_OUT: &str = "Loads marked * were not used in fitting.";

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
fn entry(fit: &Fit) -> String {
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

/// A fit with the trace that it is of.
pub struct FitReport {
    pub fit: Fit,
    file: String,
    reading: String,
    /// Which trace it is and how that was read.
    pub account: String,
    arguments: Vec<String>,
}

impl FitReport {
    /// `trace` was read from `file` with these `options`.
    pub fn new(mut fit: Fit, trace: &Trace, file: &str, options: &ReadOptions) -> Self {
        fit.warnings.extend(trace.recording.warnings.iter().cloned());
        let mut arguments = options.arguments(file);
        arguments.extend(["--states".into(), fit.states.to_string()].into_iter().filter(|_| options.from_command_line));
        Self {
            fit,
            file: file.into(),
            reading: trace.recording.reading.clone(),
            account: trace.account(file),
            arguments,
        }
    }

    /// How well it fits, for people.
    pub fn quality(&self) -> String {
        let fit = &self.fit;
        let queues = fit.queues.iter().map(|check| {
            [&[load(check), time(check.mean_service)][..], &beside(check.mean_delay), &beside(check.p99_delay)].concat()
        });
        let columns = ["load", "service", "mean(delay)", "fit", "ratio", "p99(delay)", "fit", "ratio"];
        let (traffic, queues) = (traffic_table(fit).to_text(false), grid(&columns, &["load"], queues).to_text(false));
        format!(
            "{}\n{}\n\n{traffic}\n{QUEUE}\n{HELD_OUT}\n\n{queues}\n{}\n",
            plain(&self.account),
            source(fit),
            worst(fit)
        )
    }
}

impl Findings for FitReport {
    fn command(&self) -> &'static str {
        "fit"
    }

    fn origin(&self) -> Origin<'_> {
        Origin::File(&self.arguments)
    }

    fn warnings(&self) -> Vec<String> {
        self.fit.warnings.clone()
    }

    fn sheet(&self) -> Sheet {
        let fit = &self.fit;
        let delays = |heading: &str, pair: fn(&QueueCheck) -> Pair| {
            let lines = fit.queues.iter().map(|check| [&[load(check)][..], &beside(pair(check))].concat());
            (heading.into(), grid(&["load", "trace", "fit", "ratio"], &["load"], lines))
        };
        Sheet {
            title: format!("A source fitted to {}", self.file),
            setting: format!("{}. {}", self.account, source(fit)),
            grid: traffic_table(fit),
            added: vec![
                delays("Mean delay", |it| it.mean_delay),
                delays("99th percentile of delay", |it| it.p99_delay),
            ],
            listing: Some(("Paste this under [[flow]]", entry(fit))),
            notes: vec![format!("{QUEUE} {HELD_OUT}")],
            summary: worst(fit).into(),
        }
    }

    /// The entry alone, so that it can be piped into a file. The command remarks on its [`quality`](Self::quality).
    fn text(&self, _: bool) -> String {
        entry(&self.fit)
    }

    fn csv(&self) -> String {
        csv(&self.fit)
    }

    fn json(&self) -> String {
        json(&self.fit, &self.file, &self.reading)
    }

    fn plots(&self) -> Vec<Section> {
        plots::of_fit(&self.fit)
    }
}

fn source(fit: &Fit) -> String {
    let (kind, states) = (parts(&fit.entry).0.to_uppercase(), counted(fit.states, "state"));
    format!("{kind} with {states}, fitted to {}; its rates are per second.", counted(fit.gaps, "gap"))
}

fn worst(fit: &Fit) -> String {
    let (factor, load) = fit.worst();
    format!("The mean delay is within a factor of {factor:.2} of the replay's at these loads, and furthest at {load}.")
}

fn traffic_table(fit: &Fit) -> Grid {
    let traffic = fit.traffic.iter().map(|(name, dimension, pair)| {
        let show = |value: f64| match dimension {
            Dimension::Number => format!("{:.4}", (value * 1e4).round() / 1e4 + 0.0),
            _ => readable(value, *dimension, DIGITS),
        };
        vec![name.clone(), show(pair.trace), show(pair.fit)]
    });
    grid(&["metric", "trace", "fit"], &["metric"], traffic)
}

fn load(check: &QueueCheck) -> String {
    format!("{}{}", check.load, if check.is_fitted { "" } else { "*" })
}

fn time(value: f64) -> String {
    readable(value, Dimension::Time, 3)
}

fn beside(pair: Pair) -> [String; 3] {
    [time(pair.trace), time(pair.fit), format!("{:.2}", pair.ratio())]
}

/// Every comparison: the queue that it is about, if any, its metric and its two values.
fn comparisons(fit: &Fit) -> impl Iterator<Item = (Option<&QueueCheck>, &str, Pair)> {
    let traffic = fit.traffic.iter().map(|(name, _, pair)| (None, name.as_str(), *pair));
    let delays = fit.queues.iter().flat_map(|check| {
        [(Some(check), "mean(delay)", check.mean_delay), (Some(check), "p99(delay)", check.p99_delay)]
    });
    traffic.chain(delays)
}

fn csv(fit: &Fit) -> String {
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

fn json(fit: &Fit, file: &str, reading: &str) -> String {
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
