//! The flags that `lindley trace` and `lindley fit` share.

use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::console;
use super::flags::{one_of, positive};
use super::output::check_targets;
use crate::error::{Error, Result};
use crate::files;
use crate::trace::{ReadOptions, Values};

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Reading")]
pub struct ReadFlags {
    /// Text, CSV, pcap or pcapng, gzipped or not; - for standard input
    #[arg(value_hint = ValueHint::FilePath, help_heading = None::<&str>)]
    pub file: PathBuf,
    /// One flow: its number in the list, its name or a part of it; or all
    #[arg(long)]
    flow: Option<String>,
    /// What the numbers are [default: as the header or the numbers show]
    #[arg(long, value_parser = one_of(&[("times", Values::Times), ("gaps", Values::Gaps)]))]
    values: Option<Values>,
    /// Their unit: s, ms, us, ns, ps, min, h or d [default: the header's, or s]
    #[arg(long)]
    unit: Option<String>,
    /// The column of times, gaps or send times: its name, or its number from 1
    #[arg(long)]
    column: Option<String>,
    /// The column of packet sizes in bytes
    #[arg(long, value_name = "COLUMN")]
    size_column: Option<String>,
    /// The column of receive times, empty for a lost packet
    #[arg(long, value_name = "COLUMN")]
    receive_column: Option<String>,
    /// Read only the file's first N packets
    #[arg(long, value_name = "N", value_parser = positive, allow_negative_numbers = true)]
    first: Option<u64>,
    /// Put unordered times in order instead of refusing them
    #[arg(long)]
    sort: bool,
}

impl ReadFlags {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            values: self.values,
            column: self.column.clone(),
            unit: self.unit.clone(),
            size_column: self.size_column.clone(),
            flow: self.flow.clone(),
            receive_column: self.receive_column.clone(),
            first: self.first.map(|first| first.try_into().unwrap_or(usize::MAX)),
            sort: self.sort,
            from_command_line: true,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Table,
    Csv,
    Json,
}

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Output")]
pub struct TextOutputFlags {
    /// What to print [default: table]
    #[arg(long, value_parser = one_of(&[("table", Format::Table), ("csv", Format::Csv), ("json", Format::Json)]))]
    format: Option<Format>,
    /// Also write the results to this file: .csv, .json, or .txt for what is printed by default (repeatable)
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    out: Vec<PathBuf>,
}

impl TextOutputFlags {
    pub fn format(&self) -> Format {
        self.format.unwrap_or(Format::Table)
    }

    /// Refuses outputs that could not be written, or that would replace `input`.
    pub fn check(&self, input: &Path) -> Result<()> {
        self.out.iter().try_for_each(|path| self.format_of(path).map(drop))?;
        check_targets(self.out.iter().map(PathBuf::as_path), &[input])
    }

    /// Writes every file and prints the results. One failure does not stop the rest.
    pub fn deliver(&self, render: impl Fn(Format) -> String) -> Result<()> {
        let write = |path: &PathBuf| files::write(path, render(self.format_of(path)?).as_bytes());
        let written: Vec<_> = self.out.iter().map(write).collect();
        written.into_iter().chain([console::print(&render(self.format()))]).collect()
    }

    fn format_of(&self, path: &Path) -> Result<Format> {
        let unknown = || Error::new(format!("cannot write {}: end its name with .csv, .json or .txt", path.display()));
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "csv" => Ok(Format::Csv),
            "json" => Ok(Format::Json),
            "txt" | "toml" => Ok(Format::Table),
            "html" | "htm" => Err(unknown()),
            _ => self.format.ok_or_else(unknown),
        }
    }
}
