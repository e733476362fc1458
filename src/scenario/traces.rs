//! Sources that replay a trace. Each file is read once, however many points use it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use super::fault::{Checked, Fault, shown};
use super::limits;
use super::scope::Scope;
use super::tree::Item;
use super::units::Powers;
use crate::model::{Recording, Source};
use crate::trace::{self, ReadOptions, Values};

/// The keys that say how to read the file.
pub const OPTIONS: &[&str] = &["values", "column", "unit", "size_column", "receive_column", "flow", "first", "sort"];

/// A trace's name, how it was read, and its packets.
pub type Loaded = (String, ReadOptions, Arc<Recording>);

/// Where a scenario's traces come from.
#[derive(Clone, Debug, Default)]
pub struct Traces {
    /// What file names are relative to.
    folder: PathBuf,
    /// Names, each with the content that stands in for its file.
    attached: Vec<(String, Arc<[u8]>)>,
    /// Those that were read and found sound. Clones of a scenario share them.
    loaded: Arc<Mutex<Vec<Loaded>>>,
}

impl Traces {
    pub fn in_folder(folder: PathBuf) -> Self {
        Self { folder, ..Self::default() }
    }

    #[cfg(any(test, feature = "python"))]
    pub fn attach(&mut self, name: &str, content: &[u8]) {
        self.attached.retain(|(attached, _)| attached != name);
        self.attached.push((name.into(), content.into()));
        self.loaded = Arc::default();
    }

    #[cfg(feature = "python")]
    pub fn loaded(&self) -> std::sync::MutexGuard<'_, Vec<Loaded>> {
        self.loaded.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn recording(&self, file: &str, options: ReadOptions, slotted: bool) -> Checked<Arc<Recording>> {
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((.., recording)) = loaded.iter().find(|known| known.0 == file && known.1 == options) {
            return Ok(recording.clone());
        }
        let recording = match self.attached.iter().find(|(name, _)| name == file) {
            Some((name, content)) => trace::recording_of(name, content, &options),
            None => trace::recording(&self.folder.join(file), &options),
        };
        let recording = Arc::new(recording.map_err(|error| unreadable(&error.to_string()))?);
        check(&recording, slotted)?;
        loaded.push((file.into(), options, recording.clone()));
        Ok(recording)
    }
}

/// The trace reader's message. What follows its first line, such as a list of flows, is advice.
fn unreadable(message: &str) -> Fault {
    match message.split_once('\n') {
        Some((first, rest)) => Fault::new(first).help(rest.lines().map(str::trim).collect::<Vec<_>>().join("; ")),
        None => Fault::new(message),
    }
}

fn check(recording: &Recording, slotted: bool) -> Checked<()> {
    let Recording { gaps, sizes } = recording;
    let first_bad = |what: &str, values: &[f64], is_good: &dyn Fn(f64) -> bool| {
        let bad = values.iter().position(|&value| !is_good(value));
        bad.map_or(Ok(()), |at| Err(Fault::new(format!("packet {} has a {what} of {}", at + 1, shown(values[at])))))
    };
    for (what, values) in [("gap", &gaps[..]), ("size", sizes.as_deref().unwrap_or_default())] {
        first_bad(what, values, &|value| (0.0..=limits::MAGNITUDE).contains(&value))?;
    }
    first_bad("gap", gaps, &|gap| !slotted || gap.fract() == 0.0)
        .map_err(|fault| fault.help("slotted time counts whole slots"))?;
    if let Some(sizes) = sizes.as_ref().filter(|sizes| sizes.len() != gaps.len()) {
        return Err(Fault::new(format!("the trace has {} gaps but {} sizes", gaps.len(), sizes.len())));
    }
    if sizes.as_ref().is_some_and(|sizes| !sizes.is_empty() && sizes.iter().all(|&size| size == 0.0)) {
        return Err(Fault::new("every packet of the trace has a size of 0"));
    }
    if gaps.iter().all(|&gap| gap == 0.0) {
        return Err(Fault::new("the trace has no packets, or all come at once, so time never advances"));
    }
    Ok(())
}

/// The source that `table` describes.
pub fn read(scope: &Scope, table: &Item) -> Checked<Option<Source>> {
    let label = |key: &str| table.optional(key, |item| item.label().map(String::from));
    let options = ReadOptions {
        values: table.optional("values", |item| item.choice(&[("gaps", Values::Gaps), ("times", Values::Times)]))?,
        column: label("column")?,
        unit: label("unit")?,
        size_column: label("size_column")?,
        flow: label("flow")?,
        receive_column: label("receive_column")?,
        first: table.optional("first", |item| Ok(scope.count(item, 1, limits::RUN_LENGTH)? as usize))?,
        sort: table.optional("sort", Item::flag)?.unwrap_or(false),
        from_command_line: false,
    };
    if let Some(unit) = table.get("unit") {
        scope.note_unit(Powers::TIME).map_err(|fault| unit.blame(fault))?;
    }
    let file = table.require("file")?;
    let recording = scope.traces.recording(file.text()?, options, scope.is_slotted());
    Ok(Some(Source::Trace(recording.map_err(|fault| file.blame(fault))?)))
}
