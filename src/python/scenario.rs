//! A scenario as Python builds it.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyList, PyString};

use super::trace::{GivenColumn, columns};
use crate::error::{Error, Result};
use crate::report::text::plain;
use crate::scenario::{Item, Value};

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

    /// Takes dicts, lists, text, flags and finite numbers, whose nesting the package has checked.
    #[staticmethod]
    fn from_dict(scenario: &Bound<'_, PyDict>) -> PyResult<Self> {
        Ok(Self(crate::Scenario::from_tree(item("", scenario)?)?))
    }

    fn set(&mut self, var: &str, values: &str) -> Result<()> {
        self.0.set(var, values)
    }

    fn set_metrics(&mut self, metrics: Vec<String>) -> Result<()> {
        self.0.set_metrics(&metrics)
    }

    fn attach_trace(&mut self, name: &str, given: Vec<GivenColumn>) -> PyResult<()> {
        columns(given).map(|columns| self.0.attach_trace(name, columns))
    }

    /// Reads the traces that it replays, and gives each one's name, how it was read and the doubts about it.
    fn traces(&self, py: Python<'_>) -> Result<Vec<(String, String, Vec<String>)>> {
        if !self.0.trace_files().is_empty() {
            py.detach(|| self.0.check())?;
        }
        let traces = self.0.read_traces().into_iter();
        Ok(traces
            .map(|(name, _, it)| (name, plain(&it.reading), it.warnings.iter().map(|it| plain(it)).collect()))
            .collect())
    }

    /// Everything that a `Worker` needs, the packets of its traces included.
    fn pack(&self, py: Python<'_>) -> Result<Vec<u8>> {
        py.detach(|| super::cluster::pack(&self.0))
    }
}

fn item(key: &str, given: &Bound<'_, PyAny>) -> PyResult<Item> {
    let value = if let Ok(dict) = given.cast::<PyDict>() {
        let entries = dict.iter().map(|(key, given)| item(key.extract()?, &given));
        Value::Table(entries.collect::<PyResult<_>>()?)
    } else if let Ok(list) = given.cast::<PyList>() {
        Value::List(list.iter().map(|given| item(key, &given)).collect::<PyResult<_>>()?)
    } else if given.is_instance_of::<PyString>() {
        Value::Text(given.extract()?)
    } else if given.is_instance_of::<PyBool>() {
        Value::Flag(given.extract()?)
    } else if let Ok(whole) = given.extract::<i128>() {
        Value::Number(whole as f64, whole.to_string())
    } else {
        let number: f64 = given.extract().map_err(|_| Error::new(format!("`{key}`: this number is too large")))?;
        Value::Number(number, format!("{number:?}"))
    };
    Ok(Item::new(key, value))
}
