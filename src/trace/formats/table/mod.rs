//! Text and CSV, as people save them.
//!
//! The first lines settle the layout; the rest stream through it. Nothing below the header is passed over in
//! silence: a row is a packet, a comment or an error.

mod bare_numbers;
mod calendar;
pub mod cell;
mod columns;
pub mod heading;
pub mod layout;
mod marked_rows;
pub mod packets;

use std::io::Read;

use self::layout::{Layout, Row, SAMPLE};
use self::marked_rows::MarkedRows;
use self::packets::Table;
use super::lines::{Line, Lines};
use crate::error::{Error, Result};
use crate::trace::log::Log;
use crate::trace::options::ReadOptions;

pub fn read(head: &[u8], input: impl Read, options: &ReadOptions) -> Result<Log> {
    let mut lines = Lines::new(head, input);
    let (mut sample, marked, failure) = take_sample(&mut lines);
    // Lines that look like rows but are taken for comments: the first one's number, and how many there are.
    let mut commented_out = (0, 0);
    let mut classify = |line: &mut Line| {
        if let Some(marked) = marked.as_ref().filter(|marked| line.comment().is_some() && marked.fits(line)) {
            line.is_row = marked.is_row(line);
            if !line.is_row {
                commented_out = (if commented_out.1 == 0 { line.number } else { commented_out.0 }, commented_out.1 + 1);
            }
        }
    };
    sample.iter_mut().for_each(&mut classify);
    let layout = match (Layout::of(&sample, options), &failure) {
        (Err(_), Some(problem)) => return Err(Error::new(format!("line {}: {problem}", lines.number))),
        (layout, _) => layout?,
    };
    let mut table = Table::new(&layout, "line", options)?;
    for line in sample.iter().filter(|line| line.number >= layout.first_line) {
        add_line(&mut table, line)?;
    }
    while !table.is_full() {
        let next = failure.clone().map_or_else(|| lines.next(), Err);
        let Some(mut line) = next.map_err(|problem| table.log.stopped(lines.number, &problem, options))? else { break };
        classify(&mut line);
        add_line(&mut table, &line)?;
    }
    if let (first, count @ 1..) = commented_out {
        table.log.warnings.push(format!("rows that are left out as comments: {count}, the first on line {first}"));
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

/// The first lines, what they show of rows that start like comments, and why they ended if it was too soon.
fn take_sample(lines: &mut Lines) -> (Vec<Line>, Option<MarkedRows>, Option<String>) {
    /// Titles above a header are few.
    const HEADER_WITHIN: usize = 50;
    /// Fewer lines are sampled if they are very long.
    const SAMPLE_BYTES: usize = 2 << 20;
    let (mut sample, mut marked) = (Vec::<Line>::new(), None::<MarkedRows>);
    let mut bytes = 0;
    while sample.len() < SAMPLE && bytes < SAMPLE_BYTES {
        let line = match lines.next() {
            Ok(Some(line)) => line,
            end => return (sample, marked, end.err()),
        };
        bytes += if line.comment().is_none() { line.text.len() } else { 0 };
        match (&mut marked, line.comment()) {
            (None, None) if sample.len() < HEADER_WITHIN => marked = MarkedRows::under(&line),
            (Some(marked), None) => marked.note_unmarked(&line),
            (None, None) => {}
            // Only the last of a run of comments can be a header.
            (marked, Some(_)) => {
                let may_be_row = |last: &Line| marked.as_ref().is_some_and(|marked| marked.fits(last));
                sample.pop_if(|last| last.comment().is_some() && !may_be_row(last));
            }
        }
        sample.push(line);
    }
    (sample, marked, None)
}

#[cfg(test)]
mod tests;
