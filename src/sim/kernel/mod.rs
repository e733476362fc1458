//! The FIFO kernel: one flow through single-server FIFO nodes in series.
//!
//! No packet overtakes another there, so there are no events to order. A block of the flow's
//! packets crosses one node at a time: it is merged with the node's background, and Lindley's
//! recursion gives every departure. The clock is reset after each block, so it keeps its digits.

mod block;
mod merge;
mod recursion;
mod server;
mod station;
mod ties;
mod works;

use block::Block;
use station::{Scratch, Station};

use super::engine::{Mover, Origin};
use super::inputs::Inputs;
use super::taps::Taps;
use crate::error::Result;
use crate::model::{Discipline, System};

pub struct Kernel {
    inputs: Inputs,
    /// In the order of the flow's path.
    stations: Vec<Station>,
    block: Block,
    scratch: Scratch,
    /// Lent to each node in turn for its first few stocks of draws, so that a long path stays in the cache.
    shared_memory: Vec<Vec<f64>>,
    /// When the flow's latest packet was sent.
    now: f64,
    origin: Origin,
    sent_since_shift: usize,
}

impl Kernel {
    pub fn applies_to(system: &System) -> bool {
        matches!(&system.flows[..], [flow] if flow.path.len() == system.nodes.len())
            && system.nodes.iter().all(|node| node.servers == 1 && node.discipline == Discipline::Fifo)
    }

    pub fn new(system: &System, inputs: Inputs) -> Self {
        let stations = system.flows[0].path.iter().map(|&node| Station::new(system, node, inputs.clock)).collect();
        let shared_memory = vec![Vec::new(); if system.nodes.len() > 1 { 8 } else { 0 }];
        let (block, scratch, origin) = Default::default();
        Self { inputs, stations, block, scratch, shared_memory, now: 0.0, origin, sent_since_shift: 0 }
    }

    /// Takes the next packets from the source; none, if a trace has ended.
    fn send(&mut self, packets: usize) {
        let source = &mut self.inputs.flows[0];
        let mut count = source.arrivals.peek(packets).partition_point(|&time| time <= self.inputs.end);
        if count > 0 && self.stations.iter().any(|station| station.has_ties) {
            // Packets that are sent together must meet the tie rule together.
            let last = source.arrivals.peek(count)[count - 1];
            count = source.arrivals.peek_past(last).len() - 1;
        }
        self.block.load(source.arrivals.peek(count), source.sizes.as_mut().map(|sizes| sizes.take(count)));
        source.arrivals.skip(count);
    }

    /// Resetting the clock touches every departure kept, so it waits until it has been paid for.
    fn reset_clock(&mut self, taps: &mut Taps) {
        self.sent_since_shift += self.block.sent;
        if self.stations.iter().all(|station| station.departures_kept() <= self.sent_since_shift) {
            let by = self.inputs.clock.origin(self.now);
            self.inputs.shift(by);
            self.stations.iter_mut().for_each(|station| station.shift(by));
            taps.shift(by);
            self.origin.shift(by);
            (self.now, self.sent_since_shift) = (self.now - by, 0);
        }
    }
}

impl Mover for Kernel {
    fn advance(&mut self, packets: usize, taps: &mut Taps) -> Result<bool> {
        self.send(packets);
        let Some(&last) = self.block.times().last() else {
            return Ok(false);
        };
        taps.elapsed += last - self.now;
        self.now = last;
        let flow = &mut taps.flows[0];
        flow.finished += self.block.sent as u64;
        if let Some(sent) = &mut flow.sent {
            let packets = self.block.times().iter().enumerate();
            sent.extend(
                packets.map(|(index, &time)| (self.origin.absolute(time), self.block.size.get(index).copied())),
            );
        }
        for (station, tap) in self.stations.iter_mut().zip(&mut flow.hops) {
            let (input, usage) = (&mut self.inputs.nodes[station.node], taps.usage[station.node].as_mut());
            self.block.drop_lost();
            tap.interarrival.iter_mut().for_each(|gaps| gaps.extend(self.block.times()));
            input.stocks().zip(&mut self.shared_memory).for_each(|(stock, buffer)| stock.trade(buffer));
            taps.entered += station.serve(&mut self.block, last, input, &mut self.scratch, tap.queue.as_mut(), usage);
            input.stocks().zip(&mut self.shared_memory).for_each(|(stock, buffer)| stock.trade(buffer));
            self.block.report(tap);
        }
        self.reset_clock(taps);
        Ok(true)
    }

    fn restart(&mut self) {
        self.inputs.restart();
        self.stations.iter_mut().for_each(Station::restart);
        (self.now, self.origin) = Default::default();
    }
}
