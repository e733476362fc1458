//! Running the simulations of several points side by side, round by round.

use super::simulation::Simulation;
use super::task::{Executor, Outcome, Task};
use crate::error::Result;
use crate::scenario::Point;
use crate::study::control::Control;
use crate::study::settings::Settings;

/// Runs rounds until every simulation is over, and says which were stopped before that.
pub fn simulate(
    points: &[Point],
    first: usize,
    simulations: &mut [Option<Simulation>],
    executor: &dyn Executor,
    control: &Control,
) -> Result<Vec<bool>> {
    let (mut unfinished, mut owed) = (vec![true; simulations.len()], vec![1; simulations.len()]);
    let progress = |_| !control.is_stopped();
    while !control.is_stopped() && unfinished.contains(&true) {
        let mut tasks = Vec::new();
        for (place, simulation) in simulations.iter_mut().enumerate() {
            let before = tasks.len();
            if let Some(simulation) = simulation.as_mut().filter(|_| unfinished[place]) {
                let (point, Settings { seed, engine, .. }) = (first + place, simulation.settings);
                let (units, split_units) = simulation.next_round(&progress);
                tasks.extend(units.into_iter().map(|unit| Task::Chains {
                    point,
                    seed,
                    engine,
                    probes: simulation.probes.clone(),
                    unit,
                    work: simulation.properties.work_per_packet.ceil() as u64,
                }));
                tasks.extend(split_units.into_iter().filter_map(|(row, unit)| {
                    let run = simulation.rare.run(row)?;
                    let (measure, packets) = (run.measure(), run.packets_of(&unit));
                    Some(Task::Splitting { point, row, seed, measure, unit, packets })
                }));
            }
            owed[place] = tasks.len() - before;
            unfinished[place] = owed[place] > 0;
        }
        control.plan(tasks.iter().map(Task::weight).fold(0, u64::saturating_add));
        executor.execute(points, &tasks, control, &mut |index, outcome| {
            let (Task::Chains { point, .. } | Task::Splitting { point, .. } | Task::Replications { point, .. }) =
                tasks[index];
            let simulation = simulations[point - first].as_mut().expect("only simulations make tasks");
            let is_whole = match (&tasks[index], outcome) {
                (Task::Chains { unit, .. }, Outcome::Chains(tally)) => {
                    let is_whole = tally.sizes.iter().sum::<u64>() >= unit.packets;
                    simulation.absorb(tally);
                    is_whole
                }
                (Task::Splitting { row, unit, .. }, Outcome::Splitting(tally)) => {
                    simulation.rare.run_mut(*row).is_some_and(|run| run.absorb(unit, tally))
                }
                _ => false,
            };
            owed[point - first] -= usize::from(is_whole);
            Ok(())
        })?;
    }
    // A point whose last round was done before the stop is as good as in an unbroken run.
    for ((simulation, unfinished), owed) in simulations.iter_mut().zip(&mut unfinished).zip(owed) {
        if let Some(simulation) = simulation.as_mut().filter(|_| *unfinished && owed == 0) {
            *unfinished = simulation.next_round(&progress) != Default::default();
        }
        *unfinished |= simulation.as_ref().is_some_and(|simulation| simulation.rare.was_stopped);
    }
    Ok(unfinished)
}
