//! The output of `ping`: a packet for each probe, in sending order, whose delay is the round trip.
//!
//! A file may hold several runs. Those to one host are joined, and each host is a flow.

mod run;
mod unix;
mod windows;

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
        if start.iter().any(|line| unix::wrote(line)) {
            Some(Self::Unix)
        } else {
            start.iter().any(|line| windows::wrote(line)).then_some(Self::Windows)
        }
    }
}

pub fn read(dialect: Dialect, lines: &mut Lines, options: &ReadOptions) -> Result<Log> {
    options.refuse_columns("the output of ping")?;
    let (mut runs, mut unix, mut windows) = (Runs::new(options), unix::Reader::default(), windows::Reader::default());
    while !runs.has_enough() {
        let Some(line) = lines.next().map_err(|problem| runs.stopped(lines.number, &problem))? else { break };
        match dialect {
            _ if line.comment().is_some() => {}
            Dialect::Unix => unix.add(&mut runs, line.text.trim(), line.number)?,
            Dialect::Windows => windows.add(&mut runs, line.text.trim_end(), line.number)?,
        }
    }
    runs.finish(&[unix.doubts(), windows.doubts()].concat())
}
