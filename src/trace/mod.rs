//! Packet traces in: text, CSV and captures, gzipped or not.
//!
//! A reader in `formats/` streams a file into a `Log` of all its packets, with times in fixed point. One flow of that,
//! or all together, is a [`Trace`]: gaps in seconds, which are differences taken before any rounding. A trace is
//! replayed ([`recording`]), described ([`survey`], in `figures/`) or fitted ([`read`]).
//!
//! A new format is one file in `formats/` that fills a `Log`, and a line in `formats/mod.rs` that recognises it.

mod figures;
mod flows;
mod formats;
mod log;
mod options;
mod rtp;
mod sequence;
mod series;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use figures::{Description, OWN_FIGURES, Request, Survey, statistics};
pub use flows::FlowSummary;
#[cfg(any(test, feature = "python", feature = "internals"))]
pub use formats::arrays::{Array, Column};
pub use options::{ReadOptions, Values};
pub use series::Trace;

use self::log::Log;
use crate::error::{Error, Result};
use crate::model::Recording;

/// Reads a trace for replay: gaps in seconds, sizes in bits. The first of a file of times comes at time zero.
pub fn recording(path: &Path, options: &ReadOptions) -> Result<Recording> {
    Ok(read(path, options)?.recording)
}

/// As [`recording`], from columns in memory. Names, options, checks and limits are those of a CSV file.
#[cfg(any(test, feature = "python", feature = "internals"))]
pub fn recording_of_columns(name: &str, columns: &[Column], options: &ReadOptions) -> Result<Recording> {
    let trace = formats::arrays::read(columns, options).and_then(|log| chosen(&log, options));
    Ok(trace.map_err(|error| Error::of(error.kind(), format!("{name}: {error}")))?.recording)
}

/// Reads one flow of a file, or several together if that is asked for.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Trace> {
    with_log(path, options, |log| chosen(log, options))
}

/// Lists and describes a file's flows.
pub fn survey(path: &Path, options: &ReadOptions, request: &Request) -> Result<Survey> {
    with_log(path, options, |log| Survey::of(&path.display().to_string(), log, options, request))
}

/// Reads and describes a file's bytes in any format. No input may make it panic: fuzzers start here.
#[cfg(any(test, feature = "internals"))]
pub fn survey_bytes(bytes: &[u8], options: &ReadOptions) -> Result<Survey> {
    Survey::of("", &formats::read(bytes, options)?, options, &Request::default())
}

fn chosen(log: &Log, options: &ReadOptions) -> Result<Trace> {
    let flow = log.choose(options)?;
    if flow.is_none() && options.flow.is_none() && log.wants_choice {
        return Err(log.ask_for_flow(&format!("there are {} flows", log.flows.len()), options));
    }
    let mut trace = Trace::of(log, flow, options)?;
    trace.warnings.extend(log.warnings.iter().cloned());
    Ok(trace)
}

/// Reads a file and uses its packets, naming the file in any error.
fn with_log<T>(path: &Path, options: &ReadOptions, using: impl FnOnce(&Log) -> Result<T>) -> Result<T> {
    let unreadable = |why: &dyn std::fmt::Display| Error::io(format!("cannot read {}: {why}", path.display()));
    let input: Box<dyn Read> = if options.from_command_line && path == Path::new("-") {
        Box::new(std::io::stdin())
    } else if path.is_dir() {
        return Err(unreadable(&"it is a folder"));
    } else {
        Box::new(File::open(path).map_err(|cause| unreadable(&cause))?)
    };
    let outcome = formats::read(input, options).and_then(|log| using(&log));
    outcome.map_err(|error| Error::of(error.kind(), format!("{}: {error}", path.display())))
}
