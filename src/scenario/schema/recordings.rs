//! The traces that a scenario replays. Each is read once, however many points use it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::Error;
use crate::model::Recording;
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Fault, shown};
#[cfg(any(test, feature = "python"))]
use crate::trace::Column;
use crate::trace::{self, ReadOptions};

/// A trace's name, how it was read, and its packets.
pub type Loaded = (String, ReadOptions, Arc<Recording>);

/// Where a scenario's traces come from.
#[derive(Clone, Debug, Default)]
pub struct Recordings {
    /// What file names are relative to.
    folder: PathBuf,
    /// Names, each with the columns that are read in place of its file.
    #[cfg(any(test, feature = "python"))]
    attached: Vec<(String, Arc<[Column]>)>,
    /// Those that were read and found valid. Clones of a scenario share them.
    loaded: Arc<Mutex<Vec<Loaded>>>,
}

impl Recordings {
    pub fn in_folder(folder: PathBuf) -> Self {
        Self { folder, ..Self::default() }
    }

    #[cfg(any(test, feature = "python"))]
    pub fn attach(&mut self, name: &str, columns: Vec<Column>) {
        self.attached.retain(|(attached, _)| attached != name);
        self.attached.push((name.into(), columns.into()));
        self.loaded = Arc::default();
    }

    #[cfg(feature = "python")]
    pub fn loaded(&self) -> std::sync::MutexGuard<'_, Vec<Loaded>> {
        self.loaded.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn read(&self, file: &str, options: &ReadOptions) -> Result<Recording, Error> {
        #[cfg(any(test, feature = "python"))]
        if let Some((name, columns)) = self.attached.iter().find(|(name, _)| name == file) {
            return trace::recording(
                trace::Input { columns: Some(columns), ..std::path::Path::new(name).into() },
                options,
            );
        }
        trace::recording(self.folder.join(file).as_path().into(), options)
    }

    /// The packets of `file`, read with these `options` and checked.
    pub fn get(&self, file: &str, options: ReadOptions, slotted: bool) -> Checked<Arc<Recording>> {
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((.., recording)) = loaded.iter().find(|known| known.0 == file && known.1 == options) {
            return Ok(recording.clone());
        }
        let recording = Arc::new(self.read(file, &options).map_err(|error| unreadable(&error))?);
        if loaded.iter().map(|known| known.2.gaps.len()).sum::<usize>() + recording.gaps.len() > limits::REPLAYED {
            return Err(Fault::new(format!("the traces hold more than {} packets in all", limits::REPLAYED))
                .past_limit()
                .help("each `first` or `flow` of a file counts as a trace; sweep fewer at a time"));
        }
        check(&recording, slotted)?;
        loaded.push((file.into(), options, recording.clone()));
        Ok(recording)
    }
}

/// The trace reader's message. What follows its first line, such as a list of flows, is advice.
fn unreadable(error: &Error) -> Fault {
    let message = error.to_string();
    let fault = match message.split_once('\n') {
        Some((first, rest)) => Fault::new(first).help(rest.lines().map(str::trim).collect::<Vec<_>>().join("; ")),
        None => Fault::new(&message),
    };
    fault.of_kind(error.kind())
}

fn check(recording: &Recording, slotted: bool) -> Checked<()> {
    let Recording { gaps, sizes, services, .. } = recording;
    let first_bad = |what: &str, values: &[f64], is_good: &dyn Fn(f64) -> bool| {
        let bad = values.iter().position(|&value| !is_good(value));
        bad.map_or(Ok(()), |at| Err(Fault::new(format!("packet {} has a {what} of {}", at + 1, shown(values[at])))))
    };
    let services = services.as_deref().unwrap_or_default();
    for (what, values) in
        [("gap", &gaps[..]), ("size", sizes.as_deref().unwrap_or_default()), ("service time", services)]
    {
        first_bad(what, values, &|value| (0.0..=limits::MAGNITUDE).contains(&value))?;
    }
    first_bad("gap", gaps, &|gap| !slotted || gap.fract() == 0.0)
        .and_then(|()| first_bad("service time", services, &|time| !slotted || (time.fract() == 0.0 && time > 0.0)))
        .map_err(|fault| fault.help("slotted time counts whole slots"))?;
    if let Some(sizes) = sizes.as_ref().filter(|sizes| sizes.len() != gaps.len()) {
        return Err(Fault::new(format!("the trace has {} gaps but {} sizes", gaps.len(), sizes.len())));
    }
    if sizes.as_ref().is_some_and(|sizes| !sizes.is_empty() && sizes.iter().all(|&size| size == 0.0)) {
        return Err(Fault::new("every packet of the trace has a size of 0"));
    }
    if !services.is_empty() && services.iter().all(|&time| time == 0.0) {
        return Err(Fault::new("every packet of the trace has a service time of 0"));
    }
    if gaps.iter().all(|&gap| gap == 0.0) {
        return Err(Fault::new("the trace has no packets, or all come at once, so time never advances"));
    }
    Ok(())
}
