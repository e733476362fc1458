//! `lindley trace`.

use super::output::{Endings, Format, FormatFlags};
use super::trace_flags::ReadFlags;
use super::{DONE, console};
use crate::error::{Error, Result};
use crate::trace::{self, Request};
use crate::{report, scenario};

const EXAMPLES: &str = "\
Examples:
  lindley run voip --packets packets.csv     # a trace to try it on
  lindley trace packets.csv --metric 'p99.9(pdv)' --metric 'P(delay>150ms)'
  lindley trace ping.txt
  lindley trace results.vec --where 1=17 --column 3 --delay-column 4
  lindley trace call.pcap --flows
  lindley trace call.pcap --flow 2 --clock-rate 48000
  lindley trace gaps.txt --values gaps --unit ms --format json";
pub(super) const OUT: &str = "Also write the results to this file: .csv, .json or .txt (repeatable)";
pub(super) const ENDINGS: &Endings = &[("csv", Format::Csv), ("json", Format::Json), ("txt", Format::Table)];

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES, mut_arg("out", |arg| arg.help(OUT)))]
pub struct Args {
    /// Only list the file's flows, the busiest first
    #[arg(long, conflicts_with = "flow")]
    flows: bool,
    /// Measure this, such as 'P(delay>150ms)', in place of the usual figures (repeatable)
    #[arg(long, value_name = "METRIC", conflicts_with = "flows")]
    metric: Vec<String>,
    /// The RTP clock in hertz, which a dynamic payload type does not tell
    #[arg(long, value_name = "HZ", value_parser = hertz, allow_negative_numbers = true)]
    clock_rate: Option<f64>,
    #[command(flatten)]
    input: ReadFlags,
    #[command(flatten)]
    output: FormatFlags,
}

pub fn execute(args: Args) -> Result<u8> {
    args.output.check(ENDINGS, &[&args.input.file], None)?;
    let metric = |text: &String| match trace::OWN_FIGURES.iter().find(|name| name.eq_ignore_ascii_case(text.trim())) {
        Some(name) => Ok((name.to_string(), None)),
        None => scenario::parse_metric(text).map(|named| (named.label, Some(named.metric))),
    };
    let metrics = args.metric.iter().map(metric).collect::<Result<_>>()?;
    let request = Request { list_only: args.flows, clock_rate: args.clock_rate, metrics };
    let survey = trace::survey(&args.input.file, &args.input.options(), &request)?;
    args.output.deliver(ENDINGS, |format, _| match format {
        Format::Csv => report::trace::csv(&survey),
        Format::Json => report::trace::json(&survey),
        _ => report::trace::table(&survey),
    })?;
    if args.output.printed() == Format::Csv {
        console::remark(&format!("{}: {}", survey.file, survey.reading));
    }
    survey.warnings.iter().for_each(|warning| console::warn(warning));
    Ok(DONE)
}

/// Reads a frequency typed as `48000` or `48kHz`.
pub(super) fn hertz(text: &str) -> Result<f64> {
    let text = text.to_lowercase();
    let number = text.trim().trim_end_matches("hz");
    let (number, scale) = number.strip_suffix('k').map_or((number, 1.0), |number| (number, 1e3));
    let rate = number.trim().parse::<f64>().ok().map(|rate| rate * scale);
    rate.filter(|rate| (1.0..=1e12).contains(rate)).ok_or_else(|| Error::new("write a rate such as 48000 or 48kHz"))
}
