//! Running a study on a thread of its own, while the caller's thread listens for Ctrl-C.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;
use std::{panic, thread};

use pyo3::prelude::*;

use super::cluster::Cluster;
use super::findings::Findings;
use super::options::Keywords;
use super::scenario::Scenario;
use crate::report::advice::Advised;
use crate::study::{self, Control, Executor, Options};

/// How long Ctrl-C may go unnoticed.
const PATIENCE: Duration = Duration::from_millis(50);

/// Does the command `run`, `solve` or `coverage`, and gives its findings with any notices for the log.
#[pyfunction]
pub fn conduct(
    py: Python<'_>,
    command: &str,
    scenario: &Scenario,
    keywords: HashMap<String, String>,
    distributions: bool,
    checkpoint: Option<PathBuf>,
    dispatch: Option<Py<PyAny>>,
) -> PyResult<(Findings, Vec<String>)> {
    let (options, plan) = match command {
        "coverage" => Keywords(keywords).of_coverage().map(|(options, plan)| (options, Some(plan)))?,
        _ => (Keywords(keywords).of_run()?, None),
    };
    let options = Options { distributions, checkpoint, ..options };
    let (scenario, control, simulates) = (scenario.0.clone(), options.control.clone(), command != "solve");
    let findings = interruptibly(py, &control, move || {
        let cluster = dispatch.map(Cluster::new);
        let executor = cluster.as_ref().map(|cluster| cluster as &dyn Executor);
        let findings = match plan {
            Some(plan) => {
                study::coverage(&scenario, &options, &plan, executor).map(Advised::with_advice).map(Findings::new)
            }
            None if simulates => {
                study::run_on(&scenario, &options, executor).map(Advised::with_advice).map(Findings::new)
            }
            None => crate::solve(&scenario, &options).map(Findings::new),
        };
        findings.map_err(|error| cluster.and_then(Cluster::into_exception).unwrap_or_else(|| error.into()))
    })?;
    Ok((findings, control.take_notices()))
}

/// Does `work` without the GIL. A signal stops it, and is raised once it has ended and let go of its checkpoint.
///
/// A second signal is raised at once and leaves the thread to end by itself.
fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    control: &Control,
    work: impl FnOnce() -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let (running, ended) = mpsc::channel::<()>();
    // As much stack as the command line's main thread has.
    let worker = thread::Builder::new().stack_size(8 << 20).spawn(move || {
        let _running = running;
        work()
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
