//! The warnings and notes of a study, and the words that they share.
//!
//! A remark states a symptom. What to do about it is a [`Remedy`], because its name depends on the front end.

use crate::model::{Dimension, Stability, System};
use crate::scenario::{Point, Scenario};

/// How many rows or points a remark names before it counts the rest.
const NAMED: usize = 3;

/// What the user can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// Raise the cap on packets.
    RaiseCap,
    /// The same, where the metric may be beyond any cap.
    RaiseCapIfFeasible,
    RaiseFixedLength,
    FinerPrecision,
    LongerTrace,
    AutomaticWarmup,
    CheckUnits,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Remark {
    /// The rows or points that it applies to; none if it is about the whole study.
    pub places: Vec<String>,
    pub symptom: String,
    pub remedy: Option<Remedy>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Remarks {
    pub warnings: Vec<Remark>,
    pub notes: Vec<Remark>,
}

impl Remarks {
    /// An empty `place` is the whole study.
    pub fn warn(&mut self, place: &str, symptom: impl Into<String>, remedy: Option<Remedy>) {
        gather(&mut self.warnings, place, symptom.into(), remedy);
    }

    pub fn note(&mut self, place: &str, symptom: impl Into<String>, remedy: Option<Remedy>) {
        gather(&mut self.notes, place, symptom.into(), remedy);
    }
}

/// A remark that applies to several places is listed once, with all of them.
fn gather(remarks: &mut Vec<Remark>, place: &str, symptom: String, remedy: Option<Remedy>) {
    let known = remarks.iter().position(|known| known.symptom == symptom && known.remedy == remedy);
    let index = known.unwrap_or_else(|| {
        remarks.push(Remark { places: Vec::new(), symptom, remedy });
        remarks.len() - 1
    });
    let places = &mut remarks[index].places;
    if !place.is_empty() && !places.iter().any(|known| known == place) {
        places.push(place.into());
    }
}

/// Names a few, and counts the rest.
pub fn first_few(names: &[String], separator: &str) -> String {
    match names.len() {
        count if count <= NAMED + 1 => names.join(separator),
        count => format!("{} and {} more", names[..NAMED].join(separator), count - NAMED),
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

/// Why a system has no steady state, if it has none.
pub fn overload(system: &System, stability: Stability) -> Option<String> {
    let (node, load) = match stability {
        Stability::Stable | Stability::Unknown { .. } => return None,
        Stability::Starved { node, class, load } => {
            return Some(format!(
                "class {class} starves at node {}: the classes that are served first have a load of {}. \
                 Bring that below 1, or share the node with discipline = \"drr\"",
                system.nodes[node].name,
                rounded(load, 4)
            ));
        }
        Stability::Critical { node } => (node, "exactly 1".into()),
        Stability::Overloaded { node, load } => (node, rounded(load, if load < 1.001 { 10 } else { 4 })),
    };
    Some(format!(
        "node {} is overloaded: its load is {load}, so its queue grows without end. \
         Bring the load below 1, or give the node a `capacity`",
        system.nodes[node].name
    ))
}

/// Why a scenario has nothing to report, told at its first point.
pub fn at_point(scenario: &Scenario, point: &Point, reason: &str) -> String {
    let at = if point.vars.is_empty() { String::new() } else { format!(" at {}", point_name(point)) };
    format!("{}{at}: {reason}", scenario.name())
}
