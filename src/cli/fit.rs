//! `lindley fit`.

use super::DONE;
use super::flags::trace::ReadFlags;
use super::flags::{ThreadFlags, whole};
use super::output::{Format, OutputFlags};
use crate::error::{Error, Result};
use crate::fit::{self, MAX_STATES};
use crate::report::fit::FitReport;
use crate::study::Threads;
use crate::trace;

pub const USUAL_STATES: usize = 8;
const EXAMPLES: &str = "\
The entry goes to standard output, ready to paste under [[flow]]. How well it fits goes to standard error.

Examples:
  lindley run office --packets capture.csv     # a trace to try it on
  lindley fit capture.csv --states 3 --out fit.html
  lindley fit link.pcap --flow all --states 16 --out arrivals.toml --out quality.csv";
const OUT: &str = "Also write this file: .toml or .txt for the entry, .csv for how well it fits, .json or .html for both (repeatable)";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES, mut_arg("out", |arg| arg.help(OUT)))]
pub struct Args {
    /// The source's states, from 1 (Poisson) to 32; more fit closer and take longer
    #[arg(long, value_name = "N", default_value_t = USUAL_STATES, value_parser = states, allow_negative_numbers = true)]
    states: usize,
    #[command(flatten)]
    threads: ThreadFlags,
    #[command(flatten)]
    input: ReadFlags,
    #[command(flatten)]
    output: OutputFlags,
}

pub fn execute(mut args: Args) -> Result<u8> {
    args.output.own_ending = Some("toml");
    args.output.check(&[&args.input.file], None)?;
    let (file, options) = (args.input.file.display().to_string(), args.input.options());
    let trace = trace::arrivals(&args.input.file, &options)?;
    let fitted = Threads::new(&args.threads.options())?.install(|| fit::fit(trace.gaps(), args.states));
    let report =
        FitReport::new(fitted.map_err(|error| Error::new(format!("{file}: {error}")))?, &trace, &file, &options);
    let remark = match args.output.printed() {
        Format::Table => Some(report.quality()),
        Format::Csv => Some(report.account.clone()),
        _ => None,
    };
    args.output.deliver_with_remark(&report, remark)?;
    Ok(DONE)
}

pub fn states(text: &str) -> Result<usize> {
    let states = whole(text).ok().filter(|states| (1..=MAX_STATES as u64).contains(states));
    states.map(|states| states as usize).ok_or_else(|| Error::new(format!("write a number from 1 to {MAX_STATES}")))
}
