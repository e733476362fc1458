//! Cutting a run into work units. The list follows from the scenario and the seed alone.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::model::System;
use crate::sim::{Engine, Probe, ProgressFn, Simulator, Tally};

/// Cells in a whole run, unless it is so long that it needs more units than that.
pub const CELLS: u64 = 256;
/// Packets of all kinds below which a unit is not worth setting up, and above which it is too long to lose.
const LEAST_WORK: f64 = (1 << 20) as f64;
const MOST_WORK: f64 = (1 << 27) as f64;
const USUAL_UNITS: f64 = 64.0;
const MOST_UNITS: f64 = 1024.0;

/// One long chain, or many short ones, with random streams of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unit {
    /// Decides its streams.
    pub number: u64,
    /// For each chain.
    pub warmup: u64,
    /// Packets of the first flow to measure.
    pub packets: u64,
    pub cells: u64,
    /// If given, each cell is made of whole chains of about this length, which draw their own phases.
    pub short_chains: Option<u64>,
}

/// What decides how a point's runs are cut up.
#[derive(Clone, Copy, Debug)]
pub struct Cutting {
    pub warmup: u64,
    /// The warm-up that the system needs, which a user may have cut short.
    pub needed_warmup: u64,
    /// Packets of all kinds for each of the first flow.
    pub work_per_packet: f64,
    pub has_locked_phases: bool,
}

impl Cutting {
    /// Packets of all kinds that it takes to measure one of the first flow.
    pub fn cost(&self) -> f64 {
        self.work_per_packet * self.short_chains().map_or(1.0, |length| 1.0 + self.warmup as f64 / length as f64)
    }

    /// Only new chains show new phases, so they are as short as their warm-up makes sensible.
    pub fn short_chains(&self) -> Option<u64> {
        self.has_locked_phases.then(|| {
            self.needed_warmup.max(self.warmup).max(16) * if self.warmup < self.needed_warmup { 64 } else { 1 }
        })
    }

    /// Units that measure `packets` in about `cells`, numbered from `first`.
    pub fn units(&self, packets: u64, cells: u64, first: u64) -> Vec<Unit> {
        let (length, warmup) = (packets as f64, self.needed_warmup.max(self.warmup).max(1) as f64);
        let by_warmup = if self.has_locked_phases {
            MOST_UNITS
        } else if self.warmup < self.needed_warmup {
            // Each chain adds its start-up bias, and all together must stay far below the interval.
            0.1 * (length / warmup).sqrt()
        } else {
            (length / (32.0 * warmup)).max((length / (8.0 * warmup)).min(4.0))
        };
        let work = length * self.cost();
        let wanted = (work / LEAST_WORK).min(USUAL_UNITS.max(work / MOST_WORK)).min(by_warmup).min(MOST_UNITS);
        let count = 1 << (wanted.min(length) as u64).max(1).ilog2();
        let unit = |index: u64| {
            let packets = part(packets, count, index);
            let cells = (cells / count).min(packets).max(1);
            Unit { number: first + index, warmup: self.warmup, packets, cells, short_chains: self.short_chains() }
        };
        (0..count).map(unit).collect()
    }
}

/// The size of one of `parts` nearly equal parts of `whole`.
fn part(whole: u64, parts: u64, index: u64) -> u64 {
    whole / parts + u64::from(index < whole % parts)
}

impl Unit {
    /// Packets of the first flow, warm-up included.
    pub fn length(&self) -> u64 {
        let chains = self.short_chains.map_or(1, |length| (self.packets / self.cells / length).max(1) * self.cells);
        self.packets.saturating_add(chains.saturating_mul(self.warmup))
    }

    /// If it is stopped or a trace ends, it gives what it has measured so far.
    pub fn run(
        &self,
        system: &System,
        probes: &[Probe],
        engine: Engine,
        seed: u64,
        progress: ProgressFn,
    ) -> Result<Tally> {
        let mut simulator = Simulator::new(system, probes, engine, seed, self.number);
        let mut has_more = self.short_chains.is_some() || simulator.warm_up(self.warmup, progress)?;
        for cell in 0..self.cells {
            if !has_more {
                break;
            }
            let packets = part(self.packets, self.cells, cell);
            let chains = self.short_chains.map_or(1, |length| (packets / length).max(1));
            for chain in 0..chains {
                if self.short_chains.is_some() {
                    simulator.restart();
                    has_more = simulator.warm_up(self.warmup, progress)?;
                }
                has_more = has_more && simulator.measure(part(packets, chains, chain), progress)?;
                if !has_more {
                    break;
                }
            }
            simulator.close_cell();
        }
        Ok(simulator.take_tally())
    }
}
