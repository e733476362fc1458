//! An engine with its probes: chains are warmed up, measured cell by cell, and tallied.

use std::sync::mpsc::Sender;

use serde::{Deserialize, Serialize};

use super::engine::{Engine, SimulationEngine, block_size};
use super::inputs::Inputs;
use super::observe::{Channel, Observations, Probe, Signal};
use super::packet_log::{PacketBlock, PacketLog};
use super::random::{ArrivalTimes, Streams};
use crate::error::Result;
use crate::model::properties::packets_per_round;
use crate::model::{Quantity, System};
use crate::stats::{Accumulator, AccumulatorSpec, Record};

/// Is told how many more packets of the first flow are done, and says whether to go on.
pub type ProgressFn<'a> = &'a dyn Fn(u64) -> bool;

/// What some chains have measured.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    /// One for each probe.
    pub records: Vec<Record>,
    /// Packets of the first flow in each cell.
    pub sizes: Vec<u64>,
    /// Packets measured of each flow.
    pub packets: Vec<u64>,
    /// Packets of every kind, warm-up included, counted at each node that they entered.
    pub simulated: u64,
}

impl Tally {
    /// Adds the chains that come next in the run's order.
    pub fn append(&mut self, later: Self) {
        self.records.resize(later.records.len(), Record::default());
        self.packets.resize(later.packets.len(), 0);
        self.records.iter_mut().zip(later.records).for_each(|(record, later)| record.append(later));
        self.packets.iter_mut().zip(later.packets).for_each(|(packets, later)| *packets += later);
        self.sizes.extend(later.sizes);
        self.simulated += later.simulated;
    }
}

pub struct Simulator {
    engine: SimulationEngine,
    observations: Observations,
    channels: Vec<Channel>,
    accumulators: Vec<Accumulator>,
    log: Option<PacketLog>,
    block: u64,
    /// The first flow's packets in one round of its copies or members, bursts and states.
    pub packets_per_round: u64,
    /// Packets measured beyond those asked for, which the next request is shortened by. An engine finishes an instant.
    surplus: i64,
    cell_size: u64,
    tally: Tally,
    /// In a replay, unless the first flow is closed: a copy of the first flow's arrivals, and the time at which they end.
    replay: Option<(ArrivalTimes, f64)>,
}

impl Simulator {
    /// Ready to run work unit number `unit` of `seed`, from an empty system.
    pub fn new(system: &System, probes: &[Probe], engine: Engine, seed: u64, unit: u64) -> Self {
        Self::with_log(system, probes, engine, seed, unit, None)
    }

    /// As [`new`](Self::new), and sends the packets that it measures to `log`.
    pub fn with_log(
        system: &System,
        probes: &[Probe],
        engine: Engine,
        seed: u64,
        unit: u64,
        log: Option<Sender<PacketBlock>>,
    ) -> Self {
        let inputs = Inputs::new(system, Streams::new(seed, unit));
        let (mut observations, mut channels) = (Observations::new(system), Vec::<Channel>::new());
        for (index, probe) in probes.iter().enumerate() {
            let known = channels.iter().position(|channel| channel.signal == probe.signal).unwrap_or_else(|| {
                channels.push(Channel::new(probe.signal, system, inputs.clock.ticks, &mut observations));
                channels.len() - 1
            });
            channels[known].probes.push(index);
            if let Signal::Of { flow, hops, quantity } = probe.signal {
                let observed = &mut observations.flows[flow].hops[hops - 1];
                observed.needs_order |= matches!(probe.spec, AccumulatorSpec::Lagged { .. });
                let is_gap = matches!(quantity, Quantity::Interarrival | Quantity::Interdeparture);
                if system.flows[flow].traffic.source.copies().0 > 1 && (observed.needs_order || is_gap) {
                    observed.copies.get_or_insert_default();
                }
            }
        }
        let log = log.map(|receiver| PacketLog::new(receiver, inputs.clock.ticks, &mut observations));
        Self {
            log,
            replay: (system.replays_trace() && system.flows[0].traffic.source.population().is_none())
                .then(|| (inputs.flows[0].arrivals.clone(), inputs.end)),
            engine: SimulationEngine::new(system, engine, inputs, &observations),
            observations,
            channels,
            accumulators: probes.iter().map(|probe| Accumulator::new(probe.spec.clone())).collect(),
            block: block_size(system),
            packets_per_round: packets_per_round(&system.flows[0].traffic.source),
            surplus: 0,
            cell_size: 0,
            tally: Tally { packets: vec![0; system.flows.len()], ..Tally::default() },
        }
    }

