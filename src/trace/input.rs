//! Where a trace is read from: a file, or columns in memory.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

#[cfg(any(test, feature = "python", feature = "internals"))]
use super::formats::arrays::{self, Column};
use super::formats::{self, Content};
use super::log::Log;
use super::options::ReadOptions;
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub struct Input<'a> {
    /// The file, or what messages call the columns.
    pub path: &'a Path,
    /// Read in place of the file. Names, options, checks and limits are those of a CSV file.
    #[cfg(any(test, feature = "python", feature = "internals"))]
    pub columns: Option<&'a [Column]>,
    /// Once this holds, reading soon ends with an error.
    pub is_stopped: &'a dyn Fn() -> bool,
}

impl<'a> From<&'a Path> for Input<'a> {
    fn from(path: &'a Path) -> Self {
        Self {
            path,
            #[cfg(any(test, feature = "python", feature = "internals"))]
            columns: None,
            is_stopped: &|| false,
        }
    }
}

impl<'a> From<&'a PathBuf> for Input<'a> {
    fn from(path: &'a PathBuf) -> Self {
        path.as_path().into()
    }
}

impl<'a> Input<'a> {
    pub fn name(self) -> String {
        self.path.display().to_string()
    }

    /// Reads the packets and uses them, naming the input in any error.
    pub(super) fn with_log<T>(self, options: &ReadOptions, using: impl FnOnce(&Log) -> Result<T>) -> Result<T> {
        #[cfg(any(test, feature = "python", feature = "internals"))]
        if let Some(columns) = self.columns {
            return self.named(arrays::read(columns, options, self.is_stopped).and_then(|log| using(&log)));
        }
        self.named(formats::read(self.open(options)?, options).and_then(|log| using(&log)))
    }

    /// As [`with_log`](Self::with_log), for one column of plain numbers where there is one.
    pub(super) fn with_numbers<T>(self, options: &ReadOptions, using: impl FnOnce(Content) -> Result<T>) -> Result<T> {
        #[cfg(any(test, feature = "python", feature = "internals"))]
        if let Some(columns) = self.columns {
            return self.named(arrays::read_numbers(columns, options, self.is_stopped).and_then(using));
        }
        self.named(formats::read_numbers(self.open(options)?, options).and_then(using))
    }

    /// Names the input in any error.
    pub fn named<T>(self, result: Result<T>) -> Result<T> {
        result.map_err(|error| Error::of(error.kind(), format!("{}: {error}", self.name())))
    }

    fn open(self, options: &ReadOptions) -> Result<Stoppable<'a>> {
        let unreadable = |why: &dyn std::fmt::Display| Error::io(format!("cannot read {}: {why}", self.name()));
        let bytes: Box<dyn Read> = if options.from_command_line && self.path == Path::new("-") {
            Box::new(io::stdin())
        } else if self.path.is_dir() {
            return Err(unreadable(&"it is a folder"));
        } else {
            Box::new(File::open(self.path).map_err(|cause| unreadable(&cause))?)
        };
        Ok(Stoppable { bytes, is_stopped: self.is_stopped })
    }
}

struct Stoppable<'a> {
    bytes: Box<dyn Read>,
    is_stopped: &'a dyn Fn() -> bool,
}

impl Read for Stoppable<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if (self.is_stopped)() { Err(io::Error::other("reading was stopped")) } else { self.bytes.read(buffer) }
    }
}
