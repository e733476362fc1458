//! The event calendar: any scenario, one instant at a time.
//!
//! # The order of simultaneous events
//!
//! 1. Every service that ends now ends, at all nodes. A packet with no propagation to go reaches
//!    its next node in this same instant.
//! 2. Then each node, in the file's order, lines up the packets that reach it now. Those of one
//!    flow stay in sending order, and background packets in the order of their sources. Different
//!    flows come in the file's order, or at random under `tie = "random"`. The node's `tie` rule
//!    then places the flows' packets among the background's.
//! 3. The packets are admitted in that order, each lost if it finds the node full.
//! 4. Free servers take packets. A FIFO server does so at once; under `priority` it first sees all
//!    of the instant's arrivals. A service of no length ends as soon as it begins.
//!
//! Events are the ends of services and of links. Sources send by a [`Timetable`], and a background
//! packet at a lone FIFO server is only entered in its [`Diary`]. Other packets live in one pool and
//! queues hold their numbers, so nothing is allocated per packet.

mod diary;
mod events;
mod ledger;
mod node;
mod packet;
mod service;
#[cfg(test)]
mod tests;
mod timetable;

use diary::Diary;
use events::{Event, Events};
use ledger::Ledger;
use node::Node;
use packet::{Packet, Pool};
use timetable::Timetable;

use super::engine::{Mover, Origin};
use super::inputs::Inputs;
use super::taps::Taps;
use crate::error::{Error, Result};
use crate::model::System;

/// Packets held at once, in queues, on links or awaiting an earlier one's fate. It bounds memory.
const MOST_INSIDE: usize = 1 << 22;

struct Flow {
    path: Vec<usize>,
    /// For each hop that is watched.
    ledgers: Vec<Option<Ledger>>,
}

pub struct Calendar {
    inputs: Inputs,
    flows: Vec<Flow>,
    nodes: Vec<Node>,
    /// The next packet of each source: the flows, and then each node's background.
    blanks: Vec<Packet>,
    timetable: Timetable,
    events: Events,
    pool: Pool,
    /// Nodes that have had an arrival or a departure in this instant, the first in the file last.
    due: Vec<usize>,
    /// Packets of flows that are on their way.
    unfinished: usize,
    now: f64,
    /// Whatever happens up to this time is part of the same instant.
    instant_ends: f64,
    origin: Origin,
    entered_since_shift: u64,
}

impl Calendar {
    pub fn new(system: &System, inputs: Inputs, taps: &Taps) -> Self {
        let flows = system.flows.iter().zip(&taps.flows).map(|(flow, taps)| Flow {
            path: flow.path.clone(),
            ledgers: taps
                .hops
                .iter()
                .map(|tap| (tap.delay.is_some() || tap.wait.is_some()).then(Ledger::default))
                .collect(),
        });
        let of_flows = system.flows.iter().map(|flow| (flow.path[0], 0));
        let nodes = system.nodes.iter().enumerate();
        let of_background = nodes.flat_map(|(at, node)| (0..node.background.len()).map(move |place| (at, place)));
        let blank = |(source, (at, hop))| Packet { source, node: at as u32, hop: hop as u32, ..Packet::default() };
        let mut queue_is_watched = vec![false; system.nodes.len()];
        for (&at, tap) in system.flows.iter().zip(&taps.flows).flat_map(|(flow, taps)| flow.path.iter().zip(&taps.hops))
        {
            queue_is_watched[at] |= tap.queue.is_some();
        }
        let mut calendar = Self {
            flows: flows.collect(),
            nodes: (0..system.nodes.len())
                .map(|at| Node::new(system, at, inputs.clock, queue_is_watched[at]))
                .collect(),
            blanks: (0..).zip(of_flows.chain(of_background)).map(blank).collect(),
            timetable: Timetable::new(system, inputs.clock.ticks),
            inputs,
            events: Events::default(),
            pool: Pool::default(),
            due: Vec::new(),
            unfinished: 0,
            now: 0.0,
            instant_ends: 0.0,
            origin: Origin::default(),
            entered_since_shift: 0,
        };
        calendar.restart();
        calendar
    }

    #[inline(always)]
    fn next_instant(&mut self, taps: &mut Taps) {
        let (next_event, next_send) = (self.events.next_time(), self.timetable.next_time());
        self.now = if next_event < next_send { next_event } else { next_send };
        self.instant_ends = self.now + self.inputs.clock.slack;
        // What has its instant to itself, as most things do, need not wait to be lined up.
        if next_event > self.instant_ends {
            let packet = self.send(taps);
            if self.timetable.next_time() > self.instant_ends {
                self.admit(packet, true, taps);
                self.account(packet.node as usize, taps);
            } else {
                let packet = self.pool.add(packet);
                self.knock(packet);
                self.gather(taps);
            }
        } else if let Some(at) = self.take_event(taps) {
            if self.due.is_empty() && next_send > self.instant_ends && self.events.next_time() > self.instant_ends {
                self.serve(at, taps);
            } else {
                self.mark_due(at);
                self.gather(taps);
            }
        } else {
            self.gather(taps);
        }
        while let Some(at) = self.due.pop() {
            self.settle(at, taps);
        }
    }

