//! Doing tasks on this machine's threads.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::task::{Deliver, Executor, Task};
use crate::error::{Error, Result};
use crate::scenario::Point;
use crate::study::control::Control;
use crate::study::options::Options;

/// This machine's threads.
pub struct Threads(ThreadPool);

impl Threads {
    pub fn new(options: &Options) -> Result<Self> {
        if options.threads.is_some_and(|threads| !(1..=1024).contains(&threads)) {
            return Err(Error::new("threads must be from 1 to 1024"));
        }
        // The solvers keep matrices on the stack, as they may on the main thread.
        let pool = ThreadPoolBuilder::new().num_threads(options.threads.unwrap_or(0)).stack_size(8 << 20).build();
        pool.map(Self).map_err(|cause| Error::io(format!("cannot start the threads: {cause}; try fewer threads")))
    }

    /// Does `work`, whose parallel parts run on these threads.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        self.0.install(work)
    }

    /// Applies `work` to each query, in parallel.
    pub fn map<'a, T: Sync, R: Send>(&self, queries: &'a [T], work: impl Fn(&'a T) -> R + Sync + Send) -> Vec<R> {
        use rayon::prelude::*;
        self.install(|| queries.par_iter().with_max_len(1).map(work).collect())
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
