//! Packet traces in: text, CSV and captures.

mod options;

use std::path::Path;

pub use options::{ReadOptions, Values};

use crate::error::{Error, Result};
use crate::model::Recording;

/// Reads a trace for replay: gaps in seconds, sizes in bits.
pub fn recording(path: &Path, _options: &ReadOptions) -> Result<Recording> {
    Err(Error::new(format!("{}: traces cannot be read yet", path.display())))
}
