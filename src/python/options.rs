//! Keywords, read from text by the command line's own readers so that both take the same values.

use std::collections::HashMap;

use crate::cli::flags::{positive, share, whole};
use crate::error::{Error, Result};
use crate::scenario::Splitting;
use crate::study::{CoverageOptions, Engine, Method, Options};

/// The keywords that were given. Lists have commas between their values.
pub struct Keywords(pub HashMap<String, String>);

impl Keywords {
    /// The options of a single run.
    pub fn of_run(&self) -> Result<Options> {
        let (batches, batch_size) = (self.one("batches", positive)?, self.one("batch_size", positive)?);
        Ok(Options { batches, batch_size, ..self.of_simulation()? })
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

    fn of_simulation(&self) -> Result<Options> {
        let engines = [("auto", Engine::Auto), ("calendar", Engine::Calendar)];
        Ok(Options {
            seed: self.one("seed", whole)?,
            warmup: self.one("warmup", whole)?,
            precision: self.one("precision", share)?,
            max_packets: self.one("max_packets", positive)?,
            confidence: self.one("confidence", share)?,
            threads: self.one("threads", positive)?.map(|threads| threads.try_into().unwrap_or(usize::MAX)),
            engine: self.one("engine", |name| choice(name, &engines))?.unwrap_or_default(),
            splitting: self.one("splitting", |name| choice(name, &Splitting::NAMES))?,
            ..Options::default()
        })
    }

    fn one<T>(&self, keyword: &str, read: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
        let explain = |text: &str, why| Error::new(format!("invalid value '{text}' for '{keyword}': {why}"));
        self.0.get(keyword).map(|text| read(text).map_err(|why| explain(text, why))).transpose()
    }

    fn list<T>(&self, keyword: &str, read: impl Fn(&str) -> Result<T>) -> Result<Option<Vec<T>>> {
        self.one(keyword, |text| text.split(',').map(&read).collect())
    }
}

fn choice<T: Copy>(given: &str, choices: &[(&str, T)]) -> Result<T> {
    let names = || choices.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
    let chosen = choices.iter().find(|(name, _)| *name == given.trim());
    chosen.map(|(_, value)| *value).ok_or_else(|| Error::new(format!("write one of {}", names())))
}
