//! Pieces of work that can be done anywhere and in any order, and the threads that do them here.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;

use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::{Deserialize, Serialize};

use super::replication::{Replications, Score};
use super::settings::StoredEngine;
use super::units::Unit;
use super::{Control, Engine, Options};
use crate::error::{Error, Result};
use crate::scenario::Point;
use crate::sim::{Probe, Tally};

/// Together with the scenario, a task decides its outcome to the last bit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Task {
    Chains {
        point: usize,
        seed: u64,
        #[serde(with = "StoredEngine")]
        engine: Engine,
        probes: Vec<Probe>,
        unit: Unit,
        /// Packets of all kinds for each of the first flow. It is for the progress bar, and no part of the task.
        #[serde(skip)]
        work: u64,
    },
    Replications {
        point: usize,
        runs: Replications,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    Chains(Tally),
    /// One for each target.
    Replications(Vec<Score>),
}

impl Task {
    /// Its share of the progress bar.
    pub fn weight(&self) -> u64 {
        match self {
            Self::Chains { unit, work, .. } => unit.length().saturating_mul(*work),
            Self::Replications { runs, .. } => runs.count,
        }
    }

    /// About how many packets of all kinds it takes; the cap, for runs of automatic length.
    #[cfg(feature = "python")]
    pub fn packets(&self, points: &[Point]) -> f64 {
        /// The least that a run's pilot adds to it.
        const PILOT: u64 = 8192;
        let Self::Replications { point, runs } = self else { return self.weight() as f64 };
        let fixed = runs.settings.length.map(|length| (length.packets() + PILOT) as f64);
        let each = fixed.map(|length| length * crate::sim::work_per_packet(&points[*point].system));
        runs.count as f64 * each.unwrap_or(runs.settings.max_packets as f64)
    }

    /// Does the task. If `control` stops it, the outcome holds only a part.
    pub fn perform(&self, points: &[Point], control: &Control) -> Result<Outcome> {
        match self {
            Self::Chains { point, seed, engine, probes, unit, work } => {
                let progress = |packets: u64| {
                    control.advance(packets * work);
                    !control.is_stopped()
                };
                unit.run(&points[*point].system, probes, *engine, *seed, &progress).map(Outcome::Chains)
            }
            Self::Replications { point, runs } => {
                runs.score(&points[*point].system, control).map(Outcome::Replications)
            }
        }
    }
}

/// Takes the outcome of the task with this index.
pub type Deliver<'a> = &'a mut dyn FnMut(usize, Outcome) -> Result<()>;

/// Somewhere that tasks get done.
pub trait Executor {
    /// Delivers the outcomes in the order of `tasks`. Once `control` has stopped, it may skip some.
    fn execute(&self, points: &[Point], tasks: &[Task], control: &Control, deliver: Deliver) -> Result<()>;
}

/// This machine's threads.
pub struct Threads(ThreadPool);

impl Threads {
    pub fn new(options: &Options) -> Result<Self> {
        if options.threads.is_some_and(|threads| !(1..=1024).contains(&threads)) {
            return Err(Error::new("threads must be from 1 to 1024"));
        }
        // The solvers keep matrices on the stack, as they may on the main thread.
        let pool = ThreadPoolBuilder::new().num_threads(options.threads.unwrap_or(0)).stack_size(8 << 20).build();
        pool.map(Self)
            .map_err(|cause| Error::new(format!("cannot start the threads: {cause}; try fewer with --threads")))
    }

    /// Does `work`, whose parallel parts run on these threads.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        self.0.install(work)
    }

    /// Applies `work` to each item, in parallel.
    pub fn map<'a, T: Sync, R: Send>(&self, items: &'a [T], work: impl Fn(&'a T) -> R + Sync + Send) -> Vec<R> {
        use rayon::prelude::*;
        self.install(|| items.par_iter().with_max_len(1).map(work).collect())
    }
}

impl Executor for Threads {
    fn execute(&self, points: &[Point], tasks: &[Task], control: &Control, deliver: Deliver) -> Result<()> {
        let (abandoned, (sender, receiver)) = (&AtomicBool::new(false), mpsc::channel());
        self.0.in_place_scope_fifo(|scope| {
            let start = |index: usize| {
                let sender = sender.clone();
                scope.spawn_fifo(move |_| {
                    let is_wanted = !control.is_stopped() && !abandoned.load(Relaxed);
                    let perform = || is_wanted.then(|| tasks[index].perform(points, control));
                    // Without a reply the caller would wait for ever, so even a panic is passed on.
                    _ = sender.send((index, std::panic::catch_unwind(std::panic::AssertUnwindSafe(perform))));
                });
            };
            // Only so many tasks are ahead of the one awaited, which bounds the outcomes held back.
            let ahead = 8 * self.0.current_num_threads();
            (0..tasks.len().min(ahead)).for_each(start);
            let mut early = BTreeMap::new();
            for index in 0..tasks.len() {
                while !early.contains_key(&index) {
                    early.extend(receiver.recv());
                }
                (index + ahead..tasks.len()).take(1).for_each(start);
                let outcome =
                    early.remove(&index).and_then(|it| it.unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
                if let Some(outcome) = outcome {
                    outcome
                        .and_then(|outcome| deliver(index, outcome))
                        .inspect_err(|_| abandoned.store(true, Relaxed))?;
                }
            }
            Ok(())
        })
    }
}
