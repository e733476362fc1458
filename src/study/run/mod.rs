//! Running and solving a scenario, point by point.

mod added_checks;
mod diagnostics;
mod distributions;
mod packets;
mod report_builder;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

pub use packets::MeasuredPackets;

use self::report_builder::ReportBuilder;
use super::estimate::verdict;
use super::exec::{Checkpoint, Executor, Simulation, Threads, simulate};
use super::options::Options;
use super::queries::{self, Query, Solve};
use super::results::{Distribution, Report};
use super::settings::{Settings, provenance};
use super::{plan, remarks};
use crate::analytic::Kind;
use crate::error::{Error, Result};
use crate::scenario::Scenario;

/// Points simulated at a time, so that a sweep's memory does not grow with its length.
const WAVE: usize = 16;
const NOTICEABLE: Duration = Duration::from_millis(500);

/// Solves a scenario with every model that applies.
pub fn solve(scenario: &Scenario, options: &Options) -> Result<Report> {
    study(scenario, options, false, None, &options.control.solver()).map(|(report, _)| report)
}

/// Simulates and solves a scenario on this machine.
pub fn run(scenario: &Scenario, options: &Options) -> Result<Report> {
    run_on(scenario, options, None)
}

/// [`run`], with the work units sent to `executor` if there is one.
pub fn run_on(scenario: &Scenario, options: &Options, executor: Option<&dyn Executor>) -> Result<Report> {
    study(scenario, options, true, executor, &options.control.solver()).map(|(report, _)| report)
}

/// [`run`] for a scenario of one point. It also gives the measured packets, unless nothing was simulated.
pub fn run_with_packets(scenario: &Scenario, options: &Options) -> Result<(Report, Option<MeasuredPackets>)> {
    study(scenario, options, true, None, &options.control.solver())
}

fn study(
    scenario: &Scenario,
    options: &Options,
    simulates: bool,
    executor: Option<&dyn Executor>,
    solve: Solve,
) -> Result<(Report, Option<MeasuredPackets>)> {
    let points = scenario.points()?;
    let provenance = provenance(scenario, &points[0], options, simulates)?;
    let percentiles = if simulates { plan::count_percentiles(&points)? } else { 0 };
    let (threads, control) = (Threads::new(options)?, &options.control);
    let executor = executor.unwrap_or(&threads);
    let checkpoint = Checkpoint::open("run", &provenance, &points, options, executor)?;
    let executor = checkpoint.as_ref().map_or(executor, |checkpoint| checkpoint);
    let keeps_distributions = checkpoint.as_ref().map_or(options.distributions, Checkpoint::has_distributions);
    let start = Instant::now();
    let queries = threads.map(&points, |point| {
        if control.is_stopped() { queries::unsolved(point) } else { added_checks::with_added_checks(point, solve) }
    });
    let solving = start.elapsed();
    let risk = verdict::risk_of_each(queries.iter().flatten().map(Query::tests).sum());
    let mut builder = ReportBuilder::new(simulates, points.len() > 1);
    let (indices, mut packets): (Vec<_>, _) = ((0..points.len()).collect(), None);
    for wave in indices.chunks(WAVE.min(plan::MOST_PERCENTILES / percentiles.max(1))) {
        let prepare = |&index: &usize| {
            let (point, targets) = (&points[index], queries[index].iter().map(Query::target).collect());
            let settings = Settings::new(&point.run, options)?;
            let progress = |_| !control.is_stopped();
            (simulates && point.system.can_be_simulated() && !control.is_stopped())
                .then(|| Simulation::new(&point.system, targets, settings, risk, keeps_distributions, &progress))
                .transpose()
        };
        let mut simulations = threads.map(wave, prepare).into_iter().collect::<Result<Vec<_>>>()?;
        let unfinished = simulate(&points, wave[0], &mut simulations, executor, control)?;
        if let ([Some(simulation)], 1) = (&simulations[..], points.len()) {
            packets = Some(MeasuredPackets::of(simulation));
        }
        let distributions_of = |&index: &usize| -> Vec<Distribution> {
            let (system, simulation) = (&points[index].system, simulations[index - wave[0]].as_ref());
            if options.distributions {
                distributions::of_point(system, &queries[index], simulation, solve)
            } else {
                Vec::new()
            }
        };
        for (place, distributions) in threads.map(wave, distributions_of).into_iter().enumerate() {
            let (index, simulation) = (wave[place], simulations[place].as_ref());
            builder.add(&points[index], &queries[index], simulation, unfinished[place], distributions);
        }
    }
    if simulates && solving > NOTICEABLE.max(start.elapsed() / 2) {
        control.notify(format!(
            "The exact models took {:.1} s, which is longer than the simulation",
            solving.as_secs_f64()
        ));
    }
    let has_limit =
        queries.iter().flatten().flat_map(|query| &query.findings.predictions).any(|it| it.kind == Kind::Limit);
    match builder.overload_of_every_point() {
        Some(overload) if !has_limit => Err(Error::overloaded(remarks::at_point(scenario, &points[0], overload))),
        _ => Ok((builder.into_report(&points[0], provenance, control.is_stopped()), packets)),
    }
}
