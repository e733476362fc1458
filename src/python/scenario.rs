//! A scenario as Python builds it.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyList, PyString};

use crate::error::{Error, Result};
use crate::scenario::{Item, Value};
use crate::trace::{Array, Column};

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

    /// Each column is a name, a kind and its values: see [`array`].
    fn attach_trace(&mut self, name: &str, columns: Vec<(String, char, Bound<'_, PyAny>)>) -> PyResult<()> {
        let column = |(name, kind, values)| Ok(Column { name, values: array(kind, &values)? });
        self.0.attach_trace(name, columns.into_iter().map(column).collect::<PyResult<_>>()?);
        Ok(())
    }

    /// Checks the scenario, and gives the names of the traces that it replays.
    fn traces(&self, py: Python<'_>) -> Result<Vec<String>> {
        py.detach(|| self.0.check())?;
        Ok(self.0.read_traces().into_iter().map(|(name, ..)| name).collect())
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

/// For the kinds `f` and `i`, `values` are the bytes of a NumPy array of 64-bit numbers. Otherwise they are strings.
fn array(kind: char, values: &Bound<'_, PyAny>) -> PyResult<Array> {
    let words = || values.extract::<&[u8]>().map(|bytes| bytes.as_chunks::<8>().0.iter().copied());
    Ok(match kind {
        'f' => Array::Reals(words()?.map(f64::from_ne_bytes).collect()),
        'i' => Array::Integers(words()?.map(i64::from_ne_bytes).collect()),
        _ => Array::Texts(values.extract()?),
    })
}
