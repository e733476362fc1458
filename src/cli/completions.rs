//! `lindley completions`.

use clap::CommandFactory;

use super::{Command, DONE, console};
use crate::error::Result;

const EXAMPLES: &str = "\
Examples:
  source <(lindley completions bash)   # in ~/.bashrc
  source <(lindley completions zsh)    # in ~/.zshrc, after compinit
  lindley completions fish | source    # in ~/.config/fish/config.fish";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell to write it for
    shell: clap_complete::Shell,
}

pub fn execute(args: Args) -> Result<u8> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Command::command(), "lindley", &mut script);
    console::print(&String::from_utf8_lossy(&script)).map(|()| DONE)
}
