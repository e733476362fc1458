//! `lindley run`.

use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};

use super::exit_status;
use super::flags::{CheckpointFlags, LengthFlags, ScenarioFlags, SimulationFlags, whole};
use super::output::OutputFlags;
use super::watch::{report_time, watch};
use crate::error::{Error, Result};
use crate::study::{Options, Verdict};

const EXAMPLES: &str = "\
Examples:
  lindley run M/D/1 --load 0.5,0.8 --metric 'p99(delay)'
  lindley run ipp-jitter --out report.html
  lindley run M/M/c --set c=1,2,4 --batches 100 --batch-size 1e4 --format csv";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,
    #[command(flatten)]
    length: LengthFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
    #[command(flatten)]
    checkpoint: CheckpointFlags,
    #[command(flatten)]
    output: OutputFlags,
    /// Also write simulated packets to this file, as CSV that `lindley trace` reads
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath, value_parser = PathBufValueParser::new().try_map(packet_file))]
    packets: Option<PathBuf>,
}

pub fn execute(args: Args) -> Result<u8> {
    let scenario = args.scenario.load()?;
    args.output.check(&args.scenario.files(&scenario), args.packets.as_deref())?;
    let options = Options {
        batches: args.length.batches,
        batch_size: args.length.batch_size,
        checkpoint: args.checkpoint.checkpoint,
        distributions: args.output.has_plots(),
        ..args.simulation.options()
    };
    // Packets come first: if they cannot be written, no long run is lost.
    if let Some(path) = &args.packets {
        watch(&options.control, || crate::report::packets::write(&scenario, &options, path)).0?;
    }
    let (report, time) = watch(&options.control, || crate::run(&scenario, &options));
    let report = report?;
    args.output.deliver(&report)?;
    report_time(report.points.iter().map(|point| point.simulated_packets as f64).sum(), time);
    Ok(exit_status(report.interrupted, report.count(Verdict::Disagree) > 0))
}

/// Refuses a number, which is meant as the run's length.
fn packet_file(path: PathBuf) -> Result<PathBuf> {
    match whole(&path.to_string_lossy()) {
        Ok(_) => Err(Error::new("this names a file to write; --batch-size or --max-packets sets the run's length")),
        Err(_) => Ok(path),
    }
}
