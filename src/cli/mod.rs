//! The command line: flags in, report out.

mod fit;
mod trace;

use std::ffi::OsString;

/// Runs the `lindley` command with these arguments, its own name first, and gives its exit status.
pub fn main(_args: impl IntoIterator<Item = OsString>) -> u8 {
    2
}
