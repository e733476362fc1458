//! Keywords, read from text by the command line's own readers so that both take the same values.

use std::collections::HashMap;

use pyo3::FromPyObject;

use crate::cli::flags::{one_assignment, positive, share, whole};
use crate::cli::trace::hertz;
use crate::error::{Error, Result};
use crate::scenario::Splitting;
use crate::study::{CoverageOptions, Engine, Method, Options};
use crate::trace::{Condition, ReadOptions, Values};

/// The keywords that were given, each with its values. A switch is there only if it is on.
#[derive(FromPyObject)]
pub struct Keywords(HashMap<String, Vec<String>>);

impl Keywords {
    /// The options of a single run.
    pub fn of_run(&self) -> Result<Options> {
        Ok(Options {
            batches: self.one("batches", positive)?,
            batch_size: self.one("batch_size", positive)?,
            baseline: self.one("baseline", one_assignment)?,
            distributions: self.has("distributions"),
            ..self.of_simulation()?
        })
    }

    pub fn of_coverage(&self) -> Result<(Options, CoverageOptions)> {
        let methods = [Method::Default, Method::BatchMeans, Method::Replications].map(|it| (it.as_str(), it));
        let study = CoverageOptions {
            replications: self.one("replications", positive)?.unwrap_or(CoverageOptions::default().replications),
            methods: self.list("method", |name| choice(name, &methods))?.unwrap_or(vec![Method::Default]),
            batches: self.list("batches", positive)?.unwrap_or_default(),
            batch_sizes: self.list("batch_size", positive)?.unwrap_or_default(),
        };
        Ok((self.of_simulation()?, study))
    }

    pub fn of_simulation(&self) -> Result<Options> {
        let engines = [("auto", Engine::Auto), ("calendar", Engine::Calendar)];
        Ok(Options {
            seed: self.one("seed", whole)?,
            warmup: self.one("warmup", whole)?,
            precision: self.one("precision", share)?,
            max_packets: self.one("max_packets", positive)?,
            confidence: self.one("confidence", share)?,
            threads: self.count("threads", positive)?,
            engine: self.one("engine", |name| choice(name, &engines))?.unwrap_or_default(),
            splitting: self.one("splitting", |name| choice(name, &Splitting::NAMES))?,
            ..Options::default()
        })
    }

    /// How to read a trace.
    pub fn of_reading(&self) -> Result<ReadOptions> {
        if self.has("receive_column") && self.has("delay_column") {
            return Err(Error::new("`receive_column` and `delay_column` each give the delays; leave one out"));
        }
        Ok(ReadOptions {
            values: self.one("values", |name| choice(name, &Values::NAMES))?,
            column: self.text("column"),
            unit: self.text("unit"),
            size_column: self.text("size_column"),
            flow: self.text("flow"),
            receive_column: self.text("receive_column"),
            delay_column: self.text("delay_column"),
            delay_unit: self.text("delay_unit"),
            conditions: self.each("where", Condition::parse)?,
            first: self.count("first", positive)?,
            sort: self.has("sort"),
            ..ReadOptions::default()
        })
    }

    pub fn clock_rate(&self) -> Result<Option<f64>> {
        self.one("clock_rate", hertz)
    }

    pub fn has(&self, keyword: &str) -> bool {
        self.0.contains_key(keyword)
    }

    /// As it would follow its flag, with commas between several values.
    pub fn text(&self, keyword: &str) -> Option<String> {
        self.0.get(keyword).map(|values| values.join(","))
    }

    pub fn one<T>(&self, keyword: &str, read: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
        self.text(keyword).map(|text| explained(keyword, &text, read)).transpose()
    }

    pub fn count(&self, keyword: &str, read: fn(&str) -> Result<u64>) -> Result<Option<usize>> {
        Ok(self.one(keyword, read)?.map(|count| count.try_into().unwrap_or(usize::MAX)))
    }

    /// The values of a keyword whose flag is repeated.
    pub fn each<T>(&self, keyword: &str, read: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
        self.0.get(keyword).into_iter().flatten().map(|text| explained(keyword, text, &read)).collect()
    }

    fn list<T>(&self, keyword: &str, read: impl Fn(&str) -> Result<T>) -> Result<Option<Vec<T>>> {
        self.one(keyword, |text| text.split(',').map(&read).collect())
    }
}

fn explained<T>(keyword: &str, text: &str, read: impl Fn(&str) -> Result<T>) -> Result<T> {
    read(text).map_err(|why| Error::new(format!("invalid value '{text}' for '{keyword}': {why}")))
}

fn choice<T: Copy>(given: &str, choices: &[(&str, T)]) -> Result<T> {
    let names = || choices.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
    let chosen = choices.iter().find(|(name, _)| *name == given.trim());
    chosen.map(|(_, value)| *value).ok_or_else(|| Error::new(format!("write one of {}", names())))
}
