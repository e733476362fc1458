//! The results of a study, rendered on request by the command line's own formats.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::error::Result;
use crate::report::{self, html, plots};

#[pyclass(frozen, module = "lindley._native")]
pub struct Findings(Box<dyn report::Findings + Send + Sync>);

impl Findings {
    pub fn new(findings: impl report::Findings + Send + Sync + 'static) -> Self {
        Self(Box::new(findings))
    }
}

#[pymethods]
impl Findings {
    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(|warning| report::text::plain(warning)).collect()
    }

    fn table(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.text(false))
    }

    fn csv(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.csv())
    }

    fn json(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.json())
    }

    fn page(&self, py: Python<'_>) -> String {
        py.detach(|| html::page(&*self.0))
    }

    fn fragment(&self, py: Python<'_>) -> String {
        py.detach(|| html::fragment(&*self.0))
    }

    fn write_plots(&self, py: Python<'_>, folder: PathBuf) -> Result<Vec<PathBuf>> {
        py.detach(|| plots::write(&folder, &self.0.plots(), &self.0.tables()))
    }
}
