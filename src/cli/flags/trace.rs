//! The flags of the commands that read a trace, and telling the user how a replayed one was read.

use std::collections::HashSet;
use std::path::PathBuf;

use clap::ValueHint;

use super::{one_of, positive};
use crate::cli::console;
use crate::model::Source;
use crate::scenario::Scenario;
use crate::trace::{Condition, ReadOptions, Values};

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Reading")]
pub struct ReadFlags {
    /// Text, CSV, pcap, pcapng, or the output of ping, irtt or ns-2, gzipped or not; - for standard input
    #[arg(value_hint = ValueHint::FilePath, help_heading = None::<&str>)]
    pub file: PathBuf,
    #[command(flatten)]
    columns: ColumnFlags,
}

/// Which packets of a file to read.
#[derive(clap::Args, Debug)]
pub struct RowFlags {
    /// One flow: its number in the list, its name or a part of it; or all
    #[arg(long)]
    flow: Option<String>,
    /// Read only the rows in which this column has this value (repeatable)
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = Condition::parse)]
    conditions: Vec<Condition>,
    /// Read only the file's first N packets
    #[arg(long, value_name = "N", value_parser = positive, allow_negative_numbers = true)]
    first: Option<u64>,
}

/// What a table's columns hold.
#[derive(clap::Args, Debug)]
pub struct ColumnFlags {
    #[command(flatten)]
    rows: RowFlags,
    /// What the numbers are [default: as the header or the numbers show]
    #[arg(long, value_parser = one_of(&Values::NAMES))]
    values: Option<Values>,
    /// Their unit: s, ms, us, ns, ps, min, h or day [default: the header's, or s]
    #[arg(long)]
    unit: Option<String>,
    /// The column of times, gaps, send times or delays: its name, or its number from 1
    #[arg(long)]
    column: Option<String>,
    /// The column of packet sizes in bytes
    #[arg(long, value_name = "COLUMN")]
    size_column: Option<String>,
    /// The column of receive times, empty for a lost packet
    #[arg(long, value_name = "COLUMN")]
    receive_column: Option<String>,
    /// The column of delays, empty for a lost packet
    #[arg(long, value_name = "COLUMN", conflicts_with = "receive_column")]
    delay_column: Option<String>,
    /// The unit of the delays [default: the header's, or that of --unit]
    #[arg(long, value_name = "UNIT")]
    delay_unit: Option<String>,
    /// Put unordered times in order instead of refusing them
    #[arg(long)]
    sort: bool,
}

impl ReadFlags {
    pub fn options(&self) -> ReadOptions {
        self.columns.options()
    }
}

impl RowFlags {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            flow: self.flow.clone(),
            conditions: self.conditions.clone(),
            first: self.first.map(|first| first.try_into().unwrap_or(usize::MAX)),
            from_command_line: true,
            ..ReadOptions::default()
        }
    }
}

impl ColumnFlags {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            values: self.values,
            column: self.column.clone(),
            unit: self.unit.clone(),
            size_column: self.size_column.clone(),
            receive_column: self.receive_column.clone(),
            delay_column: self.delay_column.clone(),
            delay_unit: self.delay_unit.clone(),
            sort: self.sort,
            ..self.rows.options()
        }
    }
}

/// Says how each trace that a scenario replays was read. A fault in the scenario is left for the study to report.
pub fn tell_replays(scenario: &Scenario) {
    if scenario.trace_files().is_empty() {
        return;
    }
    let (points, mut told) = (scenario.points().unwrap_or_default(), HashSet::new());
    for traffic in points.iter().flat_map(|point| point.system.traffic()) {
        if let Source::Trace(recording) = &traffic.source
            && told.insert((&recording.reading, &recording.warnings))
        {
            console::remark(&recording.reading);
            recording.warnings.iter().for_each(|warning| console::warn(warning));
        }
    }
}
