//! Running a paper's scenario files, and keeping account of what was run.

use std::time::Instant;

use super::results::Results;
use crate::analytic::Declined;
use crate::error::{Error, Result};
use crate::model::System;
use crate::report::data::csv;
use crate::scenario::Scenario;
use crate::study::{Options, Report, Verdict};

/// How long the simulations are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// Short runs and coarse curves, for tests.
    Trial,
    /// As the scenario files say.
    Default,
    /// Five times as long, unless a study has a length of its own for it.
    Full,
}

/// A scenario file, with changes that the command line could make too.
#[derive(Clone)]
pub struct Study {
    name: String,
    text: String,
    vars: Vec<(&'static str, String)>,

    full_batch_size: Option<u64>,
}

impl Study {
    pub fn new(name: &str, text: &str) -> Self {
        Self { name: name.into(), text: text.into(), vars: Vec::new(), full_batch_size: None }
    }

    /// As `--set`.
    pub fn with(&self, var: &'static str, values: impl ToString) -> Self {
        let mut study = self.clone();
        study.vars.retain(|(other, _)| *other != var);
        study.vars.push((var, values.to_string()));
        study
    }

    /// The batch size at full scale: the paper's own, or one that reaches further into a tail.
    pub fn in_full(self, batch_size: u64) -> Self {
        Self { full_batch_size: Some(batch_size), ..self }
    }

    /// A file of its own with another `tie`, which no var can stand for.
    pub fn with_tie(&self, tie: &str) -> Self {
        let text = self.text.replace("tie = \"random\"", &format!("tie = \"{tie}\""));
        Self { name: format!("{}-{tie}", self.name), text, ..self.clone() }
    }

    fn scenario(&self) -> Result<Scenario> {
        let mut scenario = Scenario::from_toml(&self.text)?;
        self.vars.iter().try_for_each(|(var, values)| scenario.set(var, values))?;

        Ok(scenario)
    }

    /// The system at the first point.
    pub fn system(&self) -> Result<System> {
        Ok(self.scenario()?.points()?.swap_remove(0).system)
    }

    fn file(&self) -> String {
        format!("scenarios/{}.toml", self.name)
    }
}

/// One simulation, and how its exact values were judged.
pub struct Run {
    /// Where its results are written, within the paper's folder.
    pub file: String,
    /// The command that repeats it there.
    pub command: String,
    pub packets: u64,
    pub agree: usize,
    pub inconclusive: usize,
    pub disagree: usize,
}

pub struct Runner<'a> {
    pub scale: Scale,
    pub options: &'a Options,
    pub runs: Vec<Run>,
    /// The scenarios used and the runs' results, by their paths within the paper's folder.
    pub files: Vec<(String, String)>,
}

impl<'a> Runner<'a> {
    pub fn new(scale: Scale, options: &'a Options) -> Self {
        Self { scale, options, runs: Vec::new(), files: Vec::new() }
    }

    /// Fails once the user has asked to stop.
    pub fn check_not_stopped(&self) -> Result<()> {
        if self.options.control.is_stopped() { Err(Error::new("interrupted")) } else { Ok(()) }
    }

    pub fn solve(&mut self, study: &Study) -> Result<Results> {
        let report = crate::solve(&study.scenario()?, self.options)?;
        self.accept(study, &report)
    }

    /// Simulates and solves.
    pub fn run(&mut self, study: &Study) -> Result<Results> {
        let scenario = study.scenario()?;
        let written = scenario.points()?[0].run.batch_size;
        let batch_size = match self.scale {
            Scale::Trial => written.map(|size| size / 20),
            Scale::Default => None,
            Scale::Full => study.full_batch_size.or(written.map(|size| 5 * size)),
        };
        let report = crate::run(&scenario, &Options { batch_size, ..self.options.clone() })?;

        let settings = || study.vars.iter().map(|(var, values)| format!("{var}={values}"));
        let flags = settings().map(|setting| format!(" --set {setting}"));
        let flags = flags.chain(
            crate::report::advice::flags(&report.provenance)
                .into_iter()
                .map(|[flag, value]| format!(" {flag} {value}")),
        );
        let suffix: String = settings().map(|setting| format!("-{}", setting.replace('=', "-"))).collect();
        let file = format!("runs/{}{suffix}.csv", study.name);
        self.files.push((file.clone(), csv::results(&report)));
        self.runs.push(Run {
            file,
            command: format!("lindley run {}{}", study.file(), flags.collect::<String>()),
            packets: report.points.iter().map(|point| point.simulated_packets).sum(),
            agree: report.count(Verdict::Agree),
            inconclusive: report.count(Verdict::Inconclusive),
            disagree: report.count(Verdict::Disagree),
        });
        self.accept(study, &report)
    }

    fn accept(&mut self, study: &Study, report: &Report) -> Result<Results> {
        self.check_not_stopped()?;
        if !self.files.iter().any(|(file, _)| *file == study.file()) {
            self.files.push((study.file(), study.text.clone()));
        }
        Ok(Results::of(report))
    }
}

/// The result of `work`, and the seconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

pub fn declined(reason: Declined) -> Error {
    Error::new(format!("a model declined one of the paper's cases: {reason}"))
}
