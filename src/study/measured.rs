//! A measurement beside a finished report: its figures as comparisons, and its distributions as curves.
//!
//! They get no verdict and count as no check. A network is not its model, and a record's figures have no interval.

use super::results::{Comparison, Curve, Distribution, PointReport, Report};
use crate::analytic::Kind;
use crate::error::{Error, Result};
use crate::model::{Metric, Quantity, Relation};
use crate::scenario::{NamedMetric, Point, Scenario, quantity_label};
use crate::trace::Measurement;
use crate::trace::statistics::holds;

/// A plot that leaves out more than this share of the measured values gets a note.
const LEFT_OUT: f64 = 0.01;
/// Values added to a grid, which has a few hundred.
const MOST_ADDED: usize = 2000;

/// A measurement, matched to one flow of a scenario.
pub struct Measured {
    measurement: Measurement,
    /// It fills the `model` column.
    name: String,
    flow: String,
    points: Vec<Point>,
    /// The value of each metric that the scenario has at any point.
    values: Vec<(Metric, Option<f64>)>,
}

impl Measured {
    /// The measurement is of `flow`, or else of the flow that has its name, or else of the first.
    ///
    /// This is done before the run, so that a file which shows none of the metrics costs no wait.
    pub fn new(scenario: &Scenario, measurement: Measurement, name: &str, flow: Option<&str>) -> Result<Self> {
        let points = scenario.points()?;
        let flows: Vec<_> = points[0].system.flows.iter().map(|flow| flow.name.as_str()).collect();
        let flow = match flows.iter().find(|&&known| known == flow.unwrap_or(&measurement.trace.flow)) {
            Some(&flow) => flow,
            None if flow.is_none() => flows[0],
            None => {
                return Err(Error::new(format!("the scenario has no such flow; its flows are {}", flows.join(", "))));
            }
        };
        let mut values: Vec<(Metric, Option<f64>)> = Vec::new();
        for &NamedMetric { metric, .. } in points.iter().flat_map(metrics_of) {
            if !values.iter().any(|(known, _)| *known == metric) {
                values.push((metric, measurement.value(metric)));
            }
        }
        if values.iter().all(|(_, value)| value.is_none()) {
            return Err(Error::new(format!(
                "{name} shows none of the scenario's metrics: {}",
                measurement.what_is_known()
            )));
        }
        Ok(Self { name: name.into(), flow: flow.into(), measurement, points, values })
    }

    /// Adds to a report of the scenario whose warnings and notes are already in words.
    pub fn add_to(&self, report: &mut Report) {
        let (mut missing, mut left_out) = (Vec::new(), 0.0_f64);
        for (point, results) in self.points.iter().zip(&mut report.points) {
            self.add_figures(point, results, &mut missing);
        }
        let mut quantities: Vec<Quantity> = Vec::new();
        for quantity in self.values.iter().filter_map(|(metric, _)| metric.quantity()) {
            quantities.extend((!quantities.contains(&quantity)).then_some(quantity));
        }
        for quantity in quantities {
            let is_meant = |it: &&mut Distribution| {
                it.flow == self.flow && it.node.is_none() && it.quantity == quantity_label(quantity)
            };
            let distributions: Vec<_> =
                report.points.iter_mut().flat_map(|it| &mut it.distributions).filter(is_meant).collect();
            let values = (!distributions.is_empty()).then(|| self.measurement.values(quantity)).flatten();
            let Some(mut values) = values else { continue };
            values.sort_unstable_by(f64::total_cmp);
            for distribution in distributions {
                extend(distribution, values[values.len() - 1]);
                let curve = self.curve(&values, distribution);
                left_out = left_out.max(1.0 - curve.mass.iter().sum::<f64>());
                distribution.curves.push(curve);
            }
        }
        report.notes.extend(self.notes(&missing, left_out));
        let (file, trace) = (&self.name, &self.measurement.trace);
        report.warnings.extend(trace.recording.warnings.iter().map(|warning| format!("{file}: {warning}")));
        if !self.points[0].has_units {
            report
                .warnings
                .push(format!("the scenario has no units, so its times are set beside those of {file} as seconds"));
        }
    }

