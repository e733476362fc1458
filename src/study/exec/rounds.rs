//! Running the simulations of several points side by side, round by round.

use std::collections::HashMap;

use super::lockstep::{Lockstep, Round};
use super::task::{Executor, Outcome, Task};
use crate::error::Result;
use crate::scenario::Point;
use crate::study::control::Control;
use crate::study::settings::Settings;

/// Runs rounds until every group is over, and says which were stopped before that.
pub fn simulate(
    points: &[Point],
    groups: &mut [Lockstep],
    executor: &dyn Executor,
    control: &Control,
) -> Result<Vec<bool>> {
    let (mut unfinished, mut owed) = (vec![true; groups.len()], vec![1; groups.len()]);
    let progress = |_| !control.is_stopped();
    let mut places = HashMap::new();
    for (group, Lockstep { members, .. }) in groups.iter().enumerate() {
        places.extend(members.iter().enumerate().map(|(member, (point, _))| (*point, (group, member))));
    }
    while !control.is_stopped() && unfinished.contains(&true) {
        let mut tasks = Vec::new();
        for (place, group) in groups.iter_mut().enumerate() {
            let before = tasks.len();
            if let Some(round) = unfinished[place].then(|| group.next_round(&progress)).flatten() {
                add_tasks(group, round, &mut tasks);
            }
            owed[place] = tasks.len() - before;
            unfinished[place] = owed[place] > 0;
        }
        control.plan(tasks.iter().map(Task::weight).fold(0, u64::saturating_add));
        executor.execute(points, &tasks, control, &mut |index, outcome| {
            let (Task::Chains { point, .. } | Task::Splitting { point, .. } | Task::Replications { point, .. }) =
                tasks[index];
            let (group, member) = places[&point];
            let simulation = &mut groups[group].members[member].1;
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
            owed[group] -= usize::from(is_whole);
            Ok(())
        })?;
    }
    // A group whose last round was done before the stop is as good as in an unbroken run.
    for ((group, unfinished), owed) in groups.iter_mut().zip(&mut unfinished).zip(owed) {
        if *unfinished && owed == 0 {
            *unfinished = group.next_round(&progress).is_some();
        }
        *unfinished |= group.members.iter().any(|(_, simulation)| simulation.rare.was_stopped);
    }
    Ok(unfinished)
}

fn add_tasks(group: &Lockstep, (units, split_units): Round, tasks: &mut Vec<Task>) {
    for (&(point, ref simulation), split_units) in group.members.iter().zip(split_units) {
        let Settings { seed, engine, .. } = simulation.settings;
        tasks.extend(units.iter().map(|&unit| Task::Chains {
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
}
