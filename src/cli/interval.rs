//! `lindley interval`.

use std::path::PathBuf;

use clap::ValueHint;

use super::DONE;
use super::flags::trace::RowFlags;
use super::flags::{share, whole};
use super::output::{Format, OutputFlags};
use crate::error::{Error, Result};
use crate::report::series::IntervalReport;
use crate::study::series::{self, SeriesMetric};
use crate::trace::{self, ReadOptions};

pub const USUAL_METRICS: [&str; 5] = ["mean(x)", "sd(x)", "p50(x)", "p95(x)", "p99(x)"];
pub const USUAL_CONFIDENCE: f64 = 0.95;
const EXAMPLES: &str = "\
Examples:
  lindley interval delays.txt
  lindley interval results.csv --column wait --metric 'p99(x)' --metric 'P(x>10)'
  lindley interval results.vec --where 1=17 --column 4 --format csv";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Text or CSV with one value in each row, in the order that they came; - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// Estimate this: mean(x), sd(x), a percentile such as p99(x), or 'P(x>5)' (repeatable)
    #[arg(long, value_parser = SeriesMetric::parse, default_values = USUAL_METRICS)]
    metric: Vec<SeriesMetric>,
    /// The level of the intervals
    #[arg(long, value_name = "LEVEL", default_value_t = USUAL_CONFIDENCE, value_parser = share, allow_negative_numbers = true)]
    confidence: f64,
    /// Values to drop at the start [default: automatic]
    #[arg(long, value_name = "N", value_parser = whole, allow_negative_numbers = true)]
    warmup: Option<u64>,
    /// The column of values: its name, or its number from 1
    #[arg(long, help_heading = "Reading")]
    column: Option<String>,
    #[command(flatten, next_help_heading = "Reading")]
    rows: RowFlags,
    #[command(flatten)]
    output: OutputFlags,
}

pub fn execute(args: Args) -> Result<u8> {
    args.output.check(&[&args.file], None)?;
    let options = ReadOptions { column: args.column, ..args.rows.options() };
    let numbers = trace::numbers(&args.file, &options)?;
    let (file, warmup) =
        (args.file.display().to_string(), args.warmup.map(|count| count.try_into().unwrap_or(usize::MAX)));
    let found = series::intervals(&numbers, &args.metric, args.confidence, warmup);
    let found = found.map_err(|error| Error::new(format!("{file}: {error}")))?;
    let report = IntervalReport::new(found, numbers, &file, &options);
    args.output.deliver_with_remark(&report, (args.output.printed() == Format::Csv).then(|| report.account()))?;
    Ok(DONE)
}
