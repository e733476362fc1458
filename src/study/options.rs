//! How to run a scenario.

use std::path::PathBuf;

use super::control::Control;
use crate::scenario::Splitting;
use crate::sim::Engine;

/// Settings for a run. Each one that is given overrides the scenario's `[run]` table.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Decides every random draw. The default is 1.
    pub seed: Option<u64>,
    /// Giving this or `batch_size` fixes the run's length at their product.
    pub batches: Option<u64>,
    /// Packets of the first flow in each batch.
    pub batch_size: Option<u64>,
    /// Packets of the first flow dropped at the start of each chain. Chosen by a pilot run if absent.
    pub warmup: Option<u64>,
    /// The relative half-width to reach. The default is 0.01, and 0.05 for probabilities.
    pub precision: Option<f64>,
    /// The cap on a run of automatic length, for each point, background included. The default is 5e8.
    pub max_packets: Option<u64>,
    /// The intervals' level. The default is 0.95.
    pub confidence: Option<f64>,
    /// Worker threads; one for each core by default. Results do not depend on it.
    pub threads: Option<usize>,
    /// The simulation engine.
    pub engine: Engine,
    /// When to simulate rare events by splitting. The default is [`Splitting::Auto`].
    pub splitting: Option<Splitting>,
    /// A swept var and one of its values, such as `("rate", "10 Mbit/s")`. [`run`](crate::run) and
    /// [`solve`](crate::solve) then give each row at the var's other values its [`Difference`](crate::Difference).
    pub baseline: Option<(String, String)>,
    /// Whether to keep what plots need: the whole distribution of each measured quantity, and the models' values
    /// between the points of a sweep. Estimates do not depend on it.
    pub distributions: bool,
    /// A folder that keeps finished work, so that a stopped run can be resumed.
    pub checkpoint: Option<PathBuf>,
    /// Shows progress to another thread, and lets it stop the run.
    pub control: Control,
}

/// Settings for a coverage study, on top of those for each of its runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoverageOptions {
    /// Independent runs for each row.
    pub replications: u64,
    /// The methods to set side by side.
    pub methods: Vec<Method>,
    /// Batch counts to sweep; if empty, the run's own setting holds.
    pub batches: Vec<u64>,
    /// Batch sizes to sweep; if empty, the run's own setting holds.
    pub batch_sizes: Vec<u64>,
}

impl Default for CoverageOptions {
    fn default() -> Self {
        Self { replications: 100, methods: vec![Method::Default], batches: Vec::new(), batch_sizes: Vec::new() }
    }
}

/// A way to make a confidence interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// What `run` does.
    #[default]
    Default,
    /// One chain, its first batch dropped, and Student's interval on each batch's statistic.
    BatchMeans,
    /// Student's interval on the statistics of independent runs that start empty.
    Replications,
}

impl Method {
    /// Its name on the command line and in reports.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::BatchMeans => "batch-means",
            Self::Replications => "replications",
        }
    }
}
