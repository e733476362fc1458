//! Running and solving a scenario, point by point.

use super::agenda::{self, Item};
use super::assembly::Assembly;
use super::checkpoint::Checkpoint;
use super::settings::{Settings, provenance};
use super::simulation::Simulation;
use super::tasks::{Executor, Outcome, Task, Threads};
use super::{Control, Distribution, Options, Report, distributions, plan, remarks, verdict};
use crate::analytic::Kind;
use crate::error::{Error, Result};
use crate::model::Stability;
use crate::scenario::{Point, Scenario};

/// Points simulated at a time, so that a sweep's memory does not grow with its length.
const WAVE: usize = 16;

/// Solves a scenario with every model that applies, and simulates nothing.
///
/// ```
/// let report = lindley::solve(&lindley::Scenario::load("M/M/1")?, &lindley::Options::default())?;
/// let delay = report.rows().find(|row| row.metric == "mean(delay)").unwrap();
/// assert!((delay.exact().unwrap().value - 5.0).abs() < 1e-9);
/// # Ok::<(), lindley::Error>(())
/// ```
///
/// # Errors
///
/// If a point of the sweep is not a valid system, or every point is overloaded.
pub fn solve(scenario: &Scenario, options: &Options) -> Result<Report> {
    study(scenario, options, false, None)
}

/// Simulates a scenario, solves it, and says whether the two agree.
///
/// The report depends on the scenario, the seed and the version alone.
///
/// # Errors
///
/// As for [`solve`], and if an option is out of range or the checkpoint cannot be used.
pub fn run(scenario: &Scenario, options: &Options) -> Result<Report> {
    study(scenario, options, true, None)
}

/// [`run`], with the work units sent to `executor`.
#[cfg(any(test, feature = "python"))]
pub fn run_on(scenario: &Scenario, options: &Options, executor: &dyn Executor) -> Result<Report> {
    study(scenario, options, true, Some(executor))
}

/// Whether a point can be simulated for as long as it takes. A replay ends by itself.
pub fn can_be_simulated(point: &Point) -> bool {
    point.system.replays_trace() || matches!(point.system.stability(), Stability::Stable | Stability::Unknown { .. })
}

/// Why a scenario whose first point is overloaded has nothing to report.
pub fn overload_error(scenario: &Scenario, point: &Point, overload: &str) -> Error {
    let at = if point.vars.is_empty() { String::new() } else { format!(" at {}", remarks::point_name(point)) };
    Error::new(format!("{}{at}: {overload}", scenario.name()))
}

fn study(scenario: &Scenario, options: &Options, simulates: bool, executor: Option<&dyn Executor>) -> Result<Report> {
    let points = scenario.points()?;
    let provenance = provenance(scenario, &points[0], options, simulates)?;
    let percentiles = if simulates { plan::count_percentiles(&points)? } else { 0 };
    let (threads, control) = (Threads::new(options)?, &options.control);
    let executor = executor.unwrap_or(&threads);
    let checkpoint = Checkpoint::open("run", &provenance, &points, options, executor)?;
    let executor = checkpoint.as_ref().map_or(executor, |checkpoint| checkpoint);
    let whole_laws = checkpoint.as_ref().map_or(options.distributions, Checkpoint::has_distributions);
    let agendas = threads.map(&points, |point| {
        if control.is_stopped() { agenda::unsolved(point) } else { agenda::with_stand_ins(point) }
    });
    let risk = verdict::risk_of_each(agendas.iter().flatten().map(Item::tests).sum());
    let mut assembly = Assembly::new(simulates, points.len() > 1);
    let indices: Vec<_> = (0..points.len()).collect();
    for wave in indices.chunks(WAVE.min(plan::MOST_PERCENTILES / percentiles.max(1))) {
        let prepare = |&index: &usize| {
            let (point, targets) = (&points[index], agendas[index].iter().map(Item::target).collect());
            let settings = Settings::new(&point.run, options)?;
            let progress = |_| !control.is_stopped();
            (simulates && can_be_simulated(point) && !control.is_stopped())
                .then(|| Simulation::new(&point.system, targets, settings, risk, whole_laws, &progress))
                .transpose()
        };
        let mut simulations = threads.map(wave, prepare).into_iter().collect::<Result<Vec<_>>>()?;
        let unfinished = simulate(&points, wave[0], &mut simulations, executor, control)?;
        let laws_of = |&index: &usize| -> Vec<Distribution> {
            let (system, simulation) = (&points[index].system, simulations[index - wave[0]].as_ref());
            if options.distributions {
                distributions::of_point(system, &agendas[index], simulation)
            } else {
                Vec::new()
            }
        };
        for (place, laws) in threads.map(wave, laws_of).into_iter().enumerate() {
            let (index, simulation) = (wave[place], simulations[place].as_ref());
            assembly.add(&points[index], &agendas[index], simulation, unfinished[place], laws);
        }
    }
    let has_limit =
        agendas.iter().flatten().flat_map(|item| &item.findings.predictions).any(|it| it.kind == Kind::Limit);
    match assembly.overload_of_every_point() {
        Some(overload) if !has_limit => Err(overload_error(scenario, &points[0], overload)),
        _ => Ok(assembly.into_report(&points[0], provenance, control.is_stopped())),
    }
}

/// Runs rounds until every simulation is over, and says which were stopped before that.
pub(super) fn simulate(
    points: &[Point],
    first: usize,
    simulations: &mut [Option<Simulation>],
    executor: &dyn Executor,
    control: &Control,
) -> Result<Vec<bool>> {
    let (mut unfinished, mut owed) = (vec![true; simulations.len()], vec![1; simulations.len()]);
    while !control.is_stopped() && unfinished.contains(&true) {
        let mut tasks = Vec::new();
        for (place, simulation) in simulations.iter_mut().enumerate() {
            let before = tasks.len();
            if let Some(simulation) = simulation.as_mut().filter(|_| unfinished[place]) {
                let (point, Settings { seed, engine, .. }) = (first + place, simulation.settings);
                let units = simulation.next_round().into_iter();
                tasks.extend(units.map(|unit| Task::Chains {
                    point,
                    seed,
                    engine,
                    probes: simulation.probes.clone(),
                    unit,
                    work: simulation.nature.work_per_packet.ceil() as u64,
                }));
            }
            owed[place] = tasks.len() - before;
            unfinished[place] = owed[place] > 0;
        }
        control.plan(tasks.iter().map(Task::weight).fold(0, u64::saturating_add));
        executor.execute(points, &tasks, control, &mut |index, outcome| {
            if let (Task::Chains { point, unit, .. }, Outcome::Chains(tally)) = (&tasks[index], outcome) {
                owed[point - first] -= usize::from(tally.sizes.iter().sum::<u64>() >= unit.packets);
                simulations[point - first].as_mut().expect("only simulations make tasks").absorb(tally);
            }
            Ok(())
        })?;
    }
    // A point whose last round was done before the stop is as good as in an unbroken run.
    for ((simulation, unfinished), owed) in simulations.iter_mut().zip(&mut unfinished).zip(owed) {
        if let Some(simulation) = simulation.as_mut().filter(|_| *unfinished && owed == 0) {
            *unfinished = !simulation.next_round().is_empty();
        }
    }
    Ok(unfinished)
}
