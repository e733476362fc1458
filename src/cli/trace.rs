//! `lindley trace`.

use super::DONE;
use super::flags::trace::ReadFlags;
use super::output::{Format, OutputFlags};
use crate::error::{Error, Result};
use crate::model::Metric;
use crate::scenario;
use crate::trace::{self, Request};

const EXAMPLES: &str = "\
Examples:
  lindley run voip --packets packets.csv     # a trace to try it on
  lindley trace packets.csv --metric 'p99.9(pdv)' --metric 'P(delay>150ms)'
  lindley trace ping.txt --out ping.html
  lindley trace results.vec --where 1=17 --column 3 --delay-column 4
  lindley trace call.pcap --flows
  lindley trace call.pcap --flow 2 --clock-rate 48000
  lindley trace gaps.txt --values gaps --unit ms --format json";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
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
    output: OutputFlags,
}

pub fn execute(args: Args) -> Result<u8> {
    args.output.check(&[&args.input.file], None)?;
    let metrics = args.metric.iter().map(|text| figure(text)).collect::<Result<_>>()?;
    let request =
        Request { list_only: args.flows, clock_rate: args.clock_rate, metrics, plots: args.output.has_plots() };
    let survey = trace::survey(&args.input.file, &args.input.options(), &request)?;
    let account = (args.output.printed() == Format::Csv).then(|| format!("{}: {}", survey.file, survey.reading));
    args.output.deliver_with_remark(&survey, account)?;
    Ok(DONE)
}

/// Reads a figure to measure, as a [`Request`] holds it.
pub fn figure(text: &str) -> Result<(String, Option<Metric>)> {
    match trace::OWN_FIGURES.iter().find(|name| name.eq_ignore_ascii_case(text.trim())) {
        Some(name) => Ok((name.to_string(), None)),
        None => scenario::parse_metric(text).map(|named| (named.label, Some(named.metric))),
    }
}

/// Reads a frequency typed as `48000` or `48kHz`.
pub fn hertz(text: &str) -> Result<f64> {
    let text = text.to_lowercase();
    let number = text.trim().trim_end_matches("hz");
    let (number, scale) = number.strip_suffix('k').map_or((number, 1.0), |number| (number, 1e3));
    let rate = number.trim().parse::<f64>().ok().map(|rate| rate * scale);
    rate.filter(|rate| (1.0..=1e12).contains(rate)).ok_or_else(|| Error::new("write a rate such as 48000 or 48kHz"))
}
