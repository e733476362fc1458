//! Resuming a study from the tasks that it has already finished.
//!
//! Nothing about a study's progress is stored. A resumed study starts from the top, lists the same tasks, and
//! finds the outcomes of some on disk, each under a digest of its task. So it takes every decision that an
//! unbroken one would, and an outcome can only stand in for the very task that gave it.
//!
//! That is also how a later release opens an old checkpoint: it reuses the tasks that it still lists, does the
//! others afresh, and says so. A change to what a task yields must raise [`REVISION`]; the stored checkpoints
//! in `tests/fixtures` fail their test if it does not.

mod folder;
mod manifest;

use std::cell::Cell;

use self::folder::Folder;
use self::manifest::{Manifest, digest};
use super::task::{Deliver, Executor, Task};
use crate::error::Result;
use crate::scenario::Point;
use crate::study::control::Control;
use crate::study::options::Options;
use crate::study::results::Provenance;

/// Raised whenever the same scenario and task come to give another outcome.
pub const REVISION: u32 = 3;

/// An executor that saves what another does, and asks it for nothing twice.
pub struct Checkpoint<'a> {
    folder: Folder,
    executor: &'a dyn Executor,
    control: &'a Control,
    reused: Cell<usize>,
    saved: Cell<usize>,
}

impl<'a> Checkpoint<'a> {
    /// The checkpoint that `options` name, if they do and the study simulates. No other run can use it meanwhile.
    pub fn open(
        command: &str,
        provenance: &Provenance,
        points: &[Point],
        options: &'a Options,
        executor: &'a dyn Executor,
    ) -> Result<Option<Self>> {
        let (Some(path), Some(seed)) = (&options.checkpoint, provenance.seed) else { return Ok(None) };
        let manifest = Manifest::new(command, seed, provenance, points, options.distributions && command == "run");
        let (folder, control) = (Folder::open(path, manifest)?, &options.control);
        Ok(Some(Self { folder, executor, control, reused: Cell::new(0), saved: Cell::new(0) }))
    }

    /// Whether its tasks gather whole distributions. A run that resumes it must list the same ones, wanted or not.
    pub fn has_distributions(&self) -> bool {
        self.folder.manifest.distributions
    }
}

impl Executor for Checkpoint<'_> {
    fn execute(&self, points: &[Point], tasks: &[Task], control: &Control, deliver: Deliver) -> Result<()> {
        let keys: Vec<_> = tasks.iter().map(key).collect();
        let (stored, missing): (Vec<_>, Vec<_>) = (0..tasks.len()).partition(|&index| self.folder.has(&keys[index]));
        stored.iter().for_each(|&index| control.advance(tasks[index].weight()));
        let mut stored = stored.into_iter().peekable();
        let mut deliver_stored_before = |end: usize, deliver: Deliver| -> Result<()> {
            while let Some(index) = stored.next_if(|&index| index < end) {
                deliver(index, self.folder.read(&keys[index])?)?;
                self.reused.update(|count| count + 1);
            }
            Ok(())
        };
        let to_do: Vec<_> = missing.iter().map(|&index| tasks[index].clone()).collect();
        self.executor.execute(points, &to_do, control, &mut |place, outcome| {
            let index = missing[place];
            // After a stop there is no telling whether the task reached its end.
            if !control.is_stopped() {
                self.folder.write(&keys[index], &outcome)?;
                self.saved.update(|count| count + 1);
            }
            deliver_stored_before(index, deliver)?;
            deliver(index, outcome)
        })?;
        deliver_stored_before(tasks.len(), deliver)
    }
}

impl Drop for Checkpoint<'_> {
    fn drop(&mut self) {
        let (Folder { path, manifest, found, .. }, reused, saved) = (&self.folder, self.reused.get(), self.saved.get());
        if reused + saved == 0 {
            return;
        }
        let mut notice = format!("Checkpoint {}: work units reused {reused}, saved {saved}", path.display());
        if self.control.is_stopped() {
            notice += "; the same command goes on from there";
        } else if reused < *found {
            let (unused, writer) = (found - reused, &manifest.lindley);
            notice +=
                &format!(", left unused {unused} (lindley {writer} began it, and versions differ in their units)");
        }
        self.control.notify(notice);
    }
}

/// The name under which the outcome of `task` is kept.
fn key(task: &Task) -> String {
    let task = rmp_serde::to_vec_named(task).expect("a task is plain data");
    digest([&REVISION.to_le_bytes()[..], &task])[..32].into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::Scenario;
    use crate::study::exec::Threads;
    use crate::study::run::{run, run_on};

    /// Is stopped during its third task, which it delivers cut short.
    struct StoppedMidway;

    impl Executor for StoppedMidway {
        fn execute(&self, points: &[Point], tasks: &[Task], control: &Control, deliver: Deliver) -> Result<()> {
            Threads::new(&Options::default())?.execute(points, &tasks[..2], control, deliver)?;
            control.stop();
            deliver(2, tasks[2].perform(points, control)?)
        }
    }

    #[test]
    fn an_outcome_cut_short_is_not_saved() {
        let (mut scenario, folder) = (Scenario::load("M/M/1").unwrap(), tempfile::tempdir().unwrap());
        scenario.set_metrics(&["mean(delay)".into()]).unwrap();
        let options = |checkpoint| Options { batch_size: Some(70_000), checkpoint, ..Options::default() };
        let (stopped, resumed) = (options(Some(folder.path().into())), options(Some(folder.path().into())));
        assert!(run_on(&scenario, &stopped, Some(&StoppedMidway)).unwrap().interrupted);
        assert_eq!(run(&scenario, &resumed), run(&scenario, &options(None)));
        assert!(resumed.control.take_notices()[0].contains("reused 2,"));
    }
}