    /// Begins a new chain from an empty system, independent of the last one.
    ///
    /// The sources with a `phase` start at a random point of their joint cycle, except in a replay.
    pub fn restart(&mut self) {
        self.engine.restart();
        self.replay.iter_mut().for_each(|(arrivals, _)| arrivals.restart(None));
        self.observations.restart();
        self.channels.iter_mut().for_each(Channel::restart);
        self.log.iter_mut().for_each(PacketLog::restart);
        self.accumulators.iter_mut().for_each(Accumulator::break_series);
    }

    /// Runs without measuring. Gives false if it was stopped or a trace ended.
    ///
    /// In a replay it must come first in its chain.
    pub fn warm_up(&mut self, packets: u64, progress: ProgressFn) -> Result<bool> {
        let Some((arrivals, end)) = self.replay.as_ref().filter(|_| packets > 0) else {
            return Ok(self.run(packets, false, progress)?.is_some());
        };
        // A replay's figures are those of its measured packets alone, so the warm-up ends as the first of them is
        // sent. The engine's own sum of the gaps rounds differently, and must not come out earlier.
        let Some(time) = arrivals.clone().time_after(packets, *end).map(|time| time * (1.0 - 1e-10)) else {
            return Ok(false);
        };
        loop {
            self.observations.clear();
            let is_there = self.engine.advance_to(time, self.block as usize, &mut self.observations)?;
            self.tally.simulated += self.observations.entered;
            if !progress(self.observations.flows[0].finished) {
                return Ok(false);
            } else if is_there {
                self.engine.ignore_warm_up(packets);
                self.observations.restart();
                return Ok(true);
            }
        }
    }

    /// Adds `packets` of the first flow to the open cell. Gives false if it was stopped or a trace ended.
    pub fn measure(&mut self, packets: u64, progress: ProgressFn) -> Result<bool> {
        self.measure_after(0, packets, progress)
    }

    /// Warms up and measures a whole short chain. Gives false if it was stopped.
    ///
    /// Where packets finish together the warm-up overshoots. The end is counted from where the warm-up should have
    /// ended, so that both ends overshoot alike. Otherwise the chain would start after an instant's last packet more
    /// often than it ends there, and so gain or lose a gap.
    pub fn measure_chain(&mut self, warmup: u64, packets: u64, progress: ProgressFn) -> Result<bool> {
        let Some(done) = self.run(warmup, false, progress)? else { return Ok(false) };
        self.measure_after(done - warmup, packets, progress)
    }

    /// Measures `packets` but for the first `passed` of them.
    fn measure_after(&mut self, passed: u64, packets: u64, progress: ProgressFn) -> Result<bool> {
        let owed = packets.saturating_sub_signed(self.surplus).saturating_sub(passed);
        let done = self.run(owed, true, progress)?;
        self.surplus = done.map_or(0, |done| (self.surplus + done as i64).saturating_sub_unsigned(packets));
        Ok(done.is_some())
    }

    fn run(&mut self, packets: u64, is_measured: bool, progress: ProgressFn) -> Result<Option<u64>> {
        let mut done = 0;
        while done < packets {
            self.observations.clear();
            let has_more = self.engine.advance((packets - done).min(self.block) as usize, &mut self.observations)?;
            for channel in &mut self.channels {
                channel.read(&self.observations, is_measured.then_some(&mut self.accumulators));
            }
            self.log.iter_mut().for_each(|log| log.read(&self.observations, is_measured));
            let finished = self.observations.flows[0].finished;
            if is_measured {
                self.cell_size += finished;
                self.tally
                    .packets
                    .iter_mut()
                    .zip(&self.observations.flows)
                    .for_each(|(sum, flow)| *sum += flow.finished);
            }
            self.tally.simulated += self.observations.entered;
            done += finished;
            if !(progress(finished) && has_more) {
                return Ok(None);
            }
        }
        Ok(Some(done))
    }

    pub fn close_cell(&mut self) {
        self.accumulators.iter_mut().for_each(Accumulator::close_cell);
        self.tally.sizes.push(std::mem::take(&mut self.cell_size));
    }

    /// Takes what has been measured. The last cell must have been closed.
    pub fn take_tally(&mut self) -> Tally {
        let fresh = Tally { packets: vec![0; self.tally.packets.len()], ..Tally::default() };
        let records = self.accumulators.iter_mut().map(Accumulator::take_record).collect();
        Tally { records, ..std::mem::replace(&mut self.tally, fresh) }
    }
}
