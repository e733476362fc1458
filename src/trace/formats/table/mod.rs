//! Text and CSV, as people save them.
//!
//! The first lines settle the layout; the rest stream through it. Nothing below the header is passed over in
//! silence: a row is a packet, a comment or an error.

mod bare_numbers;
mod body;
pub mod cell;
pub mod column_name;
mod columns;
mod date_convention;
mod header;
pub mod layout;
mod marked_rows;
pub mod numbers;
pub mod packets;
pub mod row;
pub mod selection;

use self::body::{Body, FirstColumn};
use self::layout::Layout;
use self::numbers::{NumberColumn, Numbers};
use self::packets::Table;
use super::lines::{Line, Lines};
use crate::error::Result;
use crate::trace::log::Log;
use crate::trace::options::ReadOptions;

/// Reads a packet from each row.
pub fn read(lines: Lines, options: &ReadOptions) -> Result<Log> {
    let (sample, body) = Body::after_sample(lines);
    let layout = body.layout(&sample, options)?;
    packets(body, &sample, &layout, options)
}

/// Reads a number from each row, or packets if it is their send and receive times that give the numbers.
pub fn read_numbers<T>(
    lines: Lines,
    options: &ReadOptions,
    of_numbers: fn(Numbers) -> T,
    of_packets: fn(Log) -> T,
) -> Result<T> {
    let (sample, mut body) = Body::after_sample(lines);
    let layout = body.layout(&sample, options)?;
    let Some(mut column) = NumberColumn::new(&layout, "line", options)? else {
        return packets(body, &sample, &layout, options).map(of_packets);
    };
    let (account, warnings) =
        body.visit(&sample, &layout, options, FirstColumn::Other, |row| column.add(row.line, row))?;
    column.finish(&account, warnings).map(of_numbers)
}

fn packets(mut body: Body, sample: &[Line], layout: &Layout, options: &ReadOptions) -> Result<Log> {
    let mut table = Table::new(layout, "line", options)?;
    let first_column = match table.columns.delay {
        _ if table.columns.flow.contains(&0) => FirstColumn::Names,
        Some(0) if layout.headings.len() == 1 => FirstColumn::DelaysAlone,
        _ => FirstColumn::Other,
    };
    let (account, warnings) = body.visit(sample, layout, options, first_column, |row| table.add(row.line, row))?;
    let mut log = table.finish()?;
    log.reading += &account;
    log.warnings.extend(warnings);
    if body.is_legacy() && log.flows.iter().any(|name| !name.is_ascii()) {
        let warning = "the file is not UTF-8, so flows' names are read as Windows-1252 and may show wrongly";
        log.warnings.push(warning.into());
    }
    Ok(log)
}

#[cfg(test)]
mod tests;
