//! Streams of bytes: looking ahead in one, and wording its failures.

use std::io::{self, Cursor, ErrorKind, Read};

use crate::error::{Error, Result};

/// The first bytes, and the stream with them still in it.
pub fn peek(mut input: impl Read) -> Result<(Vec<u8>, impl Read)> {
    let mut head = Vec::new();
    input.by_ref().take(128).read_to_end(&mut head).map_err(|cause| Error::new(unreadable(&cause)))?;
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
