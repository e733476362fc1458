//! From a stream of bytes to the reader for its format, which is told by content and not by name.

use std::io::{self, Cursor, ErrorKind, Read};

use flate2::read::MultiGzDecoder;

use super::log::Log;
use super::{ReadOptions, capture, text};
use crate::error::{Error, Result};

/// Formats that people may well hand over and that cannot be read, with the way out.
const FOREIGN: [(&[u8], &str); 9] = [
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it, or use gzip"),
    (b"\xFD7zXZ", "compressed with xz; unpack it, or use gzip"),
    (b"BZh", "compressed with bzip2; unpack it, or use gzip"),
    (b"\x04\x22\x4D\x18", "compressed with lz4; unpack it, or use gzip"),
    (GZIP, "compressed twice; unpack it once"),
    (b"\xFF\xFE\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32 text; save it as UTF-8"),
];
const GZIP: &[u8] = b"\x1F\x8B";

/// Reads every packet, up to `options.first`.
pub fn read(input: impl Read, options: &ReadOptions) -> Result<Log> {
    let (head, input) = peek(input)?;
    if head.starts_with(GZIP) {
        let (head, input) = peek(MultiGzDecoder::new(input))?;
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
        None => text::read(head, input, options),
    }
}

/// The first bytes, and the stream with them still in it.
fn peek(mut input: impl Read) -> Result<(Vec<u8>, impl Read)> {
    let mut head = Vec::new();
    input.by_ref().take(16).read_to_end(&mut head).map_err(|cause| Error::new(unreadable(&cause)))?;
    Ok((head.clone(), Cursor::new(head).chain(input)))
}

/// Why a stream gave out.
pub fn unreadable(cause: &io::Error) -> String {
    match cause.kind() {
        ErrorKind::UnexpectedEof => "the file is truncated".into(),
        ErrorKind::InvalidInput | ErrorKind::InvalidData => format!("the file is damaged ({cause})"),
        _ => format!("cannot read it: {cause}"),
    }
}
