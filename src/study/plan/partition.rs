//! Partition a run into work units. The list follows from the scenario and the seed alone.

use serde::{Deserialize, Serialize};

/// Cells in a whole run, unless it is so long that it needs more units than that.
pub const CELLS: u64 = 256;
/// Packets of all kinds below which a unit is not worth setting up, and above which it is too long to lose.
const LEAST_WORK: f64 = (1 << 20) as f64;
const MOST_WORK: f64 = (1 << 27) as f64;
const USUAL_UNITS: f64 = 64.0;
const MOST_UNITS: f64 = 1024.0;

/// What the cells of a work unit are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Chains {
    /// Consecutive stretches of one chain.
    One,
    /// Whole chains of about this many packets, each with its own phases.
    Short { length: u64 },
    /// Whole replays of a trace, in which the first flow sends about this many packets.
    Replays { length: u64 },
}

impl Chains {
    /// The replays that an interval across them needs. A long trace averages much of the randomness within itself.
    pub fn least_replays(length: u64) -> f64 {
        (1e6 / length as f64).clamp(8.0, 64.0).floor()
    }

    /// How many chains a cell of so many packets holds.
    pub fn in_cell(self, packets: u64) -> u64 {
        match self {
            Self::One => 1,
            Self::Short { length } | Self::Replays { length } => (packets / length).max(1),
        }
    }
}

/// A part of a run that can be simulated by itself, with random streams of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WorkUnit {
    /// Decides its streams.
    pub number: u64,
    /// For each chain.
    pub warmup: u64,
    /// Packets of the first flow to measure.
    pub packets: u64,
    pub cells: u64,
    pub chains: Chains,
}

/// What decides how a point's runs are cut up.
#[derive(Clone, Copy, Debug)]
pub struct Partition {
    pub warmup: u64,
    /// The warm-up that the system needs, which a user may have cut short.
    pub needed_warmup: u64,
    /// Packets of all kinds for each of the first flow.
    pub work_per_packet: f64,
    pub chains: Chains,
}

impl Partition {
    /// Packets of all kinds that it takes to measure one of the first flow.
    pub fn cost(&self) -> f64 {
        match self.chains {
            Chains::Short { length } => self.work_per_packet * (1.0 + self.warmup as f64 / length as f64),
            Chains::One | Chains::Replays { .. } => self.work_per_packet,
        }
    }

    /// Units that measure `packets` in about `cells`, numbered from `first`.
    pub fn units(&self, packets: u64, cells: u64, first: u64) -> Vec<WorkUnit> {
        let (length, warmup) = (packets as f64, self.needed_warmup.max(self.warmup).max(1) as f64);
        let by_warmup = if self.chains != Chains::One {
            MOST_UNITS
        } else if self.warmup < self.needed_warmup {
            // Each chain adds its start-up bias, and all together must stay far below the interval.
            0.1 * (length / warmup).sqrt()
        } else {
            (length / (32.0 * warmup)).max((length / (8.0 * warmup)).min(4.0))
        };
        let work = length * self.cost();
        let wanted = (work / LEAST_WORK).min(USUAL_UNITS.max(work / MOST_WORK)).min(by_warmup).min(MOST_UNITS);
        // A replay cannot be split.
        let grain = if let Chains::Replays { length } = self.chains { length } else { 1 };
        let grains = (packets / grain).max(1);
        let count = 1 << (wanted as u64).clamp(1, grains).ilog2();
        let unit = |index: u64| {
            let grains = part(grains, count, index);
            let cells = (cells / count).min(grains).max(1);
            let grains = if grain > 1 { grains.next_multiple_of(cells) } else { grains };
            WorkUnit { number: first + index, warmup: self.warmup, packets: grains * grain, cells, chains: self.chains }
        };
        (0..count).map(unit).collect()
    }
}

/// The size of one of `parts` nearly equal parts of `whole`.
pub fn part(whole: u64, parts: u64, index: u64) -> u64 {
    whole / parts + u64::from(index < whole % parts)
}

impl WorkUnit {
    /// Packets of the first flow, warm-up included.
    pub fn length(&self) -> u64 {
        let chains =
            if self.chains == Chains::One { 1 } else { self.chains.in_cell(self.packets / self.cells) * self.cells };
        self.packets.saturating_add(chains.saturating_mul(self.warmup))
    }
}
