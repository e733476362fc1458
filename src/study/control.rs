//! Watching and stopping a study from another thread.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use crate::analytic::{self, Findings};
use crate::model::{Question, System};

/// A handle on a run in progress. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Control(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    stopped: AtomicBool,
    done: AtomicU64,
    planned: AtomicU64,
    notices: Mutex<Vec<String>>,
}

impl Control {
    /// Asks the run to end soon and report what it has completed.
    pub fn stop(&self) {
        self.0.stopped.store(true, Relaxed);
    }

    /// Whether [`stop`](Self::stop) was called.
    pub fn is_stopped(&self) -> bool {
        self.0.stopped.load(Relaxed)
    }

    /// The work done and the work planned, in one arbitrary unit. The plan may grow.
    pub fn progress(&self) -> (u64, u64) {
        let done = self.0.done.load(Relaxed);
        (done, self.0.planned.load(Relaxed).max(done))
    }

    /// Asks every model, and gives up soon after a stop.
    pub(crate) fn solver(&self) -> impl Fn(&System, &[Question]) -> Vec<Findings> + Sync {
        |system, questions| {
            let control = self.clone();
            analytic::solve_interruptibly(system, questions, move || control.is_stopped())
        }
    }

    /// Leaves word of how the run went. It is no part of the results, which a resumed run must repeat exactly.
    pub(crate) fn notify(&self, notice: String) {
        self.0.notices.lock().unwrap_or_else(PoisonError::into_inner).push(notice);
    }

    pub(crate) fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut self.0.notices.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn plan(&self, work: u64) {
        self.0.planned.fetch_add(work, Relaxed);
    }

    pub(crate) fn advance(&self, work: u64) {
        self.0.done.fetch_add(work, Relaxed);
    }
}
