//! The `lindley` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    lindley::command_line(std::env::args_os()).into()
}
