//! Tips for a command line that cannot be read, where the parser's own would mislead.

use std::ffi::OsString;
use std::path::Path;

use clap::CommandFactory;
use clap::error::{ContextKind, ContextValue, ErrorKind};

use super::Command;

/// The message for `error`, which `args` gave rise to.
pub fn explain(mut error: clap::Error, args: &[OsString]) -> String {
    if let Some(tip) = tip(&error, &args.get(1).map(|command| command.to_string_lossy()).unwrap_or_default()) {
        error.remove(ContextKind::SuggestedArg);
        error.remove(ContextKind::SuggestedSubcommand);
        error.remove(ContextKind::Usage);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error.to_string()
}

fn tip(error: &clap::Error, command: &str) -> Option<String> {
    let word = |kind| error.get(kind).map(ToString::to_string);
    match error.kind() {
        ErrorKind::InvalidSubcommand if command.contains(['/', '.']) || Path::new(command).is_file() => {
            Some(format!("a command comes first, as in 'lindley run {command}'"))
        }
        ErrorKind::InvalidValue if word(ContextKind::InvalidValue)? == "html" && takes("--plots", command) => {
            Some("a page is written with '--out report.html'".into())
        }
        ErrorKind::UnknownArgument => stray(&word(ContextKind::InvalidArg)?, command, word(ContextKind::SuggestedArg)),
        _ => None,
    }
}

/// A tip for a `word` that `command` does not take. `similar` is a flag that is spelt much like it.
fn stray(word: &str, command: &str, similar: Option<String>) -> Option<String> {
    let owners = owners(word);
    if !owners.is_empty() {
        return Some(format!("'{word}' is a flag of: {}", owners.join(", ")));
    }
    let is_slip = similar.is_some_and(|flag| flag.starts_with(word) || strsim::damerau_levenshtein(&flag, word) <= 2);
    match word.strip_prefix("--") {
        _ if is_slip || !takes("--set", command) => None,
        Some(_) => Some("a var is given with '--set VAR=VALUE'; shorthand such as M/D/1 takes '--load 0.8'".into()),
        None if word.contains('=') => Some(format!("a var is given with '--set {word}'")),
        None => word.parse::<f64>().ok().map(|_| format!("a value needs its flag, as in '--load {word}'")),
    }
}

/// The commands that have this flag.
fn owners(flag: &str) -> Vec<String> {
    let is_it = |arg: &clap::Arg| arg.get_long().is_some_and(|name| flag == format!("--{name}")) && !arg.is_hide_set();
    let program = Command::command();
    let commands = program.get_subcommands().filter(|command| command.get_arguments().any(is_it));
    commands.map(|command| command.get_name().into()).collect()
}

fn takes(flag: &str, command: &str) -> bool {
    owners(flag).iter().any(|owner| owner == command)
}
