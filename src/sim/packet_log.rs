//! The packets of one chain, one by one.

use std::collections::VecDeque;

use super::engine::{Engine, SimulationEngine, block_size};
use super::inputs::Inputs;
use super::observe::{Observations, Sent};
use super::random::Streams;
use crate::error::Result;
use crate::model::System;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Packet {
    pub flow: usize,
    /// Its place in its flow's sending order, from 0.
    pub sequence: u64,
    pub sent: f64,
    /// `None` if it was lost.
    pub delay: Option<f64>,
    /// In bits.
    pub size: Option<f64>,
}

/// A chain that starts empty and lists each flow's packets in sending order.
pub struct PacketLog {
    engine: SimulationEngine,
    observations: Observations,
    ticks: f64,
    block: usize,
    /// For each flow, how many packets have been listed, and those sent since.
    flows: Vec<(u64, VecDeque<Sent>)>,
}

impl PacketLog {
    pub fn new(system: &System, engine: Engine, seed: u64) -> Self {
        let (inputs, mut observations) = (Inputs::new(system, Streams::new(seed, 0)), Observations::new(system));
        for flow in &mut observations.flows {
            flow.sent = Some(Vec::new());
            flow.hops.last_mut().into_iter().for_each(|observed| observed.delay = Some(Vec::new()));
        }
        let (ticks, flows) = (inputs.clock.ticks, vec![Default::default(); system.flows.len()]);
        Self {
            engine: SimulationEngine::new(system, engine, inputs, &observations),
            observations,
            ticks,
            block: block_size(system) as usize,
            flows,
        }
    }

    /// Appends the next packets, and says whether there are more.
    pub fn next_block(&mut self, packets: &mut Vec<Packet>) -> Result<bool> {
        self.observations.clear();
        let has_more = self.engine.advance(self.block, &mut self.observations)?;
        for (flow, (observations, (listed, waiting))) in self.observations.flows.iter().zip(&mut self.flows).enumerate()
        {
            waiting.extend(observations.sent.iter().flatten());
            let delays = observations.hops.last().and_then(|observed| observed.delay.as_deref()).unwrap_or_default();
            for (&delay, (sent, size)) in delays.iter().zip(waiting.drain(..delays.len())) {
                let delay = (!delay.is_nan()).then_some(delay / self.ticks);
                packets.push(Packet { flow, sequence: *listed, sent: sent / self.ticks, delay, size });
                *listed += 1;
            }
        }
        Ok(has_more)
    }
}
