//! The extension module `lindley._native`, on which the package in `python/lindley` is built.
//!
//! Nothing here is public API: `python/lindley/_native.pyi` declares it for the package alone.

mod cluster;
mod findings;
mod interrupt;
mod options;
mod packets;
mod scenario;
mod study;
mod trace;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use crate::report::text::plain_lines;

pyo3::import_exception!(lindley._errors, Error);

impl From<crate::Error> for PyErr {
    fn from(error: crate::Error) -> Self {
        let message = plain_lines(&error.to_string());
        Error::new_err(message.strip_prefix("error: ").unwrap_or(&message).to_owned())
    }
}

#[pyfunction]
fn command_line(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::command_line(arguments))
}

/// A metric as results spell it, if it is one that needs no vars.
#[pyfunction]
fn metric_label(metric: &str) -> Option<String> {
    crate::scenario::parse_metric(metric).ok().map(|named| named.label)
}

/// Replaces a file atomically.
#[pyfunction]
fn write_file(path: PathBuf, content: &[u8]) -> crate::error::Result<()> {
    crate::files::write(&path, content)
}

#[pymodule(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("REVISION", crate::study::REVISION)?;
    module.add_class::<scenario::Scenario>()?;
    module.add_class::<trace::Trace>()?;
    module.add_class::<findings::Findings>()?;
    module.add_class::<cluster::Worker>()?;
    module.add_function(wrap_pyfunction!(study::conduct, module)?)?;
    module.add_function(wrap_pyfunction!(trace::examine, module)?)?;
    module.add_function(wrap_pyfunction!(packets::packets, module)?)?;
    module.add_function(wrap_pyfunction!(metric_label, module)?)?;
    module.add_function(wrap_pyfunction!(write_file, module)?)?;
    module.add_function(wrap_pyfunction!(command_line, module)?)
}
