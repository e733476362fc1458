//! `lindley coverage`.

use super::exit_status;
use super::flags::trace::tell_replays;
use super::flags::{CheckpointFlags, ScenarioFlags, SimulationFlags, one_of, positive};
use super::output::OutputFlags;
use super::watch::{report_time, watch};
use crate::error::Result;
use crate::study::{CoverageOptions, Method, Options};

const EXAMPLES: &str = "\
Examples:
  lindley coverage M/M/1 --load 0.8 --replications 200 --precision 0.05
  lindley coverage M/M/1 --load 0.9 --method default,batch-means --batches 20 --batch-size 1e3,1e4";

const METHODS: [Method; 3] = [Method::Default, Method::BatchMeans, Method::Replications];

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES, next_help_heading = "Study")]
pub struct Args {
    /// Independent runs for each row
    #[arg(long, value_name = "N", value_parser = positive, allow_negative_numbers = true)]
    #[arg(default_value_t = CoverageOptions::default().replications)]
    replications: u64,
    /// Ways of making the intervals, to set side by side
    #[arg(long, value_name = "METHOD[,METHOD…]", value_delimiter = ',', default_value = "default")]
    #[arg(value_parser = one_of(&METHODS.map(|method| (method.as_str(), method))))]
    method: Vec<Method>,
    /// Fix each run's length at this many batches; several values sweep
    #[arg(long, value_name = "N[,N…]", value_delimiter = ',', value_parser = positive)]
    batches: Vec<u64>,
    /// Fix each run's length at this many packets in each batch; several values sweep
    #[arg(long, value_name = "N[,N…]", value_delimiter = ',', value_parser = positive)]
    batch_size: Vec<u64>,
    #[command(flatten)]
    scenario: ScenarioFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
    #[command(flatten)]
    checkpoint: CheckpointFlags,
    #[command(flatten)]
    output: OutputFlags,
}

pub fn execute(args: Args) -> Result<u8> {
    let scenario = args.scenario.load()?;
    tell_replays(&scenario);
    args.output.check(&args.scenario.files(&scenario), None)?;
    let options = Options { checkpoint: args.checkpoint.checkpoint, ..args.simulation.options() };
    let plan = CoverageOptions {
        replications: args.replications,
        methods: args.method,
        batches: args.batches,
        batch_sizes: args.batch_size,
    };
    let (coverage, time) = watch(&options.control, || crate::coverage(&scenario, &options, &plan));
    let coverage = coverage?;
    args.output.deliver(&coverage)?;
    report_time(0.0, time);
    Ok(exit_status(coverage.interrupted, false))
}
