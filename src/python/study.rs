//! The commands that take a scenario.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;

use super::cluster::Cluster;
use super::findings::Findings;
use super::interrupt::interruptibly;
use super::options::Keywords;
use super::scenario::Scenario;
use super::trace::Trace;
use crate::error::{Error, Result};
use crate::report::advice::Advised;
use crate::study::measured::Measured;
use crate::study::{self, Control, Executor, Options, Report};
use crate::trace::{self, ReadOptions};

/// Does the command `run`, `solve`, `size` or `coverage`, and gives its findings with any notices for the log.
#[pyfunction]
pub fn conduct(
    py: Python<'_>,
    command: String,
    scenario: &Scenario,
    keywords: Keywords,
    checkpoint: Option<PathBuf>,
    measured: Option<Trace>,
    dispatch: Option<Py<PyAny>>,
) -> PyResult<(Findings, Vec<String>)> {
    let scenario = scenario.0.clone();
    interruptibly(py, move |control| {
        let cluster = dispatch.map(Cluster::new);
        let executor = cluster.as_ref().map(|cluster| cluster as &dyn Executor);
        let findings = Study { scenario, keywords, checkpoint, measured, control }.conduct(&command, executor);
        let findings =
            findings.map_err(|error| cluster.and_then(Cluster::into_exception).unwrap_or_else(|| error.into()));
        Ok((findings?, control.take_notices()))
    })
}

struct Study<'a> {
    scenario: crate::Scenario,
    keywords: Keywords,
    checkpoint: Option<PathBuf>,
    measured: Option<Trace>,
    control: &'a Control,
}

impl Study<'_> {
    fn conduct(&self, command: &str, executor: Option<&dyn Executor>) -> Result<Findings> {
        let Self { scenario, keywords, .. } = self;
        let own = |options| Options { checkpoint: self.checkpoint.clone(), control: self.control.clone(), ..options };
        let shown = |report| Findings::new(Report { shows_all_models: keywords.has("all_models"), ..report });
        match command {
            "run" => {
                let (options, measured) = (own(keywords.of_run()?), self.measurement()?);
                let mut report = study::run_on(scenario, &options, executor)?.with_advice();
                measured.iter().for_each(|measured| measured.add_to(&mut report));
                Ok(shown(report))
            }
            "solve" => crate::solve(scenario, &own(keywords.of_run()?)).map(shown),
            "size" => {
                let require = keywords.each("require", |text| Ok(text.to_owned()))?;
                let (find, options) = (keywords.text("find").unwrap_or_default(), own(keywords.of_simulation()?));
                crate::size(scenario, &find, &require, &options).map(Findings::new)
            }
            _ => {
                let (options, plan) = keywords.of_coverage()?;
                study::coverage(scenario, &own(options), &plan, executor).map(Advised::with_advice).map(Findings::new)
            }
        }
    }

    fn measurement(&self) -> Result<Option<Measured>> {
        let keywords = &self.keywords;
        let (reading, clock_rate, flow) =
            (keywords.of_reading()?, keywords.clock_rate()?, keywords.text("measured_as"));
        let Some(measured) = &self.measured else {
            if reading == ReadOptions::default() && clock_rate.is_none() && flow.is_none() {
                return Ok(None);
            }
            return Err(Error::new(
                "keywords such as `flow` and `column` say how to read `measured`, and there is none; a replayed trace \
                 takes them as keys beside `file`",
            ));
        };
        measured.read(self.control, |input| {
            let name = input.path.file_name().map_or(input.path, Path::new).display().to_string();
            let measurement = trace::measurement(input, &reading, clock_rate)?;
            Measured::new(&self.scenario, measurement, &name, flow.as_deref()).map(Some)
        })
    }
}
