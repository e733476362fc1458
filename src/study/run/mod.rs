//! Running and solving a scenario, point by point.

mod added_checks;
mod atoms;
mod band;
mod between;
mod diagnostics;
mod differences;
mod distributions;
mod packets;
mod report_builder;
#[cfg(feature = "python")]
mod sample;
mod studied_point;
#[cfg(test)]
mod tests;

use std::iter::repeat;
use std::time::{Duration, Instant};

pub use packets::MeasuredPackets;
#[cfg(feature = "python")]
pub use sample::sample;

use self::report_builder::ReportBuilder;
use self::studied_point::StudiedPoint;
use super::baseline::{Baseline, matching_rows};
use super::estimate::verdict;
use super::exec::{Checkpoint, Executor, Lockstep, Simulation, Threads, simulate};
use super::options::Options;
use super::queries::{self, Query, Solve};
use super::results::Report;
use super::settings::{Settings, provenance};
use super::{plan, remarks};
use crate::analytic::Kind;
use crate::error::{Error, Result};
use crate::scenario::{Point, Scenario};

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
    let options =
        &Options { baseline: options.baseline.clone().or_else(|| scenario.baseline.clone()), ..options.clone() };
    let points = scenario.points()?;
    let provenance = provenance(scenario, &points, options, simulates)?;
    let baseline = Baseline::new(scenario, &points, options)?;
    let groups =
        baseline.as_ref().map_or_else(|| (0..points.len()).map(|it| vec![it]).collect(), |it| it.groups.clone());
    let percentiles = if simulates { plan::count_percentiles(&points, groups[0].len())? } else { 0 };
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
    // A figure's difference from the baseline is judged too.
    let tests = queries.iter().flatten().map(Query::tests).sum::<usize>() * (1 + usize::from(baseline.is_some()));
    let (risk, mut packets) = (verdict::risk_of_each(tests), None);
    let mut builder = ReportBuilder::new(simulates, points.len() > 1);
    let size = groups[0].len();
    for wave in groups.chunks((WAVE / size).min(plan::MOST_PERCENTILES / percentiles.max(1)).max(1)) {
        let prepare = |&index: &usize| {
            let (point, targets) = (&points[index], queries[index].iter().map(Query::target).collect());
            let settings = Settings::new(&point.run, options)?;
            let progress = |_| !control.is_stopped();
            (simulates && point.system.can_be_simulated() && !control.is_stopped())
                .then(|| Simulation::new(&point.system, targets, settings, risk, keeps_distributions, &progress))
                .transpose()
        };
        let indices = wave.concat();
        let simulations = threads.map(&indices, prepare).into_iter().collect::<Result<Vec<_>>>()?;
        let mut locksteps = in_lockstep(wave, simulations, |index| (&points[index], &queries[index][..]));
        let unfinished = simulate(&points, &mut locksteps, executor, control)?;
        let studied = threads.map(&indices, |&index| {
            let mut members =
                locksteps.iter().zip(&unfinished).flat_map(|(it, &cut)| it.members.iter().zip(repeat(cut)));
            let member = members.find(|((point, _), _)| *point == index);
            let (point, queries, simulation) = (&points[index], &queries[index], member.map(|((_, it), _)| it));
            let intervals = simulation.map_or_else(|| vec![None; queries.len()], Simulation::intervals);
            let is_partial = member.map_or(control.is_stopped(), |(_, is_cut)| is_cut);
            let distributions = options
                .distributions
                .then(|| distributions::of_point(&point.system, queries, simulation, is_partial, solve));
            (StudiedPoint { index, point, queries, simulation, intervals, is_partial }, distributions)
        });
        let (studied, distributions): (Vec<_>, Vec<_>) = studied.into_iter().unzip();
        for (place, distributions) in distributions.into_iter().enumerate() {
            let baseline = (place % size > 0).then(|| &studied[place - place % size]);
            builder.add(&studied[place], baseline, distributions.unwrap_or_default());
        }
        packets = studied[0].simulation.filter(|_| points.len() == 1).map(MeasuredPackets::of);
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
        _ => {
            let mut report = builder.into_report(&points[0], provenance, baseline, control.is_stopped());
            if options.distributions {
                report.between = between::solved(scenario, &points, &report, &threads, control);
            }
            Ok((report, packets))
        }
    }
}

/// Joins the simulations of each group to the group's first, where the same work units can serve for both.
fn in_lockstep<'a>(
    groups: &[Vec<usize>],
    simulations: Vec<Option<Simulation<'a>>>,
    rows_of: impl Fn(usize) -> (&'a Point, &'a [Query]),
) -> Vec<Lockstep<'a>> {
    let (mut simulations, mut all) = (simulations.into_iter(), Vec::new());
    for group in groups {
        let mut first = simulations.next().flatten().map(|simulation| Lockstep::alone(group[0], simulation));
        for (&index, simulation) in group[1..].iter().zip(&mut simulations) {
            match (&mut first, simulation) {
                (Some(first), Some(simulation)) if first.admits(&simulation) => {
                    first.push(index, simulation, matching_rows(rows_of(index), rows_of(group[0])));
                }
                (_, simulation) => all.extend(simulation.map(|simulation| Lockstep::alone(index, simulation))),
            }
        }
        all.extend(first);
    }
    all
}
