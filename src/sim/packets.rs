//! The packets of one chain, one by one.

use std::collections::VecDeque;

use super::engine::{Engine, Mover};
use super::inputs::Inputs;
use super::simulator::{block_for, mover};
use super::streams::Streams;
use super::taps::{Sent, Taps};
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
    mover: Box<dyn Mover>,
    taps: Taps,
    ticks: f64,
    block: usize,
    /// For each flow, how many packets have been listed, and those sent since.
    flows: Vec<(u64, VecDeque<Sent>)>,
}

impl PacketLog {
    pub fn new(system: &System, engine: Engine, seed: u64) -> Self {
        let (inputs, mut taps) = (Inputs::new(system, &mut Streams::new(seed, 0)), Taps::new(system));
        for flow in &mut taps.flows {
            flow.sent = Some(Vec::new());
            flow.hops.last_mut().into_iter().for_each(|tap| tap.delay = Some(Vec::new()));
        }
        let (ticks, flows) = (inputs.clock.ticks, vec![Default::default(); system.flows.len()]);
        Self { mover: mover(system, engine, inputs, &taps), taps, ticks, block: block_for(system) as usize, flows }
    }

    /// Appends the next packets, and says whether there are more.
    pub fn next_block(&mut self, packets: &mut Vec<Packet>) -> Result<bool> {
        self.taps.clear();
        let has_more = self.mover.advance(self.block, &mut self.taps)?;
        for (flow, (taps, (listed, waiting))) in self.taps.flows.iter().zip(&mut self.flows).enumerate() {
            waiting.extend(taps.sent.iter().flatten());
            let delays = taps.hops.last().and_then(|tap| tap.delay.as_deref()).unwrap_or_default();
            for (&delay, (sent, size)) in delays.iter().zip(waiting.drain(..delays.len())) {
                let delay = (!delay.is_nan()).then_some(delay / self.ticks);
                packets.push(Packet { flow, sequence: *listed, sent: sent / self.ticks, delay, size });
                *listed += 1;
            }
        }
        Ok(has_more)
    }
}
