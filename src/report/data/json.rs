//! JSON: what the CSV holds, with all that is needed to repeat the study.
//!
//! JSON has no infinity, so an infinite number is the string `"inf"` or `"-inf"`. What does not apply is `null`.

use serde_json::{Map, Value, json};

use crate::model::{Dimension, Time};
use crate::report::number::full;
use crate::report::text::is_unprintable;
use crate::study::{Comparison, Coverage, Difference, Distribution, Provenance, Report, Row, Var, Verdict};

/// Raised when a key is removed or changes its meaning.
const FORMAT_VERSION: u32 = 1;

pub fn number(value: impl Into<Option<f64>>) -> Value {
    match value.into() {
        Some(value) if value.is_infinite() => full(value).into(),
        value => value.into(),
    }
}

/// The keys that every study has, followed by those of `body`, as indented text.
pub fn document(command: &str, provenance: &Provenance, vars: &[Var], body: Value) -> String {
    let vars = vars.iter().map(|var| json!({ "name": var.name, "unit": base_unit(var.dimension, provenance) }));
    let study = json!({
        "name": provenance.name,
        "title": provenance.title,
        "scenario": provenance.scenario,
        "flags": crate::report::advice::flags(provenance).concat(),
        "seed": provenance.seed,
        "confidence": provenance.confidence,
        "vars": vars.collect::<Value>(),
    });
    versioned(command, [study, body])
}

/// The versions and the command, followed by the keys of each part, as indented text.
pub fn versioned(command: &str, parts: impl IntoIterator<Item = Value>) -> String {
    let mut document =
        json!({ "format_version": FORMAT_VERSION, "version": env!("CARGO_PKG_VERSION"), "command": command });
    for part in parts {
        if let (Value::Object(document), Value::Object(part)) = (&mut document, part) {
            document.extend(part);
        }
    }
    // serde_json leaves some characters raw that a terminal acts on. They occur only inside strings.
    let mut text = String::new();
    for c in format!("{document:#}\n").chars() {
        if c != '\n' && is_unprintable(c) { text += &format!("\\u{:04x}", c as u32) } else { text.push(c) }
    }
    text
}

pub fn base_unit(dimension: Dimension, provenance: &Provenance) -> Option<&'static str> {
    let slotted = provenance.time == Time::Slotted;
    match dimension {
        Dimension::Time if provenance.has_units => Some("s"),
        Dimension::Rate if provenance.has_units => Some("1/s"),
        Dimension::Time if slotted => Some("slots"),
        Dimension::Rate if slotted => Some("1/slot"),
        Dimension::Size => Some("bit"),
        Dimension::BitRate => Some("bit/s"),
        Dimension::Packets => Some("packets"),
        _ => None,
    }
}

pub fn bindings(vars: &[Var], values: &[f64]) -> Map<String, Value> {
    vars.iter().zip(values).map(|(var, &value)| (var.name.clone(), number(value))).collect()
}

pub fn results(report: &Report) -> String {
    let provenance = &report.provenance;
    let points = report.points.iter().map(|point| {
        let mut entry = json!({
            "vars": bindings(&report.vars, &point.values),
            "simulated_packets": point.simulated_packets,
            "rows": point.rows.iter().map(|each| row(each, provenance)).collect::<Value>(),
        });
        if !point.distributions.is_empty() {
            entry["distributions"] = point.distributions.iter().map(|each| distribution(each, provenance)).collect();
        }
        entry
    });
    let verdicts = [Verdict::Agree, Verdict::Disagree, Verdict::Inconclusive];
    let verdicts = verdicts.map(|verdict| (verdict.as_str().to_owned(), report.count(verdict).into()));
    let body = json!({
        "interrupted": report.interrupted,
        "verdicts": Map::from_iter(verdicts),
        "unchecked": report.unchecked(),
        "baseline": report.baseline.as_ref().map(|it| json!({ "var": report.vars[it.var].name, "value": number(it.value) })),
        "warnings": report.warnings,
        "notes": report.notes,
        "points": points.collect::<Value>(),
    });
    document(report.command(), provenance, &report.vars, body)
}

fn row(row: &Row, provenance: &Provenance) -> Value {
    let comparison = |comparison: &Comparison| {
        json!({
            "model": comparison.model,
            "kind": comparison.kind.as_str(),
            "value": number(comparison.value),
            "error": number(comparison.error),
            "verdict": comparison.verdict.map(Verdict::as_str),
        })
    };
    let difference = |difference: Difference| {
        json!({
            "estimate": number(difference.estimate.map(|estimate| estimate.value)),
            "low": number(difference.estimate.map(|estimate| estimate.low)),
            "high": number(difference.estimate.map(|estimate| estimate.high)),
            "status": difference.status.map(|status| status.as_str()),
            "paired": difference.paired,
            "exact": number(difference.exact),
            "error": number(difference.error),
            "verdict": difference.verdict.map(Verdict::as_str),
        })
    };
    json!({
        "flow": row.flow,
        "node": row.node,
        "metric": row.metric,
        "requested": row.requested,
        "unit": base_unit(row.dimension, provenance),
        "estimate": number(row.estimate.map(|estimate| estimate.value)),
        "low": number(row.estimate.map(|estimate| estimate.low)),
        "high": number(row.estimate.map(|estimate| estimate.high)),
        "packets": row.packets,
        "status": row.status.map(|status| status.as_str()),
        "method": row.packets.map(|_| if row.by_splitting { "splitting" } else { "plain" }),
        "comparisons": row.comparisons.iter().map(comparison).collect::<Value>(),
        "difference": row.difference.map(difference),
    })
}

fn distribution(distribution: &Distribution, provenance: &Provenance) -> Value {
    let curves = distribution.curves.iter().map(|curve| {
        let (low, high): (Vec<_>, Vec<_>) = (0..curve.tail.len()).map(|place| curve.interval(place).unzip()).unzip();
        json!({
            "model": curve.model,
            "kind": curve.kind.map(|kind| kind.as_str()),
            "tail": curve.tail,
            "mass": curve.mass,
            "low": curve.model.is_none().then_some(low),
            "high": curve.model.is_none().then_some(high),
            "atoms": curve.atoms,
        })
    });
    json!({
        "flow": distribution.flow,
        "node": distribution.node,
        "quantity": distribution.quantity,
        "unit": base_unit(distribution.dimension, provenance),
        "grid": distribution.grid,
        "atoms": distribution.atoms,
        "curves": curves.collect::<Value>(),
    })
}

pub fn coverage(study: &Coverage) -> String {
    let rows = study.rows.iter().map(|row| {
        json!({
            "vars": bindings(&study.vars, &row.values),
            "flow": row.flow,
            "node": row.node,
            "metric": row.metric,
            "unit": base_unit(row.dimension, &study.provenance),
            "method": row.method.as_str(),
            "batches": row.batches,
            "batch_size": row.batch_size,
            "exact": number(row.exact),
            "replications": row.replications,
            "coverage": row.coverage.value,
            "low": row.coverage.low,
            "high": row.coverage.high,
            "flagged": row.flagged,
            "covered_or_flagged": row.covered_or_flagged,
            "disagreed": row.disagreed,
            "bias": number(row.bias),
            "half_width": number(row.half_width),
            "packets": row.packets,
        })
    });
    let body = json!({
        "interrupted": study.interrupted,
        "warnings": study.warnings,
        "notes": [],
        "rows": rows.collect::<Value>(),
    });
    document("coverage", &study.provenance, &study.vars, body)
}
