//! Working on a thread of its own, while the caller's thread listens for Ctrl-C.

use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;
use std::{panic, thread};

use pyo3::prelude::*;

use crate::study::Control;

/// How long Ctrl-C may go unnoticed.
const PATIENCE: Duration = Duration::from_millis(50);

/// Does `work` without the GIL. A signal stops it, and is raised once it has ended and let go of its checkpoint.
///
/// A second signal is raised at once and leaves the thread to end by itself.
pub fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Control) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let (running, ended) = mpsc::channel::<()>();
    let control = Control::default();
    let shared = control.clone();
    // As much stack as the command line's main thread has.
    let worker = thread::Builder::new().stack_size(8 << 20).spawn(move || {
        let _running = running;
        work(&shared)
    })?;
    let ended = Mutex::new(ended);
    let wait = || ended.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PATIENCE);
    let mut interruption = None;
    while py.detach(wait) == Err(mpsc::RecvTimeoutError::Timeout) {
        if let Err(signal) = py.check_signals() {
            if control.is_stopped() {
                return Err(signal);
            }
            control.stop();
            interruption = Some(signal);
        }
    }
    let result = py.detach(|| worker.join()).unwrap_or_else(|panic| panic::resume_unwind(panic));
    interruption.map_or(result, Err)
}
