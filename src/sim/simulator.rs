//! An engine with its probes: chains are warmed up, measured cell by cell, and tallied.

use serde::{Deserialize, Serialize};

use super::calendar::Calendar;
use super::engine::{Engine, Mover};
use super::inputs::Inputs;
use super::kernel::Kernel;
use super::probes::{Channel, Probe};
use super::streams::Streams;
use super::taps::Taps;
use crate::error::Result;
use crate::model::{Source, System};
use crate::stats::{Accumulator, Record};

/// Packets of the first flow moved at a time.
const BLOCK: f64 = 1024.0;

/// Hears how many more packets of the first flow are done, and says whether to go on.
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

/// The packets, and a MAP's silent changes of phase, that go with each packet of the first flow.
pub fn work_per_packet(system: &System) -> f64 {
    let at_nodes = (0..system.nodes.len()).flat_map(|node| system.traffic_at(node)).map(|it| it.source.rate());
    let silent = system.traffic().map(|traffic| match &traffic.source {
        Source::Map(map) if traffic.source.as_renewal().is_none() => {
            let changes =
                map.stationary().into_iter().enumerate().map(|(phase, share)| -share * map.d0[(phase, phase)]);
            (changes.sum::<f64>() - 2.0 * map.rate()).max(0.0)
        }
        _ => 0.0,
    });
    at_nodes.chain(silent).sum::<f64>() / system.flows[0].traffic.source.rate()
}

/// The engine for a system, and the ticks in its unit of time. `taps` must be open already.
pub(super) fn mover(system: &System, engine: Engine, inputs: Inputs, taps: &Taps) -> Box<dyn Mover> {
    match engine {
        Engine::Auto if Kernel::applies_to(system) => Box::new(Kernel::new(system, inputs)),
        _ => Box::new(Calendar::new(system, inputs, taps)),
    }
}

/// Few enough packets that a call with all their background is over in a moment.
pub(super) fn block_for(system: &System) -> u64 {
    (BLOCK * BLOCK / work_per_packet(system)).clamp(1.0, BLOCK) as u64
}

pub struct Simulator {
    mover: Box<dyn Mover>,
    taps: Taps,
    channels: Vec<Channel>,
    accumulators: Vec<Accumulator>,
    block: u64,
    /// Packets measured beyond those asked for, which the next request is shortened by.
    surplus: u64,
    cell_size: u64,
    tally: Tally,
}

impl Simulator {
    /// Ready to run work unit number `unit` of `seed`, from an empty system.
    pub fn new(system: &System, probes: &[Probe], engine: Engine, seed: u64, unit: u64) -> Self {
        let inputs = Inputs::new(system, &mut Streams::new(seed, unit));
        let (mut taps, mut channels) = (Taps::new(system), Vec::<Channel>::new());
        for (index, probe) in probes.iter().enumerate() {
            let known = channels.iter().position(|channel| channel.signal == probe.signal).unwrap_or_else(|| {
                channels.push(Channel::new(probe.signal, system, inputs.clock.ticks, &mut taps));
                channels.len() - 1
            });
            channels[known].probes.push(index);
        }
        Self {
            mover: mover(system, engine, inputs, &taps),
            taps,
            channels,
            accumulators: probes.iter().map(|probe| Accumulator::new(probe.spec.clone())).collect(),
            block: block_for(system),
            surplus: 0,
            cell_size: 0,
            tally: Tally { packets: vec![0; system.flows.len()], ..Tally::default() },
        }
    }

    /// Begins a new chain from an empty system.
    pub fn restart(&mut self) {
        self.mover.restart();
        self.taps.restart();
        self.channels.iter_mut().for_each(Channel::restart);
        self.accumulators.iter_mut().for_each(Accumulator::break_series);
    }

    /// Runs without measuring. Gives false if it was stopped or a trace ended.
    pub fn warm_up(&mut self, packets: u64, progress: ProgressFn) -> Result<bool> {
        Ok(self.run(packets, false, progress)?.is_some())
    }

    /// Adds `packets` of the first flow to the open cell. Gives false if it was stopped or a trace ended.
    pub fn measure(&mut self, packets: u64, progress: ProgressFn) -> Result<bool> {
        let owed = packets.saturating_sub(self.surplus);
        let done = self.run(owed, true, progress)?;
        self.surplus = (self.surplus + done.unwrap_or(0)).saturating_sub(packets);
        Ok(done.is_some())
    }

    fn run(&mut self, packets: u64, is_measured: bool, progress: ProgressFn) -> Result<Option<u64>> {
        let mut done = 0;
        while done < packets {
            self.taps.clear();
            let has_more = self.mover.advance((packets - done).min(self.block) as usize, &mut self.taps)?;
            for channel in &mut self.channels {
                channel.read(&self.taps, is_measured.then_some(&mut self.accumulators));
            }
            let finished = self.taps.flows[0].finished;
            if is_measured {
                self.cell_size += finished;
                self.tally.packets.iter_mut().zip(&self.taps.flows).for_each(|(sum, flow)| *sum += flow.finished);
            }
            self.tally.simulated += self.taps.entered;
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
