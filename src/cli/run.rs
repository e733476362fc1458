//! `lindley run`.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};

use super::flags::trace::{ColumnFlags, tell_replays};
use super::flags::{BaselineFlags, CheckpointFlags, LengthFlags, ScenarioFlags, SimulationFlags, positive, whole};
use super::output::{OutputFlags, TableFlags};
use super::trace::hertz;
use super::watch::{report_time, watch};
use super::{console, exit_status};
use crate::error::{Error, Result};
use crate::report::advice::Advised;
use crate::report::number::amount;
use crate::scenario::Scenario;
use crate::study::measured::Measured;
use crate::study::{self, MeasuredPackets, Options, Verdict};
use crate::trace::{self, ReadOptions};

/// A run of automatic length may measure hundreds of millions, which would fill a disk.
const USUAL_PACKETS_LIMIT: u64 = 1_000_000;

const EXAMPLES: &str = "\
Examples:
  lindley run M/D/1 --load 0.5,0.8 --metric 'p99(delay)'
  lindley run ipp-jitter --out report.html
  lindley run M/M/c --set c=2,3 --baseline c=2
  lindley run voip --measured ping.txt
  lindley run M/M/c --set c=1,2,4 --batches 100 --batch-size 1e4 --format csv";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,
    #[command(flatten)]
    baseline: BaselineFlags,
    #[command(flatten)]
    length: LengthFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
    #[command(flatten)]
    checkpoint: CheckpointFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    table: TableFlags,
    /// Also write the measured packets to this file, as CSV that `lindley trace` reads
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath, value_parser = PathBufValueParser::new().try_map(packet_file))]
    packets: Option<PathBuf>,
    /// Write at most this many packets [default: all of a fixed length or a trace, else 1e6]
    #[arg(long, value_name = "N", requires = "packets", value_parser = positive, allow_negative_numbers = true)]
    packets_limit: Option<u64>,
    #[command(flatten)]
    measured: MeasuredFlags,
}

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Measurement")]
struct MeasuredFlags {
    /// Show this file's figures beside the simulated ones; it is read as `lindley trace` reads it, with the flags below
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    measured: Option<PathBuf>,
    /// The scenario's flow that was measured [default: the one with the name of the file's flow, or the first]
    #[arg(long, value_name = "FLOW", requires = "measured")]
    measured_as: Option<String>,
    #[command(flatten)]
    columns: ColumnFlags,
    /// The RTP clock in hertz, which a dynamic payload type does not tell
    #[arg(long, value_name = "HZ", requires = "measured", value_parser = hertz, allow_negative_numbers = true)]
    clock_rate: Option<f64>,
}

impl MeasuredFlags {
    /// As they would be typed again.
    fn flags(&self) -> Vec<String> {
        let Some(file) = &self.measured else { return Vec::new() };
        let own =
            [("--measured-as", self.measured_as.clone()), ("--clock-rate", self.clock_rate.map(|it| it.to_string()))];
        let own = own.into_iter().filter_map(|(flag, value)| Some([flag.into(), value?])).flatten();
        ["--measured".into()]
            .into_iter()
            .chain(self.columns.options().arguments(&file.to_string_lossy()))
            .chain(own)
            .collect()
    }

    fn read(&self, scenario: &Scenario) -> Result<Option<Measured>> {
        let options = self.columns.options();
        let Some(file) = &self.measured else {
            if options == (ReadOptions { from_command_line: true, ..ReadOptions::default() }) {
                return Ok(None);
            }
            return Err(Error::new(
                "flags such as --flow and --column say how to read the file of --measured, and there is none; a \
                 replayed trace takes them as keys beside `file`",
            ));
        };
        let measurement = trace::measurement(file, &options, self.clock_rate)?;
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        Measured::new(scenario, measurement, &name, self.measured_as.as_deref()).map(Some)
    }
}

pub fn execute(args: Args) -> Result<u8> {
    let scenario = args.scenario.load()?;
    tell_replays(&scenario);
    let inputs: Vec<_> = args.scenario.files(&scenario).into_iter().chain(args.measured.measured.clone()).collect();
    args.output.check(&inputs, args.packets.as_deref())?;
    let measured = args.measured.read(&scenario)?;
    let options = Options {
        baseline: args.baseline.baseline,
        batches: args.length.batches,
        batch_size: args.length.batch_size,
        checkpoint: args.checkpoint.checkpoint,
        distributions: args.output.has_plots(),
        ..args.simulation.options()
    };
    if args.packets.is_some() {
        check_one_point(&scenario)?;
    }
    let (outcome, time) = watch(&options.control, || study::run_with_packets(&scenario, &options));
    let (mut report, packets) = outcome.map(|(report, packets)| (args.table.apply(report.with_advice()), packets))?;
    measured.iter().for_each(|measured| measured.add_to(&mut report));
    report.provenance.measured = args.measured.flags();
    let delivered = args.output.deliver(&report);
    if let Some((path, packets)) = args.packets.as_ref().zip(packets).filter(|_| !report.interrupted) {
        write_packets(&packets, args.packets_limit, &options, path)?;
    }
    delivered?;
    report_time(report.points.iter().map(|point| point.simulated_packets as f64).sum(), time);
    Ok(exit_status(options.control.is_stopped(), report.count(Verdict::Disagree) > 0))
}

fn check_one_point(scenario: &Scenario) -> Result<()> {
    let points = scenario.points()?;
    if points.len() == 1 {
        return Ok(());
    }
    let settings: Vec<_> = points[0].vars.iter().map(|var| format!("--set {}=VALUE", var.name)).collect();
    let (count, at) = (points.len(), settings.join(" "));
    Err(Error::new(format!(
        "packets are written for one point, and this sweep has {count}. Give each swept var one value: {at}"
    )))
}

fn write_packets(packets: &MeasuredPackets, limit: Option<u64>, options: &Options, path: &Path) -> Result<()> {
    let most = limit.unwrap_or(if packets.has_fixed_length() { u64::MAX } else { USUAL_PACKETS_LIMIT });
    let written =
        watch(&options.control, || crate::report::data::packets::write(packets, most, &options.control, path)).0?;
    if written < packets.count && (written == most || options.control.is_stopped()) {
        let advice = if written == most { "; raise --packets-limit for more" } else { "" };
        let (written, all) = (amount(written as f64), amount(packets.count as f64));
        console::warn(&format!("{} holds the first {written} of the {all} packets measured{advice}", path.display()));
    }
    Ok(())
}

/// Refuses a number, which is meant as the run's length.
fn packet_file(path: PathBuf) -> Result<PathBuf> {
    match whole(&path.to_string_lossy()) {
        Ok(_) => Err(Error::new("this names a file to write; --batch-size or --max-packets sets the run's length")),
        Err(_) => Ok(path),
    }
}
