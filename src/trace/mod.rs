//! Packet traces in: text, CSV, captures and the output of ping, irtt and ns-2, gzipped or not.
//!
//! A reader in `formats/` streams a file into a `Log` of all its packets, with times in fixed point. One flow of that,
//! or all together, is a [`Trace`]: gaps in seconds, which are differences taken before any rounding. A trace is
//! replayed ([`recording`]), described ([`survey`], in `figures/`), fitted ([`arrivals`]) or set beside a model
//! ([`measurement`]). Any column of a table can also be had as plain [`numbers`].
//!
//! A new format is one file in `formats/` that fills a `Log`, and a line in `formats/mod.rs` that recognises it.

mod figures;
mod flows;
mod formats;
mod input;
mod log;
mod options;
mod rtp;
mod sequence;
mod series;

pub use figures::{Description, Measurement, OWN_FIGURES, Request, Survey, profile, statistics};
pub use flows::FlowSummary;
pub use formats::Numbers;
#[cfg(any(test, feature = "python", feature = "internals"))]
pub use formats::arrays::{Array, Column};
pub use input::Input;
#[cfg(feature = "python")]
pub use log::MAX_PACKETS;
pub use options::{Condition, ReadOptions, Values};
pub use series::Trace;

use self::formats::Content;
use self::log::Log;
use crate::error::{Error, Result};
use crate::model::Recording;

/// Reads a trace for replay: gaps in seconds, sizes in bits. The first of a file of times comes at time zero.
pub fn recording(input: Input, options: &ReadOptions) -> Result<Recording> {
    Ok(for_replay(&input.name(), arrivals(input, options)?))
}

/// The packets, with an account of them that names their file.
fn for_replay(file: &str, trace: Trace) -> Recording {
    let warnings = trace.recording.warnings.iter().map(|warning| format!("{file}: {warning}")).collect();
    Recording { reading: trace.account(file), warnings, ..trace.recording }
}

/// Reads the arrivals of one flow of a file, or of several together if that is asked for.
pub fn arrivals<'a>(input: impl Into<Input<'a>>, options: &ReadOptions) -> Result<Trace> {
    let options = &ReadOptions { needs_times: true, ..options.clone() };
    input.into().with_log(options, |log| chosen(log, options))
}

/// Reads one flow of a file, to take a scenario's metrics from it.
pub fn measurement<'a>(
    input: impl Into<Input<'a>>,
    options: &ReadOptions,
    clock_rate: Option<f64>,
) -> Result<Measurement> {
    input.into().with_log(options, |log| Ok(Measurement::of(chosen(log, options)?, clock_rate)))
}

/// Reads one column of a table as it is written. Of any other file it gives one flow's delays, in seconds.
pub fn numbers<'a>(input: impl Into<Input<'a>>, options: &ReadOptions) -> Result<Numbers> {
    input.into().with_numbers(options, |content| numbers_in(content, options))
}

fn numbers_in(content: Content, options: &ReadOptions) -> Result<Numbers> {
    let log = match content {
        Content::Numbers(numbers) => return Ok(numbers),
        Content::Packets(log) => log,
    };
    let Trace { delays, recording, flow, .. } = chosen(&log, options)?;
    let delays = delays.ok_or_else(|| Error::new("the file has neither a column of numbers nor one flow's delays"))?;
    let flow = if log.flows.len() > 1 { format!(", flow {flow}") } else { String::new() };
    let reading = format!("{}{flow}; x is the delay in s", recording.reading);
    Ok(Numbers::without_missing(delays, Some(1.0), reading, recording.warnings))
}

/// Lists and describes a file's flows.
pub fn survey<'a>(input: impl Into<Input<'a>>, options: &ReadOptions, request: &Request) -> Result<Survey> {
    let input = input.into();
    input.with_log(options, |log| Survey::of(&input.name(), log, options, request))
}

/// Reads and describes a file's bytes in any format. No input may make it panic: fuzzers start here.
#[cfg(any(test, feature = "internals"))]
pub fn survey_bytes(bytes: &[u8], options: &ReadOptions) -> Result<Survey> {
    Survey::of("", &formats::read(bytes, options)?, options, &Request::default())
}

/// As [`survey_bytes`], for a column of numbers.
#[cfg(any(test, feature = "internals"))]
pub fn numbers_of_bytes(bytes: &[u8], options: &ReadOptions) -> Result<Numbers> {
    numbers_in(formats::read_numbers(bytes, options)?, options)
}

fn chosen(log: &Log, options: &ReadOptions) -> Result<Trace> {
    if log.values == Values::Delays && options.needs_times {
        return Err(Error::new(format!("the file has no times to take arrivals from: it holds {}", log.reading)));
    }
    let flow = log.choose(options)?;
    if flow.is_none() && options.flow.is_none() && log.wants_choice {
        return Err(log.ask_for_flow(&format!("there are {} flows", log.flows.len()), options));
    }
    let mut trace = Trace::of(log, flow, options)?;
    trace.recording.warnings.extend(log.warnings.iter().cloned());
    Ok(trace)
}
