//! The warnings and notes of a report, in words that say what to try.

use super::agenda::Item;
use super::reading::{Doubt, Reading};
use super::simulation::Simulation;
use super::units::Cutting;
use super::{Status, verdict};
use crate::model::{Dimension, Metric, Source, Stability, Statistic, System};
use crate::scenario::Point;
use crate::sim;

/// How many rows or points a remark names before it counts the rest.
const NAMED: usize = 3;

/// Remarks, each gathered with the places that it applies to.
#[derive(Default)]
pub struct Remarks(Vec<(String, Vec<String>)>);

impl Remarks {
    pub fn add(&mut self, place: String, remark: String) {
        match self.0.iter_mut().find(|(known, _)| *known == remark) {
            Some((_, places)) if places.contains(&place) => {}
            Some((_, places)) => places.push(place),
            None => self.0.push((remark, vec![place])),
        }
    }

    pub fn into_lines(self) -> Vec<String> {
        let line = |(remark, places): (String, Vec<String>)| match places.len() {
            1 if places[0].is_empty() => remark,
            count if count <= NAMED + 1 => format!("{}: {remark}", places.join("; ")),
            count => format!("{} and {} more: {remark}", places[..NAMED].join("; "), count - NAMED),
        };
        self.0.into_iter().map(line).collect()
    }
}

/// A number to `digits` significant digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e5).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

/// A point of a sweep, as `load = 0.8, hops = 3`.
pub fn point_name(point: &Point) -> String {
    let unit = |dimension: Dimension| match dimension {
        Dimension::Time => " s",
        Dimension::Rate => "/s",
        Dimension::Size => " bit",
        Dimension::BitRate => " bit/s",
        _ => "",
    };
    let vars = point.vars.iter().map(|var| format!("{} = {}{}", var.name, rounded(var.value, 10), unit(var.dimension)));
    vars.collect::<Vec<_>>().join(", ")
}

/// A row's metric, with its flow and node where those tell it from others.
pub fn item_name(system: &System, item: &Item) -> String {
    let flow = item.flow.filter(|_| system.flows.len() > 1).map(|flow| format!(" of {}", system.flows[flow].name));
    let node = item.node.filter(|_| system.nodes.len() > 1).map(|node| format!(" at node {}", system.nodes[node].name));
    format!("{}{}{}", item.label, flow.unwrap_or_default(), node.unwrap_or_default())
}

/// Why a system has no steady state, if it has none.
pub fn overload(system: &System, stability: Stability) -> Option<String> {
    let (node, load) = match stability {
        Stability::Stable | Stability::Unknown { .. } => return None,
        Stability::Critical { node } => (node, "exactly 1".into()),
        Stability::Overloaded { node, load } => (node, rounded(load, if load < 1.001 { 10 } else { 4 })),
    };
    Some(format!(
        "node {} is overloaded: its load is {load}, so its queue grows without end. \
         Bring the load below 1, or give the node a `capacity`",
        system.nodes[node].name
    ))
}

/// Why a row has no exact value, if it has none.
pub fn obstacle(system: &System, item: &Item) -> Option<String> {
    let obstacle: &str = item.findings.obstacle.as_ref()?;
    let of_trace = "no model takes a trace; `lindley fit` gives a source that they take";
    Some(format!("no exact value, because {}", if system.replays_trace() { of_trace } else { obstacle }))
}

/// The doubts about one row.
pub fn warnings(item: &Item, reading: Option<&Reading>, simulation: Option<&Simulation>) -> Vec<String> {
    let mut warnings: Vec<String> =
        reading.zip(simulation).and_then(|(reading, run)| about_reading(item, reading, run)).into_iter().collect();
    if let Metric::Of(Statistic::Percentile(share @ 0.009..0.01), _) = item.question.metric {
        warnings.push(format!("this is nearly the least value; did you mean p{}?", rounded(1e4 * share, 10)));
    }
    if let Some((best, other)) = verdict::conflict(item) {
        warnings.push(format!(
            "the exact models {} and {} differ by more than their stated errors. This is a fault in lindley; \
             trust the one that the simulation agrees with",
            best.model, other.model
        ));
    }
    for expectation in &item.expectations {
        if let Some(rounding) = verdict::rounding_that_explains(item, reading, expectation.claim) {
            warnings.push(format!(
                "the expected value misses, but by no more than the rounding of its last digit. \
                 If it was rounded, add `tolerance = {}` to its [[expect]]",
                rounded(rounding, 1)
            ));
        }
    }
    warnings
}

