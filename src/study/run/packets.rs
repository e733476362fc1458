//! The packets that a run measured, for writing out.
//!
//! A run keeps none of them. Its work units are simulated again, in order, and give the very same packets.

use std::cell::RefCell;
use std::sync::mpsc;

use crate::error::Result;
use crate::model::{System, Time};
use crate::sim::{Packet, PacketBlock, Probe, Simulator};
use crate::study::control::Control;
use crate::study::exec::Simulation;
use crate::study::plan::{Chains, WorkUnit};
use crate::study::settings::Settings;

pub struct MeasuredPackets {
    system: System,
    settings: Settings,
    units: Vec<WorkUnit>,
    /// They decide the engine, and so just where each chain begins to be measured.
    probes: Vec<Probe>,
    /// Of all flows.
    pub count: u64,
}

/// Takes a packet with its flow's name and its number in that flow, and says whether it wants more.
pub type Visit<'a> = &'a mut dyn FnMut(&str, u64, Packet) -> Result<bool>;

impl MeasuredPackets {
    /// Of a trace that was replayed many times, it has the first replay.
    pub(super) fn of(simulation: &Simulation) -> Self {
        let (mut units, mut count) = (simulation.units.clone(), simulation.tally.packets.iter().sum());
        if let Some(&first @ WorkUnit { chains: Chains::Replays { length }, .. }) = units.first() {
            count /= (units.iter().map(|unit| unit.packets).sum::<u64>() / length).max(1);
            units = vec![WorkUnit { packets: length, cells: 1, ..first }];
        }
        Self {
            system: simulation.system.clone(),
            settings: simulation.settings,
            units,
            probes: simulation.probes.clone(),
            count,
        }
    }

    /// The packets of one work unit that goes on for as long as they are wanted, or of one replay.
    #[cfg(feature = "python")]
    pub(super) fn without_end(simulation: &Simulation) -> Self {
        let (warmup, chains) = (simulation.partition.warmup, simulation.partition.chains);
        let count = if let Chains::Replays { length } = chains { length } else { 1 << 50 };
        let units = vec![WorkUnit { number: 0, warmup, packets: count, cells: 1, chains }];
        Self { system: simulation.system.clone(), settings: simulation.settings, units, probes: Vec::new(), count }
    }

    /// Whether the user chose the run's length, or a trace did.
    pub fn has_fixed_length(&self) -> bool {
        self.settings.length.is_some() || self.system.replays_trace()
    }

    /// Passes each packet to `visit`. The run's chains are put end to end in time.
    ///
    /// Sizes are as drawn, not rounded to whole bytes, so that a replay has the same service times.
    pub fn for_each(&self, control: &Control, visit: Visit) -> Result<()> {
        let (Settings { engine, seed, .. }, (sender, blocks)) = (self.settings, mpsc::channel());
        let listing = RefCell::new(Listing {
            system: &self.system,
            visit,
            numbers: vec![0; self.system.flows.len()],
            offset: 0.0,
            latest: None,
            state: Ok(true),
        });
        let progress = |_| {
            let mut listing = listing.borrow_mut();
            blocks.try_iter().for_each(|block| listing.take(block));
            listing.state == Ok(true) && !control.is_stopped()
        };
        let start =
            |seed, unit| Simulator::with_log(&self.system, &self.probes, engine, seed, unit, Some(sender.clone()));
        for unit in self.units.iter().take_while(|_| progress(0)) {
            unit.run_with(&start, seed, &progress)?;
        }
        listing.into_inner().state.map(drop)
    }
}

struct Listing<'a> {
    system: &'a System,
    visit: Visit<'a>,
    /// How many packets each flow has had.
    numbers: Vec<u64>,
    /// What is added to the times of this chain, and the latest time at which a packet was sent.
    offset: f64,
    latest: Option<f64>,
    /// Whether more are wanted.
    state: Result<bool>,
}

impl Listing<'_> {
    fn take(&mut self, PacketBlock { starts_chain, packets }: PacketBlock) {
        if let Some(latest) = self.latest.filter(|_| starts_chain) {
            let gap = 1.0 / self.system.flows[0].traffic.source.rate();
            let gap = if self.system.time == Time::Slotted { gap.ceil() } else { gap };
            self.offset = latest + gap - packets.iter().map(|packet| packet.sent).fold(f64::INFINITY, f64::min);
        }
        for packet in packets {
            if self.state != Ok(true) {
                return;
            }
            let (sent, number) = (packet.sent + self.offset, &mut self.numbers[packet.flow]);
            self.latest = Some(self.latest.map_or(sent, |latest| latest.max(sent)));
            self.state = (self.visit)(&self.system.flows[packet.flow].name, *number, Packet { sent, ..packet });
            *number += 1;
        }
    }
}
