//! The flags that `lindley trace` and `lindley fit` share.

use std::path::PathBuf;

use clap::ValueHint;

use super::flags::{one_of, positive};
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
    /// Their unit: s, ms, us, ns, ps, min, h or day [default: the header's, or s]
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