fn about_reading(item: &Item, reading: &Reading, simulation: &Simulation) -> Option<String> {
    let is_replay = simulation.nature.replays_trace;
    let longer = match simulation.settings.length {
        _ if is_replay => "use a longer trace",
        Some(_) => "raise --batches or --batch-size, which fix the run's length",
        None => "raise --max-packets",
    };
    Some(match (reading.status, reading.doubt) {
        (Status::Overloaded | Status::Partial, _) | (Status::Ok, None) => return None,
        (_, None) => format!("the interval is sound, but wider than the precision asked for; {longer}"),
        (_, Some(Doubt::TooShort { .. })) if is_replay => {
            "the trace is too short, or its stretches differ too much, for the interval to be trusted. \
             The estimate holds for this trace, but other traffic like it may give quite another"
                .into()
        }
        (_, Some(Doubt::TooShort { factor })) => format!(
            "the run is too short for its interval to be trusted. \
             It needs about {} packets of the flow, or more; {longer}",
            rounded(reading.packets.max(1) as f64 * factor, 1)
        ),
        (_, Some(Doubt::NeverSeen)) if reading.estimate.is_none() => {
            format!("there was nothing to measure, as no such packet or loss was seen; {longer}")
        }
        (_, Some(Doubt::NeverSeen)) if item.question.metric.dimension() == Dimension::Probability => {
            format!("the event (or its opposite) was never seen, so the interval is only a bound; to see it, {longer}")
        }
        (_, Some(Doubt::NeverSeen)) => format!("the value never varied, so the interval is only a guess; {longer}"),
        (_, Some(Doubt::HeavyTail)) => "a heavy tail gives the estimate infinite variance, so batch means are \
             invalid at any run length. Measure a percentile instead, or use a lighter tail"
            .into(),
    })
}

/// The doubts about a point's run as a whole.
pub fn about_run(simulation: &Simulation) -> Vec<String> {
    let (system, Cutting { warmup, needed_warmup, .. }) = (simulation.system, simulation.cutting);
    let mut warnings = Vec::new();
    if simulation.settings.warmup.is_some()
        && 4 * warmup < needed_warmup
        && simulation.nature.memory.queues > warmup as f64
    {
        warnings.push(format!(
            "a warm-up of {warmup} packets may leave the start from an empty system in the results. \
             About {} would do; without --warmup it is chosen for you",
            rounded(needed_warmup as f64, 1)
        ));
    }
    let traces = system.traffic().filter(|traffic| matches!(traffic.source, Source::Trace(_)));
    let longest = traces.filter_map(|trace| trace.source.duration()).fold(0.0, f64::max);
    if longest > 1.01 * sim::replay_time(system) {
        let share = rounded(100.0 * sim::replay_time(system) / longest, 2);
        warnings.push(format!("the replay ends with the shortest trace, after {share}% of the longest"));
    }
    if system.replays_trace() && simulation.tally.packets.first() == Some(&0) && warmup > 0 {
        warnings.push(format!("the trace ends within the warm-up of {warmup} packets; make that shorter"));
    }
    if system.replays_trace() && simulation.tally.simulated >= simulation.settings.max_packets {
        warnings.push("the cap on packets came before the end of the trace; raise --max-packets".into());
    }
    warnings
}

/// What an interval from a replay means.
pub const REPLAY: &str = "A trace is replayed once, so each estimate describes that trace. Its interval shows how much \
    consecutive stretches of it differ; it says nothing of another day's traffic, and is too narrow if the traffic has \
    long memory";
