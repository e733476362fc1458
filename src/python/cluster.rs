//! Both ends of a cluster: the executor that hands tasks to Python as bytes, and the worker that does them.
//!
//! The bytes are MessagePack and never outlive a run; `python/lindley/_cluster.py` carries them, and checks
//! that both ends are the same version.

use std::cell::Cell;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::model::Recording;
use crate::scenario::{Point, Scenario};
use crate::study::{Control, Deliver, Executor, Task};
use crate::trace::ReadOptions;

fn encode(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec(value).expect("tasks, outcomes and traces are plain data")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    rmp_serde::from_slice(bytes).map_err(|cause| {
        Error::io(format!("the client and a worker disagree ({cause}); install the same build of lindley on both"))
    })
}

/// The scenario's text, with each trace as it was read.
pub fn pack(scenario: &Scenario) -> Result<Vec<u8>> {
    scenario.check()?;
    let traces = scenario.read_traces();
    let traces: Vec<_> = traces.iter().map(|(name, options, recording)| (name, options, &**recording)).collect();
    Ok(encode(&(scenario.to_toml(), traces)))
}

/// A packed scenario, opened on a worker.
#[pyclass(frozen, module = "lindley._native")]
pub struct Worker(Vec<Point>);

#[pymethods]
impl Worker {
    #[new]
    fn new(py: Python<'_>, packed: &[u8]) -> Result<Self> {
        py.detach(|| {
            let (text, traces): (String, Vec<(String, ReadOptions, Recording)>) = decode(packed)?;
            let traces = traces.into_iter().map(|(name, options, recording)| (name, options, Arc::new(recording)));
            Scenario::from_toml(&text)?.with_read_traces(traces.collect()).points().map(Self)
        })
    }

    fn perform(&self, py: Python<'_>, task: &[u8]) -> Result<Vec<u8>> {
        py.detach(|| Ok(encode(&decode::<Task>(task)?.perform(&self.0, &Control::default())?)))
    }
}

/// Sends tasks through a Python generator function.
///
/// That takes a list of tasks, each with its size in packets, and yields their outcomes in order, with a
/// `None` whenever it has waited a while.
pub struct Cluster {
    dispatch: Py<PyAny>,
    exception: Cell<Option<PyErr>>,
}

impl Cluster {
    pub fn new(dispatch: Py<PyAny>) -> Self {
        Self { dispatch, exception: Cell::new(None) }
    }

    /// What Python raised, if that is why the study failed.
    pub fn into_exception(self) -> Option<PyErr> {
        self.exception.into_inner()
    }

    fn call<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T> {
        Python::attach(call).map_err(|exception| {
            self.exception.set(Some(exception));
            Error::io("the cluster failed")
        })
    }
}

impl Executor for Cluster {
    fn execute(&self, points: &[Point], tasks: &[Task], control: &Control, deliver: Deliver) -> Result<()> {
        let encoded: Vec<_> = tasks.iter().map(|task| (encode(task), task.packets(points))).collect();
        let outcomes = self.call(|py| self.dispatch.call1(py, (encoded,)))?;
        let next = |py: Python<'_>| {
            let outcome = outcomes.bind(py).call_method0("__next__")?;
            Ok(outcome.cast::<PyBytes>().ok().map(|bytes| bytes.as_bytes().to_vec()))
        };
        let mut deliver_all = || {
            let mut delivered = 0;
            while delivered < tasks.len() && !control.is_stopped() {
                if let Some(outcome) = self.call(next)? {
                    deliver(delivered, decode(&outcome)?)?;
                    delivered += 1;
                }
            }
            Ok(())
        };
        deliver_all().and(self.call(|py| outcomes.call_method0(py, "close").map(drop)))
    }
}
