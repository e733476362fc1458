//! The standard streams: results to stdout, everything else to stderr.

use std::env;
use std::io::{self, IsTerminal, Write};

use crate::error::{Error, Result};
use crate::report::text::plain_lines;

/// Writes results to stdout.
pub fn print(text: &str) -> Result<()> {
    printed(io::stdout().write_all(text.as_bytes()))
}

/// Ends a write to stdout. A reader that has left, as `head` does, is no failure; a full disk is.
pub fn printed(written: io::Result<()>) -> Result<()> {
    match written.and_then(|()| io::stdout().flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Whether stdout is a terminal that wants colours.
pub fn has_colour() -> bool {
    cfg!(unix)
        && io::stdout().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_some_and(|term| term != "dumb")
}

/// Writes a line to stderr. If that fails, there is nowhere left to say so.
pub fn remark(text: &str) {
    let _ = io::stderr().write_all((plain_lines(text) + "\n").as_bytes());
}

pub fn warn(text: &str) {
    remark(&format!("warning: {text}"));
}

pub fn error(error: &Error) {
    let message = error.to_string();
    remark(&format!("error: {}", message.strip_prefix("error: ").unwrap_or(&message)));
}
