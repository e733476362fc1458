//! A trace as Python gives it, and the commands that read one.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::findings::Findings;
use super::interrupt::interruptibly;
use super::options::Keywords;
use crate::cli::flags::{share, whole};
use crate::cli::{self, interval};
use crate::error::{Error, Result};
use crate::fit;
use crate::report::fit::FitReport;
use crate::report::series::IntervalReport;
use crate::study::series::{self, SeriesMetric};
use crate::study::{Control, Threads};
use crate::trace::{self, Array, Column, Input, Request};

/// A file, or columns with a name for messages.
#[pyclass(frozen, from_py_object, module = "lindley._native")]
#[derive(Clone)]
pub struct Trace {
    path: PathBuf,
    columns: Option<Arc<[Column]>>,
}

/// A name, a kind and the values. Those of text are strings, and the others are the bytes of 64-bit numbers.
pub type GivenColumn<'py> = (String, char, Bound<'py, PyAny>);

#[pymethods]
impl Trace {
    #[new]
    fn new(path: PathBuf, given: Option<Vec<GivenColumn>>) -> PyResult<Self> {
        Ok(Self { path, columns: given.map(columns).transpose()?.map(Arc::from) })
    }
}

impl Trace {
    pub fn read<T>(&self, control: &Control, read: impl FnOnce(Input) -> T) -> T {
        read(Input { path: &self.path, columns: self.columns.as_deref(), is_stopped: &|| control.is_stopped() })
    }
}

/// The kinds are NumPy's letters.
pub fn columns(given: Vec<GivenColumn>) -> PyResult<Vec<Column>> {
    let column = |(name, kind, values): GivenColumn| {
        let words = || values.extract::<&[u8]>().map(|bytes| bytes.as_chunks::<8>().0.iter().copied());
        let integers = || words().map(|words| words.map(i64::from_ne_bytes).collect());
        let values = match kind {
            'f' => Array::Reals(words()?.map(f64::from_ne_bytes).collect()),
            'i' => Array::Integers(integers()?),
            'M' => Array::Dates(integers()?),
            'm' => Array::Durations(integers()?),
            _ => Array::Texts(values.extract()?),
        };
        Ok(Column { name, values })
    };
    given.into_iter().map(column).collect()
}

/// Does the command `trace`, `fit` or `interval`.
#[pyfunction]
pub fn examine(py: Python<'_>, command: &str, trace: Trace, keywords: Keywords) -> PyResult<Findings> {
    let work = match command {
        "trace" => survey,
        "fit" => fitted,
        _ => intervals,
    };
    interruptibly(py, move |control| Ok(trace.read(control, |input| work(input, &keywords, control))?))
}

fn survey(input: Input, keywords: &Keywords, _: &Control) -> Result<Findings> {
    if keywords.has("flows") && (keywords.has("flow") || keywords.has("metric")) {
        return Err(Error::new("`flows` only lists the flows, so it goes with neither `flow` nor `metric`"));
    }
    let request = Request {
        list_only: keywords.has("flows"),
        clock_rate: keywords.clock_rate()?,
        metrics: keywords.each("metric", cli::trace::figure)?,
        plots: true,
    };
    trace::survey(input, &keywords.of_reading()?, &request).map(Findings::new)
}

fn fitted(input: Input, keywords: &Keywords, control: &Control) -> Result<Findings> {
    let states = keywords.one("states", cli::fit::states)?.unwrap_or(cli::fit::USUAL_STATES);
    let (threads, reading) = (Threads::new(&keywords.of_simulation()?)?, keywords.of_reading()?);
    let trace = trace::arrivals(input, &reading)?;
    let fit =
        input.named(threads.install(|| fit::fit_interruptibly(trace.gaps(), states, &|| control.is_stopped())))?;
    let report = FitReport::new(fit, &trace, &input.name(), &reading);
    let quality = report.quality();
    Ok(Findings::new(report).with_remark(&quality))
}

fn intervals(input: Input, keywords: &Keywords, _: &Control) -> Result<Findings> {
    let mut metrics = keywords.each("metric", SeriesMetric::parse)?;
    if metrics.is_empty() {
        metrics = interval::USUAL_METRICS.into_iter().map(SeriesMetric::parse).collect::<Result<_>>()?;
    }
    let confidence = keywords.one("confidence", share)?.unwrap_or(interval::USUAL_CONFIDENCE);
    let (warmup, reading) = (keywords.count("warmup", whole)?, keywords.of_reading()?);
    let numbers = trace::numbers(input, &reading)?;
    let found = input.named(series::intervals(&numbers, &metrics, confidence, warmup))?;
    Ok(Findings::new(IntervalReport::new(found, numbers, &input.name(), &reading)))
}
