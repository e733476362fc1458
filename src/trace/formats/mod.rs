//! From a stream of bytes to the reader for its format, which is told by content and not by name.

#[cfg(any(test, feature = "python", feature = "internals"))]
pub mod arrays;
mod capture;
mod dates;
mod gzip;
mod input;
mod lines;
mod table;
mod tools;

use std::io::Read;

use self::gzip::Gunzip;
use self::input::peek;
use self::lines::Lines;
pub use self::table::numbers::Numbers;
use super::log::Log;
use super::options::ReadOptions;
use crate::error::{Error, Result};

/// Formats that people may well hand over and that cannot be read, with the way out.
const FOREIGN: [(&[u8], &str); 9] = [
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it, or use gzip"),
    (b"\xFD7zXZ", "compressed with xz; unpack it, or use gzip"),
    (b"BZh", "compressed with bzip2; unpack it, or use gzip"),
    (b"\x04\x22\x4D\x18", "compressed with lz4; unpack it, or use gzip"),
    (gzip::MAGIC, "compressed twice; unpack it once"),
    (b"\xFF\xFE\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32 text; save it as UTF-8"),
];

/// What [`read_numbers`] finds.
pub enum Content {
    Numbers(Numbers),
    Packets(Log),
}

enum Opened<'a> {
    /// Text that no tool's reader knows, which is still to be read.
    Table(Lines<'a>),
    Packets(Log),
}

/// Reads every packet, up to `options.first`.
pub fn read(input: impl Read, options: &ReadOptions) -> Result<Log> {
    match open(input, options)? {
        Opened::Table(lines) => table::read(lines, options),
        Opened::Packets(log) => Ok(log),
    }
}

/// Reads one column of a table, or the packets of a file that has no such column.
pub fn read_numbers(input: impl Read, options: &ReadOptions) -> Result<Content> {
    match open(input, options)? {
        Opened::Table(lines) => table::read_numbers(lines, options, Content::Numbers, Content::Packets),
        Opened::Packets(log) => Ok(Content::Packets(log)),
    }
}

fn open<'a>(input: impl Read + 'a, options: &ReadOptions) -> Result<Opened<'a>> {
    let (head, input) = peek(input)?;
    if head.starts_with(gzip::MAGIC) {
        let (head, input) = peek(Gunzip::new(input))?;
        return open_plain(&head, Box::new(input), options);
    }
    open_plain(&head, Box::new(input), options)
}

fn open_plain<'a>(head: &[u8], input: Box<dyn Read + 'a>, options: &ReadOptions) -> Result<Opened<'a>> {
    if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(Error::new(format!("this file is {what}")));
    }
    if let Some(format) = capture::Format::of(head) {
        options.refuse_rows("a capture")?;
        return capture::read(format, input, options).map(Opened::Packets);
    }
    let (start, text) = peek(lines::decoded(head, input))?;
    if tools::is_json(&start) {
        return tools::read_json(text, options).map(Opened::Packets);
    }
    let mut lines = Lines::new(text);
    Ok(tools::read(&mut lines, options)?.map_or(Opened::Table(lines), Opened::Packets))
}
