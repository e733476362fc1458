//! `lindley size`.

use super::exit_status;
use super::flags::trace::tell_replays;
use super::flags::{ScenarioFlags, SimulationFlags};
use super::output::OutputFlags;
use super::watch::{report_time, watch};
use crate::error::Result;
use crate::study::Verdict;

const EXAMPLES: &str = "\
Examples:
  lindley size M/M/1 --find load=0.1..1 --require 'p99(delay)<20'
  lindley size M/M/1/K --find K=1..200 --require 'P(loss)<1e-3'
  lindley size link-sizing --find buffer=1..1000 --require 'P(loss)<1e-6'
  lindley size video-fec --find r=0..16 --require 'P(fec_loss[16+r])<5e-3'";
const PRECISION: &str = "Narrow a simulated answer to this share of its value [default: 0.01]";
const MAX_PACKETS: &str = "The packets that each point's search, and each confirmation, may use [default: 5e8]";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES, mut_arg("metric", |arg| arg.hide(true)))]
#[command(mut_arg("precision", |arg| arg.help(PRECISION)), mut_arg("max_packets", |arg| arg.help(MAX_PACKETS)))]
pub struct Args {
    /// The var to size and the range to search, such as buffer=1..1000 or link=1..100Mbit/s
    #[arg(long, value_name = "VAR=LOW..HIGH")]
    find: String,
    /// What every flow must meet, such as 'P(loss)<1e-6', or one flow: 'voice: p99(delay)<=150ms' (repeatable)
    #[arg(long, value_name = "REQUIREMENT", required = true, conflicts_with = "metric")]
    require: Vec<String>,
    #[command(flatten)]
    scenario: ScenarioFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
    #[command(flatten)]
    output: OutputFlags,
}

pub fn execute(args: Args) -> Result<u8> {
    let scenario = args.scenario.load()?;
    tell_replays(&scenario);
    args.output.check(&args.scenario.files(&scenario), None)?;
    let options = args.simulation.options();
    let (sizing, time) = watch(&options.control, || crate::size(&scenario, &args.find, &args.require, &options));
    let sizing = sizing?;
    args.output.deliver(&sizing)?;
    report_time(sizing.points.iter().map(|point| point.simulated_packets as f64).sum(), time);
    Ok(exit_status(sizing.interrupted, sizing.count(Verdict::Disagree) > 0))
}
