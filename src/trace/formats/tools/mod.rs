//! What measuring tools and simulators write, each told by its first lines.

mod iperf;
mod irtt;
mod ns2;
mod omnet;
mod ping;
#[cfg(test)]
mod tests;

pub use self::irtt::read as read_json;
use super::lines::{Line, Lines};
use crate::error::{Error, Result};
use crate::trace::log::Log;
use crate::trace::options::ReadOptions;

/// A tool shows itself within this many lines that are not blank.
const TELLING_LINES: usize = 50;

/// Whether text that starts like this is JSON. Lines of ping and iperf may start with a bracket too.
pub fn is_json(start: &[u8]) -> bool {
    let mut marks = start.iter().copied().filter(|byte| !byte.is_ascii_whitespace());
    match marks.next() {
        Some(b'{') => matches!(marks.next(), None | Some(b'"' | b'}')),
        Some(b'[') => matches!(marks.find(|byte| !b"0123456789.-+eE".contains(byte)), Some(b'{' | b'[' | b'"' | b',')),
        _ => false,
    }
}

/// The packets, if a tool wrote these lines. If not, they are left to be read as a table.
pub fn read(lines: &mut Lines, options: &ReadOptions) -> Result<Option<Log>> {
    let mut start = lines.look_ahead(TELLING_LINES);
    start.retain(|line| line.comment().is_none());
    let start: Vec<&str> = start.iter().map(|line: &&Line| line.text.trim()).collect();
    iperf::refuse(&start)?;
    if is_json(start.iter().take(2).copied().collect::<String>().as_bytes()) {
        return Err(Error::new(
            "JSON may have no comment or fence before it; delete what stands before its first bracket",
        ));
    }
    if let Some(dialect) = ping::Dialect::of(&start) {
        ping::read(dialect, lines, options).map(Some)
    } else if ns2::wrote(&start)? {
        ns2::read(lines, options).map(Some)
    } else if omnet::wrote(&start) {
        omnet::keep_data(lines, options).map(|()| None)
    } else {
        Ok(None)
    }
}
