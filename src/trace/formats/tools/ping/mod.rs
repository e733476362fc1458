//! The output of `ping`: a packet for each probe, in sending order, whose delay is the round trip.
//!
//! A file may hold several runs. Those to one host are joined, and each host is a flow.

mod run;
mod unix;
mod windows;

use std::borrow::Cow;

use self::run::Runs;
use crate::error::Result;
use crate::trace::formats::lines::Lines;
use crate::trace::log::Log;
use crate::trace::options::ReadOptions;

#[derive(Clone, Copy)]
pub enum Dialect {
    /// Linux, BusyBox, the BSDs and macOS, which number their probes.
    Unix,
    /// It writes one line for each probe, in the user's language.
    Windows,
}

impl Dialect {
    /// The ping that wrote a file with these first lines, if one did.
    pub fn of(start: &[&str]) -> Option<Self> {
        if start.iter().any(|line| unix::wrote(&as_printed(line))) {
            Some(Self::Unix)
        } else {
            start.iter().any(|line| windows::wrote(&as_printed(line))).then_some(Self::Windows)
        }
    }
}

/// A line without what a terminal's log or a web page adds: colour codes, and spaces that do not break.
fn as_printed(line: &str) -> Cow<'_, str> {
    if line.is_ascii() && !line.contains('\x1B') {
        return line.into();
    }
    let mut parts = line.split("\x1B[");
    let first = parts.next().unwrap_or("");
    let rest = parts.map(|part| part.split_once(|c: char| c.is_ascii_alphabetic()).map_or(part, |(_, text)| text));
    [first].into_iter().chain(rest).collect::<String>().replace('\u{A0}', " ").into()
}

pub fn read(dialect: Dialect, lines: &mut Lines, options: &ReadOptions) -> Result<Log> {
    options.refuse_columns("the output of ping")?;
    let (mut runs, mut unix, mut windows) = (Runs::new(options), unix::Reader::default(), windows::Reader::default());
    while !runs.has_enough() {
        let Some(line) = lines.next().map_err(|problem| runs.stopped(lines.number, &problem))? else { break };
        let text = as_printed(&line.text);
        match dialect {
            _ if line.comment().is_some() => {}
            Dialect::Unix => unix.add(&mut runs, text.trim(), line.number)?,
            Dialect::Windows => windows.add(&mut runs, text.trim_end(), line.number)?,
        }
    }
    runs.finish(&[unix.doubts(), windows.doubts()].concat())
}
