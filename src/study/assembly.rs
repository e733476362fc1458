//! Putting a report together from each point's readings and solutions.

use super::agenda::Item;
use super::reading::{Doubt, Reading};
use super::remarks::{self, Remarks};
use super::simulation::Simulation;
use super::{Distribution, PointReport, Provenance, Report, Row, Status, Var, estimator, verdict};
use crate::model::Stability;
use crate::scenario::Point;

#[derive(Default)]
pub struct Assembly {
    simulates: bool,
    is_sweep: bool,
    points: Vec<PointReport>,
    overloads: Vec<String>,
    warnings: Remarks,
    notes: Remarks,
}

pub fn vars_of(point: &Point) -> Vec<Var> {
    point.vars.iter().map(|var| Var { name: var.name.clone(), dimension: var.dimension }).collect()
}

pub fn values_of(point: &Point) -> Vec<f64> {
    point.vars.iter().map(|var| var.value).collect()
}

impl Assembly {
    pub fn new(simulates: bool, is_sweep: bool) -> Self {
        Self { simulates, is_sweep, ..Self::default() }
    }

    pub fn add(
        &mut self,
        point: &Point,
        items: &[Item],
        simulation: Option<&Simulation>,
        is_partial: bool,
        laws: Vec<Distribution>,
    ) {
        let (system, is_replay) = (&point.system, point.system.replays_trace());
        let place = if self.is_sweep { remarks::point_name(point) } else { String::new() };
        let stability = match simulation.and_then(|simulation| simulation.pilot.overloaded) {
            Some(node) => Stability::Overloaded { node, load: system.load(node) },
            None => system.stability(),
        };
        let overload = remarks::overload(system, stability);
        let status = match overload {
            Some(_) if !is_replay => Some(Status::Overloaded),
            _ => (self.simulates && is_partial).then_some(Status::Partial),
        };
        if let Some(overload) = overload {
            self.overloads.extend((!is_replay).then(|| overload.clone()));
            self.warnings.add(place.clone(), overload);
        }
        if let Some(simulation) = simulation {
            remarks::about_run(simulation).into_iter().for_each(|warning| self.warnings.add(place.clone(), warning));
            if is_replay {
                self.notes.add(String::new(), remarks::REPLAY.into());
            }
        }
        let readings = simulation.map_or_else(|| vec![None; items.len()], Simulation::readings);
        let mut rows = Vec::new();
        for (item, mut reading) in items.iter().zip(readings) {
            if let (Some(reading), Some(status)) = (&mut reading, status) {
                // A run that was cut off holds whatever finished first, which is no fair sample to judge by.
                (reading.status, reading.doubt) = (status, Some(Doubt::TooShort { factor: 1.0 }));
            }
            let name = remarks::item_name(system, item);
            let full_name = if self.is_sweep { format!("{name} at {place}") } else { name.clone() };
            for warning in remarks::warnings(item, reading.as_ref(), simulation) {
                self.warnings.add(full_name.clone(), warning);
            }
            if let Some(obstacle) = remarks::obstacle(system, item).filter(|_| status != Some(Status::Overloaded)) {
                self.notes.add(name.clone(), obstacle);
            }
            for omission in &item.findings.omissions {
                self.notes.add(name.clone(), omission.clone());
            }
            rows.push(row(point, item, reading.as_ref(), status));
        }
        let simulated_packets = simulation.map_or(0, |it| it.pilot.simulated + it.tally.simulated);
        self.points.push(PointReport { values: values_of(point), rows, distributions: laws, simulated_packets });
    }

    /// What is wrong at the first point, if no point has a steady state.
    pub fn overload_of_every_point(&self) -> Option<&str> {
        self.overloads.first().filter(|_| self.overloads.len() == self.points.len()).map(String::as_str)
    }

    pub fn into_report(self, first: &Point, provenance: Provenance, interrupted: bool) -> Report {
        let (warnings, notes) = (self.warnings.into_lines(), self.notes.into_lines());
        Report { vars: vars_of(first), points: self.points, warnings, notes, interrupted, provenance }
    }
}

fn row(point: &Point, item: &Item, reading: Option<&Reading>, status: Option<Status>) -> Row {
    let system = &point.system;
    Row {
        flow: item.flow.map(|flow| system.flows[flow].name.clone()),
        node: item.node.map(|node| system.nodes[node].name.clone()),
        metric: item.label.clone(),
        estimate: reading.and_then(|reading| reading.estimate),
        packets: reading.map(|reading| reading.packets),
        status: reading.map(|reading| reading.status).or(status),
        comparisons: verdict::comparisons(item, reading),
        dimension: item.question.metric.dimension(),
        whole: estimator::is_whole_percentile(system, item.question.metric),
    }
}
