//! Running and solving a scenario, point by point.

use rayon::prelude::*;

use super::agenda::{self, Item};
use super::reading::Reading;
use super::remarks::{self, Remarks};
use super::settings::provenance;
use super::{Options, PointReport, Report, Row, Status, Var, verdict};
use crate::analytic::Kind;
use crate::error::{Error, Result};
use crate::model::{Metric, Stability, Statistic, Time};
use crate::scenario::{Point, Scenario};

/// Solves a scenario with every model that applies, and simulates nothing.
pub fn solve(scenario: &Scenario, options: &Options) -> Result<Report> {
    let points = scenario.points()?;
    let provenance = provenance(scenario, &points[0], options, false)?;
    let agendas: Vec<_> = points.par_iter().map(agenda::with_stand_ins).collect();
    let overloads: Vec<_> = points.iter().map(overload).collect();
    let has_limit = agendas.iter().flatten().flat_map(|item| &item.findings.predictions).any(|p| p.kind == Kind::Limit);
    if let (true, Some(first)) = (overloads.iter().all(Option::is_some) && !has_limit, &overloads[0]) {
        return Err(Error::new(format!("{}: {first}", scenario.name())));
    }
    let (mut warnings, mut notes) = (Remarks::default(), Remarks::default());
    let mut reports = Vec::new();
    for ((point, items), overload) in points.iter().zip(&agendas).zip(overloads) {
        let mut rows: Vec<_> = items.iter().map(|item| row(point, item, None)).collect();
        if let Some(overload) = overload {
            warnings.add(remarks::point_name(point), overload);
            rows.iter_mut().for_each(|row| row.status = Some(Status::Overloaded));
        }
        for item in items {
            let name = remarks::item_name(&point.system, item);
            remarks::warnings(item, None, false).into_iter().for_each(|text| warnings.add(name.clone(), text));
            if let Some(obstacle) = &item.findings.obstacle {
                notes.add(name, format!("no exact value, because {obstacle}"));
            }
        }
        let values = point.vars.iter().map(|var| var.value).collect();
        reports.push(PointReport { values, rows, distributions: Vec::new(), simulated_packets: 0 });
    }
    let vars = points[0].vars.iter().map(|var| Var { name: var.name.clone(), dimension: var.dimension }).collect();
    Ok(Report {
        vars,
        points: reports,
        warnings: warnings.into_lines(),
        notes: notes.into_lines(),
        interrupted: false,
        provenance,
    })
}

fn overload(point: &Point) -> Option<String> {
    let stability: Stability = point.system.stability();
    remarks::overload(&point.system, stability)
}

fn row(point: &Point, item: &Item, reading: Option<&Reading>) -> Row {
    let system = &point.system;
    Row {
        flow: item.flow.map(|flow| system.flows[flow].name.clone()),
        node: item.node.map(|node| system.nodes[node].name.clone()),
        metric: item.label.clone(),
        estimate: reading.and_then(|reading| reading.estimate),
        packets: reading.map(|reading| reading.packets),
        status: reading.map(|reading| reading.status),
        comparisons: verdict::comparisons(item, reading),
        dimension: item.question.metric.dimension(),
        whole: matches!(item.question.metric, Metric::Of(Statistic::Percentile(_), quantity)
            if quantity.is_count() || system.time == Time::Slotted),
    }
}

/// Simulates a scenario, solves it, and compares the two.
pub fn run(_scenario: &Scenario, _options: &Options) -> Result<Report> {
    Err(Error::new("the simulator is not built yet"))
}

/// Counts how often a scenario's intervals hold its exact values.
pub fn coverage(_scenario: &Scenario, _options: &Options, _study: &super::CoverageOptions) -> Result<super::Coverage> {
    Err(Error::new("the simulator is not built yet"))
}

/// Writes simulated packets as CSV.
pub fn write_packets(_scenario: &Scenario, _options: &Options, _path: &std::path::Path) -> Result<()> {
    Err(Error::new("the simulator is not built yet"))
}
