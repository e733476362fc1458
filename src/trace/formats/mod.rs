//! From a stream of bytes to the reader for its format, which is told by content and not by name.

#[cfg(any(test, feature = "python", feature = "internals"))]
pub mod arrays;
mod capture;
mod dates;
mod gzip;
mod input;
mod lines;
mod table;

use std::io::Read;

use self::gzip::Gunzip;
use self::input::peek;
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

/// Reads every packet, up to `options.first`.
pub fn read(input: impl Read, options: &ReadOptions) -> Result<Log> {
    let (head, input) = peek(input)?;
    if head.starts_with(gzip::MAGIC) {
        let (head, input) = peek(Gunzip::new(input))?;
        return read_plain(&head, Box::new(input), options);
    }
    read_plain(&head, Box::new(input), options)
}

fn read_plain(head: &[u8], input: Box<dyn Read + '_>, options: &ReadOptions) -> Result<Log> {
    if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(Error::new(format!("this file is {what}")));
    }
    match capture::Format::of(head) {
        Some(format) => capture::read(format, input, options),
        None => table::read(head, input, options),
    }
}
