//! `lindley fit`.

use super::flags::{ThreadFlags, whole};
use super::output::{Endings, Format, FormatFlags};
use super::trace_flags::ReadFlags;
use super::{DONE, console};
use crate::error::{Error, Result};
use crate::fit::{self, MAX_STATES};
use crate::study::Threads;
use crate::{report, trace};

const EXAMPLES: &str = "\
The entry goes to standard output, ready to paste under [[flow]]. How well it fits goes to standard error.

Examples:
  lindley run office --packets capture.csv     # a trace to try it on
  lindley fit capture.csv --states 3
  lindley fit link.pcap --flow all --states 16 --out arrivals.toml --out quality.csv";
const OUT: &str =
    "Also write this file: .toml or .txt for the entry, .csv for how well it fits, .json for both (repeatable)";
const ENDINGS: &Endings =
    &[("csv", Format::Csv), ("json", Format::Json), ("toml", Format::Table), ("txt", Format::Table)];

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES, mut_arg("out", |arg| arg.help(OUT)))]
pub struct Args {
    /// The source's states, from 1 (Poisson) to 32; more fit closer and take longer
    #[arg(long, value_name = "N", default_value = "8", value_parser = states, allow_negative_numbers = true)]
    states: usize,
    #[command(flatten)]
    threads: ThreadFlags,
    #[command(flatten)]
    input: ReadFlags,
    #[command(flatten)]
    output: FormatFlags,
}

pub fn execute(args: Args) -> Result<u8> {
    args.output.check(ENDINGS, &[&args.input.file], None)?;
    let (file, trace) =
        (args.input.file.display().to_string(), trace::arrivals(&args.input.file, &args.input.options())?);
    let fitted = Threads::new(&args.threads.options())?.install(|| fit::fit(trace.gaps(), args.states));
    let mut fit = fitted.map_err(|error| Error::new(format!("{file}: {error}")))?;
    fit.warnings.extend(trace.recording.warnings.iter().cloned());
    args.output.deliver(ENDINGS, |format, _| match format {
        Format::Csv => report::fit::csv(&fit),
        Format::Json => report::fit::json(&fit, &file, &trace.recording.reading),
        _ => report::fit::entry(&fit),
    })?;
    if args.output.printed() == Format::Table {
        console::remark(&report::fit::table(&fit, &trace.account(&file)));
    } else if args.output.printed() == Format::Csv {
        console::remark(&trace.account(&file));
    }
    fit.warnings.iter().for_each(|warning| console::warn(warning));
    Ok(DONE)
}

fn states(text: &str) -> Result<usize> {
    let states = whole(text).ok().filter(|states| (1..=MAX_STATES as u64).contains(states));
    states.map(|states| states as usize).ok_or_else(|| Error::new(format!("write a number from 1 to {MAX_STATES}")))
}
