//! `lindley interval`.

use std::path::PathBuf;

use clap::ValueHint;

use super::flags::{share, whole};
use super::output::{Format, FormatFlags};
use super::trace::{ENDINGS, OUT};
use super::trace_flags::RowFlags;
use super::{DONE, console};
use crate::error::{Error, Result};
use crate::study::series::{self, SeriesMetric};
use crate::trace::ReadOptions;
use crate::{report, trace};

const EXAMPLES: &str = "\
Examples:
  lindley interval delays.txt
  lindley interval results.csv --column wait --metric 'p99(x)' --metric 'P(x>10)'
  lindley interval results.vec --where 1=17 --column 4 --format csv";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES, mut_arg("out", |arg| arg.help(OUT)))]
pub struct Args {
    /// Text or CSV with one value in each row, in the order that they came; - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// Estimate this: mean(x), sd(x), a percentile such as p99(x), or 'P(x>5)' (repeatable)
    #[arg(long, value_parser = SeriesMetric::parse, default_values = ["mean(x)", "sd(x)", "p50(x)", "p95(x)", "p99(x)"])]
    metric: Vec<SeriesMetric>,
    /// The level of the intervals
    #[arg(long, value_name = "LEVEL", default_value = "0.95", value_parser = share, allow_negative_numbers = true)]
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
    output: FormatFlags,
}

pub fn execute(args: Args) -> Result<u8> {
    args.output.check(ENDINGS, &[&args.file], None)?;
    let numbers = trace::numbers(&args.file, &ReadOptions { column: args.column, ..args.rows.options() })?;
    let (file, warmup) =
        (args.file.display().to_string(), args.warmup.map(|count| count.try_into().unwrap_or(usize::MAX)));
    let found = series::intervals(&numbers, &args.metric, args.confidence, warmup);
    let found = found.map_err(|error| Error::new(format!("{file}: {error}")))?;
    let account = format!("{file}: {}", numbers.reading);
    args.output.deliver(ENDINGS, |format, _| match format {
        Format::Csv => report::series::csv(&found),
        Format::Json => report::series::json(&found, &file, &numbers.reading),
        _ => report::series::table(&found, &account),
    })?;
    if args.output.printed() == Format::Csv {
        console::remark(&account);
    }
    found.warnings.iter().for_each(|warning| console::warn(warning));
    Ok(DONE)
}
