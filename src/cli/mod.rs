//! The command line: flags in, report out.
//!
//! Each command has a file with its `Args` and an `execute` that gives the exit status. They share the
//! flag groups of `flags`, the output step of `output`, and the progress bar and Ctrl-C of `watch`.

mod completions;
mod console;
mod coverage;
mod example;
pub mod fit;
pub mod flags;
pub mod interval;
mod output;
mod reproduce;
mod run;
mod schema;
mod size;
mod solve;
pub mod trace;
mod usage;
mod watch;

use std::ffi::OsString;

use clap::Parser;

use crate::error::Result;

const DONE: u8 = 0;
const DISAGREED: u8 = 1;
const FAILED: u8 = 2;
const INTERRUPTED: u8 = 130;

const EXAMPLES: &str = "\
Examples:
  lindley run M/D/1 --load 0.8     # simulate a textbook queue and check it against theory
  lindley example                  # list the ready scenarios
  lindley run ipp-jitter           # run one of them

Exit status: 0 done; 1 some verdict is `disagree`; 2 bad input or failed output; 130 interrupted.";

/// A queueing simulator that checks itself: delay, jitter and loss with confidence intervals, beside the
/// exact answer wherever theory has one
#[derive(Parser, Debug)]
#[command(name = "lindley", bin_name = "lindley", version, max_term_width = 100, after_help = EXAMPLES)]
enum Command {
    /// Simulate a scenario, solve it, and say whether the two agree
    Run(Box<run::Args>),
    /// Give the models' values alone, without simulating
    Solve(solve::Args),
    /// Measure how often the intervals hold the exact value
    Coverage(coverage::Args),
    /// Compute the tables and figures of five papers again, and check their conclusions
    Reproduce(reproduce::Args),
    /// Find the buffer, link rate, load or overhead at which requirements are just met
    Size(size::Args),
    /// Describe a packet trace, a capture, a list of delays or the output of ping
    Trace(trace::Args),
    /// Fit a traffic source to a trace
    Fit(fit::Args),
    /// Give confidence intervals for a column of correlated numbers, such as your own simulator's
    Interval(interval::Args),
    /// List the ready scenarios, or print one to start from
    Example(example::Args),
    /// Print a JSON Schema of the scenario file, with which editors complete and check its keys
    Schema(schema::Args),
    /// Print a script that completes commands and flags in your shell
    Completions(completions::Args),
}

/// Runs the `lindley` command with these arguments, its own name first, and gives its exit status.
///
/// It prints to the process's standard streams, and a command that runs a scenario takes over
/// Ctrl-C for the rest of the process's life.
pub fn main(args: impl IntoIterator<Item = OsString>) -> u8 {
    execute(args).unwrap_or_else(|error| {
        console::error(&error);
        FAILED
    })
}

fn execute(args: impl IntoIterator<Item = OsString>) -> Result<u8> {
    let args: Vec<_> = args.into_iter().collect();
    match Command::try_parse_from(&args) {
        Ok(Command::Run(args)) => run::execute(*args),
        Ok(Command::Solve(args)) => solve::execute(args),
        Ok(Command::Coverage(args)) => coverage::execute(args),
        Ok(Command::Reproduce(args)) => reproduce::execute(args),
        Ok(Command::Size(args)) => size::execute(args),
        Ok(Command::Trace(args)) => trace::execute(args),
        Ok(Command::Fit(args)) => fit::execute(args),
        Ok(Command::Interval(args)) => interval::execute(args),
        Ok(Command::Example(args)) => example::execute(args),
        Ok(Command::Schema(args)) => schema::execute(args),
        Ok(Command::Completions(args)) => completions::execute(args),
        Err(usage) if usage.use_stderr() => {
            console::remark(&usage::explain(usage, &args));
            Ok(FAILED)
        }
        Err(help) => console::printed(help.print()).map(|()| DONE),
    }
}

fn exit_status(interrupted: bool, disagreed: bool) -> u8 {
    match (interrupted, disagreed) {
        (true, _) => INTERRUPTED,
        (_, true) => DISAGREED,
        _ => DONE,
    }
}

#[test]
fn flags_are_consistent() {
    <Command as clap::CommandFactory>::command().debug_assert();
}

#[test]
fn every_example_in_the_help_is_a_valid_command() {
    let program = <Command as clap::CommandFactory>::command();
    for command in program.get_subcommands().chain([&program]) {
        let help = command.get_after_help().expect("it has examples").to_string();
        for line in help.lines().filter(|line| line.starts_with("  lindley ")) {
            let words = line.split_whitespace().take_while(|word| !["#", ">", "|"].contains(word));
            let parsed = Command::try_parse_from(words.map(|word| word.trim_matches('\'')));
            assert!(parsed.is_ok(), "{line}: {parsed:?}");
        }
    }
}
