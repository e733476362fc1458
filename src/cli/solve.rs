//! `lindley solve`.

use super::exit_status;
use super::flags::trace::tell_replays;
use super::flags::{BaselineFlags, ScenarioFlags, ThreadFlags};
use super::output::{OutputFlags, TableFlags};
use super::watch::{report_time, watch};
use crate::error::Result;
use crate::study::{Options, Verdict};

const EXAMPLES: &str = "\
Examples:
  lindley solve M/M/1 --load 0.5,0.9 --metric 'p99(delay)'
  lindley solve M/M/3 --arrival-rate 4/h --service-rate 2/h
  lindley solve ipp-jitter --format csv";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    threads: ThreadFlags,
    #[command(flatten)]
    scenario: ScenarioFlags,
    #[command(flatten)]
    baseline: BaselineFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    table: TableFlags,
}

pub fn execute(args: Args) -> Result<u8> {
    let scenario = args.scenario.load()?;
    tell_replays(&scenario);
    args.output.check(&args.scenario.files(&scenario), None)?;
    let options =
        Options { baseline: args.baseline.baseline, distributions: args.output.has_plots(), ..args.threads.options() };
    let (report, time) = watch(&options.control, || crate::solve(&scenario, &options));
    let report = args.table.apply(report?);
    args.output.deliver(&report)?;
    report_time(0.0, time);
    Ok(exit_status(report.interrupted, report.count(Verdict::Disagree) > 0))
}
