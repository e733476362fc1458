//! The results of a study, rendered on request by the command line's own formats.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::error::Result;
use crate::report::figure::Figure;
use crate::report::{self, html, plots};

#[pyclass(frozen, module = "lindley._native")]
pub struct Findings {
    found: Box<dyn report::Findings + Send + Sync>,
    /// What the command prints on standard error, after its table.
    remark: String,
}

impl Findings {
    pub fn new(findings: impl report::Findings + Send + Sync + 'static) -> Self {
        Self { found: Box::new(findings), remark: String::new() }
    }

    pub fn with_remark(self, remark: &str) -> Self {
        Self { remark: format!("\n{remark}"), ..self }
    }
}

#[pymethods]
impl Findings {
    fn warnings(&self) -> Vec<String> {
        self.found.warnings().iter().map(|warning| report::text::plain(warning)).collect()
    }

    fn table(&self, py: Python<'_>) -> String {
        py.detach(|| self.found.text(false) + &self.remark)
    }

    fn csv(&self, py: Python<'_>) -> String {
        py.detach(|| self.found.csv())
    }

    fn json(&self, py: Python<'_>) -> String {
        py.detach(|| self.found.json())
    }

    fn page(&self, py: Python<'_>) -> String {
        py.detach(|| html::page(&*self.found))
    }

    fn fragment(&self, py: Python<'_>) -> String {
        py.detach(|| html::fragment(&*self.found))
    }

    /// Every figure's layout, with the `kind` that its file's name begins with, as a JSON list.
    fn figures(&self, py: Python<'_>) -> String {
        py.detach(|| {
            let mut layouts = Vec::new();
            for section in self.found.plots() {
                for mut layout in section.figures.iter().map(Figure::layout) {
                    layout["kind"] = section.stem.into();
                    layouts.push(layout.to_string());
                }
            }
            format!("[{}]", layouts.join(","))
        })
    }

    fn write_plots(&self, py: Python<'_>, folder: PathBuf) -> Result<Vec<PathBuf>> {
        py.detach(|| plots::write(&folder, &self.found.plots(), &self.found.tables()))
    }
}
