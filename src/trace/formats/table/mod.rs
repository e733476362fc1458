//! Text and CSV, as people save them.
//!
//! The first lines settle the layout; the rest stream through it. Nothing below the header is passed over in
//! silence: a row is a packet, a comment or an error.

mod bare_numbers;
pub mod cell;
mod columns;
pub mod heading;
pub mod layout;
pub mod packets;

use std::io::Read;

use self::layout::{Layout, Row, SAMPLE};
use self::packets::Table;
use super::lines::{Line, Lines};
use crate::error::{Error, Result};
use crate::trace::log::Log;
use crate::trace::options::ReadOptions;

pub fn read(head: &[u8], input: impl Read, options: &ReadOptions) -> Result<Log> {
    let mut lines = Lines::new(head, input);
    let (sample, failure) = take_sample(&mut lines);
    let layout = match (Layout::of(&sample, options), &failure) {
        (Err(_), Some(problem)) => return Err(Error::new(format!("line {}: {problem}", lines.number))),
        (layout, _) => layout?,
    };
    let mut table = Table::new(&layout, "line", options)?;
    for line in sample.iter().filter(|line| line.number >= layout.first_line) {
        add_line(&mut table, line)?;
    }
    while !table.is_full() {
        match failure.clone().map_or_else(|| lines.next(), Err) {
            Ok(Some(line)) => add_line(&mut table, &line)?,
            Ok(None) => break,
            Err(problem) => return Err(table.log.stopped(lines.number, &problem, options)),
        }
    }
    if lines.is_legacy && table.log.flows.iter().any(|name| !name.is_ascii()) {
        let warning = "the file is not UTF-8, so flows' names are read as Windows-1252 and may show wrongly";
        table.log.warnings.push(warning.into());
    }
    table.finish()
}

fn add_line(table: &mut Table, line: &Line) -> Result<()> {
    if line.comment().is_some() || table.is_full() {
        return Ok(());
    }
    let row = Row::new(line, table.layout.separator);
    if row.is_summary() && !table.columns.flow.contains(&0) {
        table.log.warnings.truncate(4);
        table.log.warnings.push(format!("line {} sums up the table and is left out", row.line));
        return Ok(());
    }
    if table.layout.is_split_at_decimal_commas(&row) {
        let problem = "there are more cells than the header has names; with decimal commas, save the file with \
                       semicolons between the cells";
        return Err(table.log.error_at(row.line, problem));
    }
    table.add(row.line, &row)
}

/// The first lines, and why they ended if it was too soon.
fn take_sample(lines: &mut Lines) -> (Vec<Line>, Option<String>) {
    let mut sample: Vec<Line> = Vec::new();
    while sample.len() < SAMPLE {
        match lines.next() {
            Ok(Some(line)) => {
                // Only the last of a run of comments can be a header.
                sample.pop_if(|last| last.comment().is_some() && line.comment().is_some());
                sample.push(line);
            }
            end => return (sample, end.err()),
        }
    }
    (sample, None)
}

#[cfg(test)]
mod tests;