    /// `missing` gathers the metrics that the measurement does not show.
    fn add_figures(&self, point: &Point, results: &mut PointReport, missing: &mut Vec<String>) {
        let rows = results.rows.iter_mut().filter(|row| row.requested && row.node.is_none());
        for row in rows.filter(|row| row.flow.as_ref() == Some(&self.flow)) {
            let Some(named) = metrics_of(point).find(|named| named.label == row.metric) else { continue };
            match self.values.iter().find(|(metric, _)| *metric == named.metric).and_then(|&(_, value)| value) {
                Some(value) => row.comparisons.push(Comparison {
                    model: self.name.clone(),
                    kind: Kind::Measured,
                    value,
                    error: None,
                    verdict: None,
                    is_from_scenario: false,
                }),
                None => missing.extend((!missing.contains(&row.metric)).then(|| row.metric.clone())),
            }
        }
    }

    fn curve(&self, sorted: &[f64], Distribution { grid, atoms, .. }: &Distribution) -> Curve {
        let above = |edge: f64| {
            (sorted.len() - sorted.partition_point(|&x| holds(x, Relation::AtMost, edge))) as f64 / sorted.len() as f64
        };
        let tail: Vec<_> = grid.iter().map(|&edge| above(edge)).collect();
        let before = if let [first, second, ..] = grid[..] { above(first - (second - first)) } else { 1.0 };
        let mass = [before].iter().chain(&tail).zip(&tail).map(|(before, after)| before - after).collect();
        let up_to = |relation, atom| sorted.partition_point(|&x| holds(x, relation, atom)) as f64 / sorted.len() as f64;
        let atoms = atoms.iter().map(|&atom| up_to(Relation::AtMost, atom) - up_to(Relation::Below, atom)).collect();
        Curve { atoms, ..Curve::new(Some((self.name.clone(), Kind::Measured)), tail, mass) }
    }

    fn notes(&self, missing: &[String], left_out: f64) -> impl Iterator<Item = String> {
        let trace = &self.measurement.trace;
        let of_flow =
            if self.points[0].system.flows.len() > 1 { format!(" beside flow {}", self.flow) } else { String::new() };
        let has_pdv =
            self.values.iter().any(|(metric, value)| metric.quantity() == Some(Quantity::Pdv) && value.is_some());
        let notes = [
            (
                true,
                format!(
                    "Measured{of_flow}, and not judged: {} packets of {}.",
                    trace.packets,
                    trace.account(&self.name)
                ),
            ),
            (trace.is_round_trip, "Round trips match a scenario whose path goes there and back.".into()),
            (
                has_pdv,
                "Measured pdv counts from the least delay seen, and simulated pdv from the least possible.".into(),
            ),
            (!missing.is_empty(), format!("{} does not show {}.", self.name, missing.join(", "))),
            (
                left_out > LEFT_OUT,
                format!("Up to {:.0}% of the measured values lie outside the plots.", 100.0 * left_out),
            ),
        ];
        notes.into_iter().filter_map(|(applies, note)| applies.then_some(note))
    }
}

/// Carries the grid on towards `greatest`, since a tail that the model lacks is just what the user is looking for.
/// The other curves have no values there.
fn extend(distribution: &mut Distribution, greatest: f64) {
    let [.., before, last] = distribution.grid[..] else { return };
    let more = (((greatest - last) / (last - before)).ceil() as usize).min(MOST_ADDED);
    distribution.grid.extend((1..=more).map(|steps| last + steps as f64 * (last - before)));
    for curve in &mut distribution.curves {
        curve.tail.resize(distribution.grid.len(), f64::NAN);
        curve.mass.resize(distribution.grid.len(), f64::NAN);
    }
}

fn metrics_of(point: &Point) -> impl Iterator<Item = &NamedMetric> {
    point.metrics.iter().chain(point.expectations.iter().map(|expectation| &expectation.metric))
}
