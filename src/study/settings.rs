//! The settings of a run: options over the scenario's `[run]` table over the defaults.

use serde::{Deserialize, Serialize};

use super::options::Options;
use super::outline::Outline;
use super::results::Provenance;
use crate::error::{Error, Result};
use crate::model::properties::is_random_replay;
use crate::model::{Dimension, Metric};
use crate::scenario::{Point, RunTable, Scenario, Splitting};
use crate::sim::Engine;

const DEFAULT_BATCHES: u64 = 64;
const DEFAULT_BATCH_SIZE: u64 = 100_000;
/// Counts of packets stay exact as doubles up to here.
const MOST_PACKETS: u64 = 1_000_000_000_000_000;

/// A run of fixed length, in packets of the first flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Length {
    pub batches: u64,
    pub batch_size: u64,
}

impl Length {
    pub fn packets(self) -> u64 {
        self.batches * self.batch_size
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub seed: u64,
    /// `None` if the run goes on until it is precise.
    pub length: Option<Length>,
    pub warmup: Option<u64>,
    pub precision: Option<f64>,
    pub max_packets: u64,
    pub confidence: f64,
    #[serde(with = "StoredEngine")]
    pub engine: Engine,
    #[serde(with = "StoredSplitting")]
    pub splitting: Splitting,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Splitting")]
enum StoredSplitting {
    Auto,
    On,
    Off,
}

/// Stands in for the public type, whose API would otherwise depend on serde.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Engine")]
pub enum StoredEngine {
    Auto,
    Calendar,
}

impl Settings {
    pub fn new(file: &RunTable, options: &Options) -> Result<Self> {
        check(options)?;
        // A precision given as an option overrides the file's length too, or it would do nothing.
        let until_precise = options.precision.is_some() && options.batches.is_none() && options.batch_size.is_none();
        let (batches, batch_size) = (options.batches.or(file.batches), options.batch_size.or(file.batch_size));
        let length = (!until_precise && (batches.is_some() || batch_size.is_some())).then(|| Length {
            batches: batches.unwrap_or(DEFAULT_BATCHES),
            batch_size: batch_size.unwrap_or(DEFAULT_BATCH_SIZE),
        });
        if length.is_some_and(|length| length.batches.saturating_mul(length.batch_size) > MOST_PACKETS) {
            return Err(Error::new("batches times batch size is over the limit of 1e15 packets; make one smaller"));
        }
        Ok(Self {
            seed: options.seed.or(file.seed).unwrap_or(1),
            length,
            warmup: options.warmup.or(file.warmup),
            precision: options.precision.or(file.precision),
            max_packets: options.max_packets.or(file.max_packets).unwrap_or(500_000_000).min(MOST_PACKETS),
            confidence: options.confidence.or(file.confidence).unwrap_or(0.95),
            engine: options.engine,
            splitting: options.splitting.or(file.splitting).unwrap_or_default(),
        })
    }

    /// The relative half-width that a metric is to reach.
    pub fn precision_of(&self, metric: Metric) -> f64 {
        self.precision.unwrap_or(if metric.dimension() == Dimension::Probability { 0.05 } else { 0.01 })
    }
}

fn check(options: &Options) -> Result<()> {
    let within = |value: Option<f64>, low: f64, high: f64| value.is_none_or(|value| value >= low && value < high);
    let rules = [
        (options.batches.is_none_or(|batches| batches >= 2), "batches must be at least 2; 64 is a good number"),
        (options.batch_size != Some(0), "the batch size must be at least 1 packet, such as 100000"),
        (options.warmup.is_none_or(|warmup| warmup <= MOST_PACKETS), "the warm-up is over the limit of 1e15 packets"),
        (options.max_packets != Some(0), "the cap on packets must be at least 1, such as 5e8"),
        (within(options.precision, 1e-9, 1.0), "precision must be a fraction from 1e-9 to below 1; write 0.01 for 1%"),
        (
            within(options.confidence, 0.5, 1.0 - 1e-10),
            "confidence must be a fraction from 0.5 to below 1; write 0.95 for 95%",
        ),
    ];
    rules.iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, message)| Err(Error::new(*message)))
}

/// What it takes to repeat a study of these points.
pub fn provenance(scenario: &Scenario, points: &[Point], options: &Options, simulated: bool) -> Result<Provenance> {
    let point = &points[0];
    let settings = Settings::new(&point.run, options)?;
    let text = |value: Option<u64>| value.map(|value| value.to_string());
    let given = [
        ("batches", text(options.batches)),
        ("batch_size", text(options.batch_size)),
        ("warmup", text(options.warmup)),
        ("precision", options.precision.map(|value| value.to_string())),
        ("max_packets", text(options.max_packets)),
        ("confidence", options.confidence.map(|value| value.to_string())),
        ("engine", (options.engine == Engine::Calendar).then(|| "calendar".into())),
        ("splitting", options.splitting.map(|splitting| splitting.as_str().into())),
        ("seed", text(options.seed)),
    ];
    let given = given.into_iter().filter_map(|(name, value)| Some((name, value.filter(|_| simulated)?)));
    let baseline =
        options.baseline.as_ref().map(|(var, value)| ("baseline", format!("{}={}", var.trim(), value.trim())));
    Ok(Provenance {
        name: scenario.name().into(),
        title: scenario.title().map(Into::into),
        scenario: scenario.to_toml(),
        options: given.chain(baseline).collect(),
        seed: simulated.then_some(settings.seed),
        confidence: settings.confidence,
        time: point.system.time,
        has_units: point.has_units,
        time_unit: point.time_unit,
        is_single_replay: point.system.replays_trace() && !is_random_replay(&point.system),
        outline: Outline::of(points),
        measured: Vec::new(),
    })
}
