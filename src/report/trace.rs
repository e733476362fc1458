//! The output of `lindley trace`.

use serde_json::{Value, json};

use super::Findings;
use super::Origin;
use super::data::csv;
use super::data::json;
use super::number::{DIGITS, Unit, Units, significant};
use super::plots::{self, Section};
use super::sheets::sheet::{Align, Cell, Grid, Sheet};
use super::text::{counted, plain, shorten};
use crate::model::Dimension;
use crate::trace::{Description, FlowSummary, Survey};

/// The flows that are listed above a description.
const SHOWN_FLOWS: usize = 10;
const DISPERSION: &str =
    "Dispersion is the variance of the packets in a window over their mean: 1 for Poisson traffic.";
const ROUND_TRIPS: &str = "The delays are round trips, so delay, jitter and loss cover both directions.";

/// A value in a unit that suits it. Counts keep every digit.
pub(super) fn readable(value: f64, dimension: Dimension, digits: i32) -> String {
    match dimension {
        Dimension::Packets if value.fract() == 0.0 => value.to_string(),
        _ => Unit::fitting(value, dimension, Units::Seconds).show(value, digits),
    }
}

/// A table whose columns are set right, except for those named.
pub(super) fn grid(names: &[&str], left: &[&str], lines: impl Iterator<Item = Vec<String>>) -> Grid {
    let align = |name| if left.contains(name) { Align::Left } else { Align::Right };
    let columns = names.iter().map(|name| (name.to_string(), align(name))).collect();
    let lines = lines.map(|line| line.into_iter().map(Cell::from).collect()).collect();
    Grid { columns, groups: vec![lines] }.without_empty_columns()
}

impl Findings for Survey {
    fn command(&self) -> &'static str {
        "trace"
    }

    fn origin(&self) -> Origin<'_> {
        Origin::File(&self.arguments)
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn sheet(&self) -> Sheet {
        let (mut tables, mut notes) = (Vec::new(), Vec::new());
        if !self.flows.is_empty() {
            let (grid, count) = flow_table(self);
            tables.push(("Flows".into(), grid));
            notes.push(count);
        }
        for description in &self.descriptions {
            let of = if description.flow.is_empty() {
                String::new()
            } else {
                format!(" of flow {}", shorten(&description.flow, 200))
            };
            tables.push((format!("Figures{of}"), figure_table(description)));
            tables.extend(burstiness_table(description).map(|grid| (format!("Burstiness{of}"), grid)));
        }
        notes.extend(self.descriptions.iter().any(|it| !it.burstiness.is_empty()).then(|| DISPERSION.into()));
        notes.extend((self.is_round_trip && !self.descriptions.is_empty()).then(|| ROUND_TRIPS.into()));
        let summary = format!("Read as {}.", self.reading).into();
        Sheet { title: self.file.clone(), added: tables, notes, summary, ..Sheet::default() }
    }

    fn text(&self, _: bool) -> String {
        table(self)
    }

    fn csv(&self) -> String {
        csv(self)
    }

    fn json(&self) -> String {
        json(self)
    }

    fn plots(&self) -> Vec<Section> {
        plots::of_survey(self)
    }
}

fn table(survey: &Survey) -> String {
    let mut blocks = vec![plain(&format!("{}: {}", survey.file, survey.reading)) + "\n"];
    if !survey.flows.is_empty() {
        let (grid, count) = flow_table(survey);
        blocks.push(format!("{}{count}\n", grid.to_text(false)));
    }
    for description in &survey.descriptions {
        let name = shorten(&plain(&description.flow), 200);
        blocks.extend((!name.is_empty()).then(|| format!("Flow: {name}\n")));
        blocks.push(figure_table(description).to_text(false));
        blocks.extend(burstiness_table(description).map(|grid| format!("{}{DISPERSION}\n", grid.to_text(false))));
    }
    if survey.is_round_trip && !survey.descriptions.is_empty() {
        blocks.push(format!("{ROUND_TRIPS}\n"));
    }
    blocks.join("\n")
}

fn figure_table(description: &Description) -> Grid {
    let figures = description.figures.iter();
    let lines = figures.map(|figure| vec![figure.name.clone(), readable(figure.value, figure.dimension, DIGITS + 1)]);
    grid(&["metric", "value"], &["metric", "value"], lines)
}

/// The busiest flows, and a sentence that counts them all.
fn flow_table(survey: &Survey) -> (Grid, String) {
    let (flows, most) = (&survey.flows, if survey.descriptions.is_empty() { usize::MAX } else { SHOWN_FLOWS });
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
    (table, format!("{}{more}{pick}.", counted(flows.len(), "flow")))
}

fn burstiness_table(description: &Description) -> Option<Grid> {
    let lines = description.burstiness.iter().map(|scale| {
        vec![
            readable(scale.window, Dimension::Time, DIGITS),
            significant(scale.dispersion, 4),
            readable(scale.peak_rate, Dimension::Rate, DIGITS),
        ]
    });
    (!description.burstiness.is_empty()).then(|| grid(&["window", "dispersion", "peak rate"], &[], lines))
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
fn csv(survey: &Survey) -> String {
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

fn json(survey: &Survey) -> String {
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
