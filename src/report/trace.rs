//! The output of `lindley trace`.

use serde_json::{Value, json};

use super::number::{DIGITS, Unit, Units, significant};
use super::sheet::{Align, Cell, Grid};
use super::text::{counted, plain, shorten};
use super::{csv, json};
use crate::model::Dimension;
use crate::trace::{Description, FlowSummary, Survey};

/// The flows that are listed above a description.
const SHOWN_FLOWS: usize = 10;

/// A value in a unit that suits it. Counts keep every digit.
pub(super) fn readable(value: f64, dimension: Dimension, digits: i32) -> String {
    match dimension {
        Dimension::Packets if value.fract() == 0.0 => value.to_string(),
        _ => Unit::fitting(value, dimension, Units::Seconds).show(value, digits),
    }
}

/// A table whose columns are set right, except for those named.
pub(super) fn grid(names: &[&str], left: &[&str], lines: impl Iterator<Item = Vec<String>>) -> String {
    let align = |name| if left.contains(name) { Align::Left } else { Align::Right };
    let columns = names.iter().map(|name| (name.to_string(), align(name))).collect();
    let lines = lines.map(|line| line.into_iter().map(Cell::from).collect()).collect();
    Grid { columns, groups: vec![lines] }.without_empty_columns().to_text(false)
}

pub fn table(survey: &Survey) -> String {
    let mut blocks = vec![plain(&format!("{}: {}", survey.file, survey.reading)) + "\n"];
    if !survey.flows.is_empty() {
        blocks.push(flow_table(&survey.flows, if survey.descriptions.is_empty() { usize::MAX } else { SHOWN_FLOWS }));
    }
    for description in &survey.descriptions {
        let name = shorten(&plain(&description.flow), 200);
        blocks.extend((!name.is_empty()).then(|| format!("Flow: {name}\n")));
        let figures = description.figures.iter();
        let lines =
            figures.map(|figure| vec![figure.name.clone(), readable(figure.value, figure.dimension, DIGITS + 1)]);
        blocks.push(grid(&["metric", "value"], &["metric", "value"], lines));
        blocks.extend((!description.burstiness.is_empty()).then(|| burstiness_table(description)));
    }
    if survey.is_round_trip && !survey.descriptions.is_empty() {
        blocks.push("The delays are round trips, so delay, jitter and loss cover both directions.\n".into());
    }
    blocks.join("\n")
}

fn flow_table(flows: &[FlowSummary], most: usize) -> String {
    let line = |flow: &FlowSummary| {
        vec![
            flow.number.to_string(),
            flow.packets.to_string(),
            flow.bytes.map_or_else(String::new, |bytes| format!("{bytes:.0}")),
            flow.duration.map_or_else(String::new, |duration| readable(duration, Dimension::Time, 4)),
            shorten(&flow.name, 200),
        ]
    };
    let table = grid(&["number", "packets", "bytes", "duration", "flow"], &["flow"], flows.iter().take(most).map(line));
    let more = if flows.len() > most { "; --flows lists them all" } else { "" };
    let pick = if flows.len() > 1 {
        format!(". Pick one as in --flow {}", shorten(&plain(&flows[0].pick(flows)), 200))
    } else {
        String::new()
    };
    format!("{table}{}{more}{pick}.\n", counted(flows.len(), "flow"))
}

fn burstiness_table(description: &Description) -> String {
    let lines = description.burstiness.iter().map(|scale| {
        vec![
            readable(scale.window, Dimension::Time, DIGITS),
            significant(scale.dispersion, 4),
            readable(scale.peak_rate, Dimension::Rate, DIGITS),
        ]
    });
    grid(&["window", "dispersion", "peak rate"], &[], lines)
        + "Dispersion is the variance of the packets in a window over their mean: 1 for Poisson traffic.\n"
}

fn base_unit(dimension: Dimension) -> Option<&'static str> {
    match dimension {
        Dimension::Time => Some("s"),
        Dimension::Rate => Some("1/s"),
        Dimension::Size => Some("bit"),
        Dimension::BitRate => Some("bit/s"),
        Dimension::Packets => Some("packets"),
        Dimension::Number | Dimension::Probability => None,
    }
}

/// The figures, or the list of flows if there are none.
pub fn csv(survey: &Survey) -> String {
    if survey.descriptions.is_empty() {
        let line = |flow: &FlowSummary| {
            let (number, packets) = (flow.number.to_string(), flow.packets.to_string());
            vec![number, csv::text(&*flow.name), packets, csv::number(flow.bytes), csv::number(flow.duration)]
        };
        return csv::write(["number", "flow", "packets", "bytes", "duration"], survey.flows.iter().map(line));
    }
    let mut lines = Vec::new();
    for description in &survey.descriptions {
        let mut add = |metric: &str, window: Option<f64>, value: f64, dimension| {
            let (flow, unit) = (csv::text(&*description.flow), csv::text(base_unit(dimension)));
            lines.push(vec![flow, csv::text(metric), csv::number(window), csv::number(value), unit]);
        };
        description.figures.iter().for_each(|figure| add(&figure.name, None, figure.value, figure.dimension));
        for scale in &description.burstiness {
            add("dispersion", Some(scale.window), scale.dispersion, Dimension::Number);
            add("peak_rate", Some(scale.window), scale.peak_rate, Dimension::Rate);
        }
    }
    csv::write(["flow", "metric", "window", "value", "unit"], lines)
}

pub fn json(survey: &Survey) -> String {
    let flow = |flow: &FlowSummary| {
        let FlowSummary { number, name, packets, bytes, duration } = flow;
        json!({ "number": number, "flow": name, "packets": packets, "bytes": bytes, "duration": duration })
    };
    let result = |description: &Description| {
        let metrics = description.figures.iter().map(|figure| (figure.name.clone(), json::number(figure.value)));
        let scales = description.burstiness.iter().map(
            |scale| json!({ "window": scale.window, "dispersion": scale.dispersion, "peak_rate": scale.peak_rate }),
        );
        json!({
            "flow": Some(&description.flow).filter(|flow| !flow.is_empty()),
            "metrics": metrics.collect::<Value>(),
            "burstiness": scales.collect::<Value>(),
        })
    };
    let body = json!({
        "file": survey.file,
        "read_as": survey.reading,
        "round_trip": survey.is_round_trip,
        "flows": survey.flows.iter().map(flow).collect::<Value>(),
        "results": survey.descriptions.iter().map(result).collect::<Value>(),
        "warnings": survey.warnings,
    });
    json::versioned("trace", [body])
}
