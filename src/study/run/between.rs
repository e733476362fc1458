//! The models' values between the points of a sweep, so that their curves are drawn as curves.
//!
//! Each gap along the plots' x is halved again and again, while a model's allowance of work lasts. Work is counted and
//! not timed, so the plots are the same on any machine.

use super::report_builder::row;
use crate::analytic::RationedSolvers;
use crate::scenario::{Point, Scenario};
use crate::study::control::Control;
use crate::study::exec::Threads;
use crate::study::results::{PointReport, Report, Row, values_of};
use crate::study::{queries, swept_vars};

/// Multiplications of one model for the whole sweep, which take about a second.
const ALLOWANCE: u64 = 2_000_000_000;
/// However easy, each row has to be read, put to the models and kept.
const MOST_ROWS: usize = 20_000;
/// A curve with more gaps than half of this is smooth enough.
const MOST_GAPS: usize = 64;

pub fn solved(
    scenario: &Scenario,
    points: &[Point],
    report: &Report,
    threads: &Threads,
    control: &Control,
) -> Vec<PointReport> {
    let swept: Vec<_> = report.points.iter().map(|point| &point.values[..]).collect();
    let Some(var) = swept_vars::main(&swept).filter(|_| !points[0].system.replays_trace()) else { return Vec::new() };
    // No curve leads up to a point without values, such as an overloaded one.
    let has_value = |row: &Row| row.requested && row.comparisons.iter().any(|it| it.value.is_finite());
    let solved = report.points.iter().filter(|point| point.rows.iter().any(has_value));
    let (binding, mut values) = (&points[0].vars[var], solved.map(|point| point.values[var]).collect::<Vec<_>>());
    values.sort_by(f64::total_cmp);
    values.dedup();
    if values.len() < 2 {
        return Vec::new();
    }
    let rows = report.rows().filter(|row| row.requested).count().div_ceil(values.len());
    let is_whole = values.iter().all(|value| value.fract() == 0.0) && scenario.must_be_whole(&binding.name);
    let is_geometric = values[0] > 0.0 && values[values.len() - 1] >= 99.0 * values[0];
    let middle = |gap: &[f64]| {
        let middle = if is_geometric { (gap[0] * gap[1]).sqrt() } else { (gap[0] + gap[1]) / 2.0 };
        Some(if is_whole { middle.round() } else { middle }).filter(|&middle| gap[0] < middle && middle < gap[1])
    };
    // A value at which the scenario is not valid gives no points.
    let points_at = |value: f64| {
        let mut scenario = scenario.clone();
        let found = scenario.set_value(&binding.name, value, binding.dimension).and_then(|()| scenario.points());
        let names = |point: &Point| point.vars.iter().map(|var| var.name.clone()).collect::<Vec<_>>();
        found.ok().filter(|found| names(&found[0]) == names(&points[0])).unwrap_or_default()
    };
    let (mut found, mut spent, first) = (Vec::new(), Vec::<u64>::new(), values.len());
    while 2 * (values.len() - 1) <= MOST_GAPS.min(MOST_ROWS / rows) && !control.is_stopped() {
        let middles: Vec<_> = values.windows(2).filter_map(middle).collect();
        if middles.is_empty() {
            break;
        }
        // A model is left out of a round that it would not finish at its cost so far.
        let ration = |model: usize| {
            let spent = spent.get(model).copied().unwrap_or(0);
            let ration = ALLOWANCE.saturating_sub(spent) / middles.len() as u64;
            if ration < spent / (values.len() - first).max(1) as u64 { 0 } else { ration }
        };
        let outcomes = threads.map(&middles, |&value| {
            let control = control.clone();
            let solvers = RationedSolvers::new(ration, move || control.is_stopped());
            (points_at(value).iter().map(|point| solve(point, &solvers)).collect::<Vec<_>>(), solvers.spent())
        });
        for (reports, work) in outcomes {
            found.extend(reports);
            spent.resize(work.len(), 0);
            spent.iter_mut().zip(work).for_each(|(sum, work)| *sum += work);
        }
        values.extend(middles);
        values.sort_by(f64::total_cmp);
    }
    found
}

fn solve(point: &Point, solvers: &RationedSolvers) -> PointReport {
    let queries = queries::requested(point, &|system, questions| solvers.solve(system, questions));
    let rows = queries.iter().map(|query| row(point, query, None, None)).collect();
    PointReport { values: values_of(point), rows, distributions: Vec::new(), simulated_packets: 0 }
}
