//! Putting a report together from each point's intervals and solutions.

use super::diagnostics;
use super::differences::differences;
use super::studied_point::StudiedPoint;
use crate::model::{Stability, Subject};
use crate::scenario::Point;
use crate::study::baseline::Baseline;
use crate::study::estimate::interval::{Diagnostic, IntervalEstimate};
use crate::study::estimate::{estimator, verdict};
use crate::study::exec::Simulation;
use crate::study::queries::Query;
use crate::study::remarks::{self, Remarks};
use crate::study::results::{Distribution, PointReport, Provenance, Report, Row, Status, values_of, vars_of};

#[derive(Default)]
pub struct ReportBuilder {
    simulates: bool,
    is_sweep: bool,
    /// Each with its place in the sweep.
    points: Vec<(usize, PointReport)>,
    overloads: Vec<String>,
    /// Each with its point's name.
    bottlenecks: Vec<(String, String)>,
    remarks: Remarks,
}

impl ReportBuilder {
    pub fn new(simulates: bool, is_sweep: bool) -> Self {
        Self { simulates, is_sweep, ..Self::default() }
    }

    pub fn add(&mut self, studied: &StudiedPoint, baseline: Option<&StudiedPoint>, distributions: Vec<Distribution>) {
        let &StudiedPoint { index, point, queries, simulation, ref intervals, is_partial } = studied;
        let (system, is_replay) = (&point.system, point.system.replays_trace());
        let place = if self.is_sweep { remarks::point_name(point) } else { String::new() };
        let stability = match simulation.and_then(|simulation| simulation.pilot.overloaded) {
            Some(node) => Stability::Overloaded { node, load: system.open_load(node) },
            None => system.stability(),
        };
        let overload = remarks::overload(system, stability);
        let status = match overload {
            Some(_) if !is_replay => Some(Status::Overloaded),
            _ => (self.simulates && is_partial).then_some(Status::Partial),
        };
        if let Some(overload) = overload {
            self.overloads.extend((!is_replay).then(|| overload.clone()));
            self.remarks.warn(&place, overload, None);
        }
        diagnostics::about_system(system, &place, &mut self.remarks);
        if let Some(simulation) = simulation {
            diagnostics::about_run(simulation, &place, &mut self.remarks);
        }
        let loses = |flow: usize| {
            simulation.is_some_and(|it| it.pilot.losses[flow] > 0.0)
                || queries.iter().zip(intervals).any(|(query, it)| diagnostics::shows_loss(query, it.as_ref(), flow))
        };
        diagnostics::about_priorities(system, loses, &mut self.remarks);
        let full_name = |row: usize| match queries[row].name(system) {
            name if self.is_sweep => format!("{name} at {place}"),
            name => name,
        };
        let mut rows = Vec::new();
        for (index, (query, &(mut interval))) in queries.iter().zip(intervals).enumerate() {
            if let (Some(interval), Some(status)) = (&mut interval, status) {
                // A run that was cut off holds whatever finished first, which is no fair sample to judge by.
                (interval.status, interval.diagnostic) = (status, Some(Diagnostic::TooShort { factor: 1.0 }));
            }
            let (name, full_name) = (query.name(system), full_name(index));
            // An added check that the run is too short for is shown as inconclusive, and needs no advice.
            if let Some((interval, simulation)) = interval.as_ref().zip(simulation).filter(|_| query.is_requested)
                && !diagnostics::about_splitting(index, interval, simulation, &full_name, &mut self.remarks)
            {
                diagnostics::about_interval(query, interval, simulation, &full_name, &mut self.remarks);
            }
            diagnostics::about_query(query, interval.as_ref(), &full_name, &mut self.remarks);
            let obstacle = query.obstacle(system).filter(|_| status != Some(Status::Overloaded));
            for note in obstacle.iter().chain(&query.findings.omissions) {
                self.remarks.note(&name, note, None);
            }
            let by_splitting = simulation.is_some_and(|it| it.rare.run(index).is_some());
            rows.push(Row { by_splitting, ..row(point, query, interval.as_ref(), status) });
        }
        if let Some(baseline) = baseline {
            let differences = differences(studied, baseline, full_name, &mut self.remarks);
            rows.iter_mut().zip(differences).for_each(|(row, difference)| row.difference = difference);
        }
        if status.is_none() {
            self.bottlenecks.extend(diagnostics::bottleneck(point, &rows).map(|bottleneck| (bottleneck, place)));
        }
        let simulated_packets = simulation.map_or(0, Simulation::simulated);
        self.points.push((index, PointReport { values: values_of(point), rows, distributions, simulated_packets }));
    }

    /// What is wrong at the first point, if no point has a steady state.
    pub fn overload_of_every_point(&self) -> Option<&str> {
        self.overloads.first().filter(|_| self.overloads.len() == self.points.len()).map(String::as_str)
    }

    pub fn into_report(
        self,
        first: &Point,
        provenance: Provenance,
        baseline: Option<Baseline>,
        interrupted: bool,
    ) -> Report {
        let (Self { mut points, bottlenecks, mut remarks, .. }, warnings, notes) = (self, Vec::new(), Vec::new());
        diagnostics::about_bottlenecks(&bottlenecks, points.len(), &mut remarks);
        points.sort_by_key(|(index, _)| *index);
        Report {
            vars: vars_of(first),
            points: points.into_iter().map(|(_, point)| point).collect(),
            warnings,
            notes,
            interrupted,
            provenance,
            baseline,
            between: Vec::new(),
            remarks,
            shows_all_models: false,
        }
    }
}

pub fn row(point: &Point, query: &Query, interval: Option<&IntervalEstimate>, status: Option<Status>) -> Row {
    let system = &point.system;
    Row {
        flow: query.flow.map(|flow| system.flows[flow].name.clone()),
        node: query.node.map(|node| system.nodes[node].name.clone()),
        metric: query.label.clone(),
        estimate: interval.and_then(|interval| interval.estimate),
        packets: interval.map(|interval| interval.packets),
        status: interval.map(|interval| interval.status).or(status),
        by_splitting: false,
        requested: query.is_requested,
        comparisons: verdict::comparisons(query, interval),
        difference: None,
        dimension: query.question.metric.dimension(),
        is_of_visit: matches!(query.question.subject, Subject::Visit { .. }),
        whole: estimator::is_whole_percentile(system, query.question.metric),
    }
}
