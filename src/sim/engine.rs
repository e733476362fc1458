//! The choice between the engines, and what they all can do.

use super::event::EventEngine;
use super::feedforward::FeedForward;
use super::fifo::Kernel;
use super::inputs::Inputs;
use super::observe::Observations;
use crate::error::Result;
use crate::model::{Source, System};

/// Packets of the first flow that an engine is usually asked for at a time.
const BLOCK: f64 = 1024.0;

/// Which engine to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Engine {
    /// The fastest one that can run the system.
    #[default]
    Auto,
    /// Always the event calendar.
    Calendar,
}

/// Moves packets through a system. Given the same inputs, all engines give the same outcome.
///
/// It holds the whole state of a chain, its random streams included, so a clone goes on identically.
#[derive(Clone)]
pub enum SimulationEngine {
    Kernel(Box<Kernel>),
    FeedForward(Box<FeedForward>),
    Event(Box<EventEngine>),
}

impl SimulationEngine {
    /// `observations` must already say what is to be recorded.
    pub fn new(system: &System, choice: Engine, inputs: Inputs, observations: &Observations) -> Self {
        match choice {
            Engine::Auto if Kernel::applies_to(system, observations) => {
                Self::Kernel(Box::new(Kernel::new(system, inputs)))
            }
            Engine::Auto if FeedForward::applies_to(system, observations) => {
                Self::FeedForward(Box::new(FeedForward::new(system, inputs, observations)))
            }
            _ => Self::Event(Box::new(EventEngine::new(system, inputs, observations))),
        }
    }

    /// Runs until `packets` more of the first flow are delivered or lost, and says whether more will come.
    ///
    /// It may finish a few more, where they are simultaneous, or fewer, to keep `observations` small.
    pub fn advance(&mut self, packets: usize, observations: &mut Observations) -> Result<bool> {
        match self {
            Self::Kernel(kernel) => Ok(kernel.advance(packets, observations)),
            Self::FeedForward(engine) => engine.advance(packets, observations).map(|()| true),
            Self::Event(engine) => engine.advance(packets, observations),
        }
    }

    /// Runs for about `packets` at most, stops just before `time` since the chain's start, and says if it got there.
    pub fn advance_to(&mut self, time: f64, packets: usize, observations: &mut Observations) -> Result<bool> {
        match self {
            Self::Kernel(kernel) => Ok(kernel.advance_to(time, packets, observations)),
            Self::FeedForward(_) => unreachable!("it runs no replays"),
            Self::Event(engine) => engine.advance_to(time, packets, observations),
        }
    }

    /// Records nothing more of the packets sent so far, nor of the first flow's first `packets`.
    pub fn ignore_warm_up(&mut self, packets: u64) {
        match self {
            Self::Kernel(kernel) => kernel.ignore_warm_up(packets),
            Self::FeedForward(_) => unreachable!("it runs no replays"),
            Self::Event(engine) => engine.ignore_warm_up(packets),
        }
    }

    /// Empties the system and begins a new chain at time zero.
    pub fn restart(&mut self) {
        match self {
            Self::Kernel(kernel) => kernel.restart(),
            Self::FeedForward(engine) => engine.restart(),
            Self::Event(engine) => engine.restart(),
        }
    }
}

/// The packets, empty bursts and silent changes of phase that go with each packet of the first flow.
pub fn work_per_packet(system: &System) -> f64 {
    let at_nodes = (0..system.nodes.len()).flat_map(|node| system.rates_at(node)).map(|(_, rate)| rate);
    let silent = system.traffic().map(|traffic| match traffic.source.instants() {
        Source::Map(map) if traffic.source.as_renewal().is_none() => {
            let changes =
                map.stationary().into_iter().enumerate().map(|(phase, share)| -share * map.d0[(phase, phase)]);
            traffic.source.copies().0 as f64 * (changes.sum::<f64>() - 2.0 * map.rate()).max(0.0)
        }
        Source::OnOff { on, off, .. } => {
            (traffic.source.copies().0 as f64 / (on.mean() + off.mean()) - traffic.source.rate()).max(0.0)
        }
        _ => 0.0,
    });
    let empty_bursts = system.traffic().map(|traffic| match traffic.source.copies() {
        (count, Source::Burst { size, source }) => count as f64 * source.rate() * size.mass(0.0),
        _ => 0.0,
    });
    at_nodes.chain(silent).chain(empty_bursts).sum::<f64>() / system.flows[0].traffic.source.rate()
}

/// Packets of the first flow to ask for at a time: so few that, with all their background, they take only a moment.
pub fn block_size(system: &System) -> u64 {
    (BLOCK * BLOCK / work_per_packet(system)).clamp(1.0, BLOCK) as u64
}
