//! Simulating one work unit.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::error::Result;
use crate::model::System;
use crate::sim::{Engine, Probe, ProgressFn, Simulator, Tally};
use crate::study::plan::{Chains, WorkUnit, part};

impl WorkUnit {
    /// If it is stopped or a trace ends, it gives what it has measured so far.
    pub fn run(
        &self,
        system: &System,
        probes: &[Probe],
        engine: Engine,
        seed: u64,
        progress: ProgressFn,
    ) -> Result<Tally> {
        self.run_with(&|seed, unit| Simulator::new(system, probes, engine, seed, unit), seed, progress)
    }

    /// As [`run`](Self::run), where `start` makes a simulator from a seed and a unit's number.
    pub fn run_with(&self, start: &dyn Fn(u64, u64) -> Simulator, seed: u64, progress: ProgressFn) -> Result<Tally> {
        match self.chains {
            Chains::Replays { .. } => self.run_replays(&|replay| start(self.seed_of_replay(seed, replay), 0), progress),
            _ => self.run_chains(start(seed, self.number), seed, progress),
        }
    }

    fn run_chains(&self, mut simulator: Simulator, seed: u64, progress: ProgressFn) -> Result<Tally> {
        let restarts = self.chains != Chains::One;
        let mut offsets = SplitMix64::seed_from_u64(self.seed_of_replay(seed, 0));
        let mut has_more = restarts || simulator.warm_up(self.warmup, progress)?;
        for cell in 0..self.cells {
            if !has_more {
                break;
            }
            let packets = part(self.packets, self.cells, cell);
            let chains = self.chains.in_cell(packets);
            for chain in 0..chains {
                let packets = part(packets, chains, chain);
                has_more = if restarts {
                    simulator.restart();
                    // A packet's place in its burst, its talk spurt or among the copies bears on its fate. Every place
                    // must be as likely to be measured first.
                    let offset = offsets.random_range(0..simulator.packets_per_round);
                    simulator.measure_chain(self.warmup + offset, packets, progress)?
                } else {
                    simulator.measure(packets, progress)?
                };
                if !has_more {
                    break;
                }
            }
            simulator.close_cell();
        }
        Ok(simulator.take_tally())
    }

    /// Odd multipliers keep the replays of all units apart.
    fn seed_of_replay(&self, seed: u64, replay: u64) -> u64 {
        seed ^ self.number.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ replay.wrapping_mul(0xbf58_476d_1ce4_e5b9)
    }

    fn run_replays(&self, start: &dyn Fn(u64) -> Simulator, progress: ProgressFn) -> Result<Tally> {
        let (replays, mut tally) = (self.chains.in_cell(self.packets / self.cells), Tally::default());
        for cell in 0..self.cells {
            let mut pooled = Tally::default();
            for replay in cell * replays..(cell + 1) * replays {
                let mut simulator = start(replay);
                if simulator.warm_up(self.warmup, progress)? {
                    simulator.measure(u64::MAX, progress)?;
                }
                simulator.close_cell();
                pooled.append(simulator.take_tally());
                for record in &mut pooled.records {
                    record.sums = record.cells(&pooled.sizes).totals();
                }
                pooled.sizes = vec![pooled.sizes.iter().sum()];
                if !progress(0) {
                    return Ok(tally);
                }
            }
            tally.append(pooled);
        }
        Ok(tally)
    }
}
