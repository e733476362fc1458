//! Pieces of work that can be done anywhere and in any order.

use serde::{Deserialize, Serialize};

use super::replication::{Replications, Score};
use crate::error::{Error, Result};
use crate::scenario::Point;
use crate::sim::splitting::{Measure, SplitTally, SplitUnit, Splitter};
use crate::sim::{Engine, Probe, Tally};
use crate::study::control::Control;
use crate::study::plan::WorkUnit;
use crate::study::settings::StoredEngine;

/// Together with the scenario, a task decides its outcome to the last bit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Task {
    Chains {
        point: usize,
        seed: u64,
        #[serde(with = "StoredEngine")]
        engine: Engine,
        probes: Vec<Probe>,
        unit: WorkUnit,
        /// Packets of all kinds for each of the first flow. It is for the progress bar, and no part of the task.
        #[serde(skip)]
        work: u64,
    },
    Replications {
        point: usize,
        runs: Replications,
    },
    Splitting {
        point: usize,
        /// The row's place among the point's.
        row: usize,
        seed: u64,
        measure: Measure,
        unit: SplitUnit,
        /// About how many packets of all kinds it takes.
        packets: u64,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    Chains(Tally),
    /// One for each target.
    Replications(Vec<Score>),
    Splitting(SplitTally),
}

impl Task {
    /// Its share of the progress bar.
    pub fn weight(&self) -> u64 {
        match self {
            Self::Chains { unit, work, .. } => unit.length().saturating_mul(*work),
            Self::Replications { runs, .. } => runs.count,
            Self::Splitting { packets, .. } => *packets,
        }
    }

    /// About how many packets of all kinds it takes; the cap, for runs of automatic length.
    #[cfg(feature = "python")]
    pub fn packets(&self, points: &[Point]) -> f64 {
        /// The least that a run's pilot adds to it.
        const PILOT: u64 = 8192;
        let Self::Replications { point, runs } = self else { return self.weight() as f64 };
        let fixed = runs.settings.length.map(|length| (length.packets() + PILOT) as f64);
        let each = fixed.map(|length| length * crate::sim::work_per_packet(&points[*point].system));
        runs.count as f64 * each.unwrap_or(runs.settings.max_packets as f64)
    }

    /// Does the task. If `control` stops it, the outcome holds only a part.
    pub fn perform(&self, points: &[Point], control: &Control) -> Result<Outcome> {
        match self {
            Self::Chains { point, seed, engine, probes, unit, work } => {
                let progress = |packets: u64| {
                    control.advance(packets * work);
                    !control.is_stopped()
                };
                unit.run(&points[*point].system, probes, *engine, *seed, &progress).map(Outcome::Chains)
            }
            Self::Replications { point, runs } => {
                runs.score(&points[*point].system, control).map(Outcome::Replications)
            }
            Self::Splitting { point, seed, measure, unit, .. } => {
                let progress = |packets: u64| {
                    control.advance(packets);
                    !control.is_stopped()
                };
                let splitter = Splitter::new(&points[*point].system, *measure).map_err(Error::new)?;
                Ok(Outcome::Splitting(splitter.run(unit, *seed, &progress)))
            }
        }
    }
}

/// Takes the outcome of the task with this index.
pub type Deliver<'a> = &'a mut dyn FnMut(usize, Outcome) -> Result<()>;

/// Somewhere that tasks get done.
pub trait Executor {
    /// Delivers the outcomes in the order of `tasks`. Once `control` has stopped, it may skip some.
    fn execute(&self, points: &[Point], tasks: &[Task], control: &Control, deliver: Deliver) -> Result<()>;
}
