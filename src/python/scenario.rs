//! A scenario as Python builds it.

use pyo3::prelude::*;

use crate::error::Result;

#[pyclass(module = "lindley._native")]
pub struct Scenario(pub crate::Scenario);

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn load(scenario: &str) -> Result<Self> {
        crate::Scenario::load(scenario).map(Self)
    }

    #[staticmethod]
    fn from_toml(text: &str) -> Result<Self> {
        crate::Scenario::from_toml(text).map(Self)
    }

    #[staticmethod]
    fn from_json(text: &str) -> Result<Self> {
        crate::Scenario::from_json(text).map(Self)
    }

    fn set(&mut self, var: &str, values: &str) -> Result<()> {
        self.0.set(var, values)
    }

    fn set_metrics(&mut self, metrics: Vec<String>) -> Result<()> {
        self.0.set_metrics(&metrics)
    }

    fn attach_trace(&mut self, name: &str, content: &[u8]) {
        self.0.attach_trace(name, content);
    }

    /// Checks the scenario, and gives the names of the traces that it replays.
    fn traces(&self, py: Python<'_>) -> Result<Vec<String>> {
        py.detach(|| self.0.check())?;
        Ok(self.0.read_traces().into_iter().map(|(name, ..)| name).collect())
    }

    /// Everything that a `Workshop` needs, the packets of its traces included.
    fn pack(&self, py: Python<'_>) -> Result<Vec<u8>> {
        py.detach(|| super::cluster::pack(&self.0))
    }
}