    /// Brings all else that happens in this instant to its node.
    #[inline(never)]
    fn gather(&mut self, taps: &mut Taps) {
        while self.events.next_time() <= self.instant_ends {
            self.take_event(taps).into_iter().for_each(|at| self.mark_due(at));
        }
        while self.timetable.next_time() <= self.instant_ends {
            let packet = self.send(taps);
            let packet = self.pool.add(packet);
            self.knock(packet);
        }
    }

    /// Gives the node, if the event has freed a server there.
    #[inline(always)]
    fn take_event(&mut self, taps: &mut Taps) -> Option<usize> {
        match self.events.pop() {
            (time, Event::Depart(packet)) => {
                let at = self.pool[packet].node as usize;
                self.depart(packet, at, time, taps);
                Some(at)
            }
            (_, Event::Arrive(packet)) => {
                self.knock(packet);
                None
            }
        }
    }

    #[inline(always)]
    fn send(&mut self, taps: &mut Taps) -> Packet {
        let (time, source) = self.timetable.pop(&mut self.inputs);
        let blank = &mut self.blanks[source as usize];
        let mut packet = Packet { arrival: time, ..*blank };
        blank.sequence += 1;
        if let Some(input) = self.inputs.flows.get_mut(source as usize) {
            let size = input.sizes.as_mut().map(|sizes| sizes.draw());
            packet.size = size.unwrap_or(0.0);
            self.unfinished += 1;
            taps.flows[source as usize].sent.iter_mut().for_each(|sent| sent.push((self.origin.absolute(time), size)));
        }
        packet
    }

    /// A packet reaches a node, which will deal with it when all of the instant's have.
    #[inline(always)]
    fn knock(&mut self, packet: u32) {
        let at = self.pool[packet].node as usize;
        self.nodes[at].door.push(packet);
        self.mark_due(at);
    }

    #[inline(always)]
    fn mark_due(&mut self, at: usize) {
        if !std::mem::replace(&mut self.nodes[at].is_due, true) {
            self.due.push(at);
            if self.due.len() > 1 {
                self.due.sort_by(|a, b| b.cmp(a));
            }
        }
    }

    /// Whether a flow has a packet on its way, or may yet send one.
    fn is_busy(&self) -> bool {
        self.timetable.next_time() <= self.inputs.end || self.unfinished > 0
    }

    /// Resetting the clock touches every packet, so it waits until it has been paid for.
    fn reset_clock(&mut self, entered: u64, taps: &mut Taps) {
        self.entered_since_shift += entered;
        if self.entered_since_shift >= (self.kept() + self.timetable.pending()) as u64 {
            let by = self.inputs.clock.origin(self.now);
            self.inputs.shift(by);
            self.timetable.shift(by);
            self.events.shift(by);
            self.pool.shift(by);
            self.nodes.iter_mut().for_each(|node| node.shift(by));
            taps.shift(by);
            self.origin.shift(by);
            (self.now, self.entered_since_shift) = (self.now - by, 0);
        }
    }

    /// The packets that take up memory.
    fn kept(&self) -> usize {
        self.pool.room() + self.nodes.iter().flat_map(|node| &node.diary).map(Diary::entries).sum::<usize>()
    }

    fn check_memory(&self) -> Result<()> {
        let held_back = self.flows.iter().flat_map(|flow| flow.ledgers.iter().flatten()).map(Ledger::held_back);
        if self.kept() + held_back.sum::<usize>() <= MOST_INSIDE {
            return Ok(());
        }
        Err(Error::new(format!(
            "more than {MOST_INSIDE} packets are in the system at once, which is the limit. A queue is overloaded, \
             or a low priority is never served: lower the load or the `capacity`"
        )))
    }
}

impl Mover for Calendar {
    fn advance(&mut self, packets: usize, taps: &mut Taps) -> Result<bool> {
        let (start, entered, wanted) = (self.now, taps.entered, taps.flows[0].finished + packets as u64);
        let mut instants = 0u32;
        // The other flows' values pile up in the taps, so a sparse first flow must not keep them waiting.
        while taps.flows[0].finished < wanted && self.is_busy() && instants < 1 << 16 {
            self.next_instant(taps);
            instants += 1;
        }
        taps.elapsed += self.now - start;
        for (node, usage) in self.nodes.iter_mut().zip(&mut taps.usage) {
            usage.iter_mut().for_each(|usage| node.account(self.now, usage));
        }
        self.check_memory()?;
        self.reset_clock(taps.entered - entered, taps);
        Ok(self.is_busy())
    }

    fn restart(&mut self) {
        self.inputs.restart();
        self.events = Events::default();
        self.pool.clear();
        self.nodes.iter_mut().for_each(Node::restart);
        for flow in &mut self.flows {
            flow.ledgers.iter_mut().flatten().for_each(|ledger| *ledger = Ledger::default());
        }
        (self.unfinished, self.now, self.origin) = Default::default();
        self.blanks.iter_mut().for_each(|blank| blank.sequence = 0);
        self.timetable.restart(&mut self.inputs);
    }
}
