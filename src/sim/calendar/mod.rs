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
//! Packets live in one pool and queues hold their numbers, so nothing is allocated per packet.

mod events;
mod ledger;
mod node;
mod packet;
#[cfg(test)]
mod tests;

use events::{Event, Events};
use ledger::Ledger;
use node::Node;
use packet::{Packet, Pool};

use super::engine::{Mover, Origin};
use super::inputs::{Inputs, Work};
use super::taps::{LOST, Taps};
use crate::error::{Error, Result};
use crate::model::System;

/// Packets held at once, in queues, on links or awaiting an earlier one's fate. It bounds memory.
const MOST_INSIDE: usize = 1 << 22;

struct Flow {
    path: Vec<usize>,
    sent: u64,
    /// For each hop that is watched.
    ledgers: Vec<Option<Ledger>>,
}

pub struct Calendar {
    inputs: Inputs,
    flows: Vec<Flow>,
    nodes: Vec<Node>,
    /// The node of each background source and its place there. They are numbered after the flows.
    background: Vec<(usize, usize)>,
    events: Events,
    pool: Pool,
    /// Nodes that have had an arrival or a departure in this instant, the first in the file last.
    due: Vec<usize>,
    /// Flows that will send again, and packets of flows that are on their way.
    unfinished: usize,
    now: f64,
    origin: Origin,
    entered_since_shift: u64,
}

impl Calendar {
    pub fn new(system: &System, inputs: Inputs, taps: &Taps) -> Self {
        let flows = system.flows.iter().zip(&taps.flows).map(|(flow, taps)| Flow {
            path: flow.path.clone(),
            sent: 0,
            ledgers: taps
                .hops
                .iter()
                .map(|tap| (tap.delay.is_some() || tap.wait.is_some()).then(Ledger::default))
                .collect(),
        });
        let sources_at = |(at, node): (usize, &crate::model::Node)| (0..node.background.len()).map(move |it| (at, it));
        let mut calendar = Self {
            flows: flows.collect(),
            nodes: (0..system.nodes.len()).map(|at| Node::new(system, at, inputs.clock)).collect(),
            background: system.nodes.iter().enumerate().flat_map(sources_at).collect(),
            inputs,
            events: Events::default(),
            pool: Pool::default(),
            due: Vec::new(),
            unfinished: 0,
            now: 0.0,
            origin: Origin::default(),
            entered_since_shift: 0,
        };
        calendar.restart();
        calendar
    }

    fn next_instant(&mut self, taps: &mut Taps) {
        self.now = self.events.next_time();
        let end = self.now + self.inputs.clock.slack;
        loop {
            let (time, event) = self.events.pop();
            // An event that has its instant to itself, as most do, need not wait to be lined up.
            let is_alone = |calendar: &Self| calendar.due.is_empty() && calendar.events.next_time() > end;
            match event {
                Event::Send(source) => {
                    let (packet, at) = self.send(source, time, taps);
                    if is_alone(self) {
                        self.admit(packet, at, taps);
                        self.serve(at, taps);
                    } else {
                        self.knock(packet);
                    }
                }
                Event::Depart(packet) => {
                    let at = self.pool[packet].node as usize;
                    self.depart(packet, at, time, taps);
                    if is_alone(self) { self.serve(at, taps) } else { self.mark_due(at) }
                }
                Event::Arrive(packet) => self.knock(packet),
            }
            if self.events.next_time() > end {
                break;
            }
        }
        while let Some(at) = self.due.pop() {
            self.settle(at, taps);
        }
    }

    #[inline(always)]
    fn schedule(&mut self, source: u32) {
        let (time, end) = match (source as usize).checked_sub(self.flows.len()) {
            None => {
                let flow = &mut self.inputs.flows[source as usize];
                let time = flow.arrivals.peek(1)[0];
                self.unfinished += usize::from(time <= flow.end);
                (time, flow.end)
            }
            Some(index) => {
                let (at, index) = self.background[index];
                (self.inputs.nodes[at].background[index].arrivals.peek(1)[0], f64::MAX)
            }
        };
        if time <= end {
            self.events.push(time, Event::Send(source));
        }
    }

    /// Gives the new packet and the node that it reaches.
    fn send(&mut self, source: u32, time: f64, taps: &mut Taps) -> (u32, usize) {
        let mut packet = Packet { source, arrival: time, ..Packet::default() };
        if let Some(flow) = self.flows.get_mut(source as usize) {
            let input = &mut self.inputs.flows[source as usize];
            let size = input.sizes.as_mut().map(|sizes| sizes.draw());
            input.arrivals.skip(1);
            (packet.node, packet.sequence, packet.size) = (flow.path[0] as u32, flow.sent, size.unwrap_or(0.0));
            flow.sent += 1;
            taps.flows[source as usize].sent.iter_mut().for_each(|sent| sent.push((self.origin.absolute(time), size)));
        } else {
            let (at, index) = self.background[source as usize - self.flows.len()];
            self.inputs.nodes[at].background[index].arrivals.skip(1);
            (packet.node, packet.hop) = (at as u32, index as u32);
            packet.sequence = self.nodes[at].door.len() as u64;
        }
        self.schedule(source);
        (self.pool.add(packet), packet.node as usize)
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

    fn settle(&mut self, at: usize, taps: &mut Taps) {
        let node = &mut self.nodes[at];
        node.line_up(&self.pool, self.flows.len() as u32, &mut self.inputs.nodes[at].ties);
        let serves_at_once = node.is_fifo;
        for place in 0..node.door.len() {
            if serves_at_once {
                self.start_services(at, taps);
            }
            self.admit(self.nodes[at].door[place], at, taps);
        }
        self.serve(at, taps);
        self.nodes[at].door.clear();
        self.nodes[at].is_due = false;
    }

    /// Ends a node's part in this instant.
    #[inline(always)]
    fn serve(&mut self, at: usize, taps: &mut Taps) {
        self.start_services(at, taps);
        if let Some(usage) = &mut taps.usage[at] {
            self.nodes[at].account(self.now, usage);
        }
    }

    #[inline(always)]
    fn admit(&mut self, number: u32, at: usize, taps: &mut Taps) {
        let (node, input, packet) = (&mut self.nodes[at], &mut self.inputs.nodes[at], &mut self.pool[number]);
        let (source, hop) = (packet.source as usize, packet.hop as usize);
        let is_flow = source < self.flows.len();
        packet.work = match if is_flow { &mut input.flows[source] } else { &mut input.background[hop].work } {
            Work::Shared => input.shared.as_mut().expect("shared work has a sampler").draw(),
            Work::Own(sampler) => sampler.draw(),
            Work::Link(rate) => packet.size / *rate,
        };
        taps.entered += 1;
        if is_flow {
            let tap = &mut taps.flows[source].hops[hop];
            tap.queue.iter_mut().for_each(|queue| queue.push(node.held as f64));
            tap.interarrival.iter_mut().for_each(|gaps| gaps.push(packet.arrival));
        }
        if node.admit(number, if is_flow { source } else { self.flows.len() + hop }) {
            return;
        }
        if is_flow {
            for (ledger, tap) in self.flows[source].ledgers.iter_mut().zip(&mut taps.flows[source].hops).skip(hop) {
                ledger.iter_mut().for_each(|ledger| ledger.enter(packet.sequence, LOST, LOST, tap));
            }
            taps.flows[source].finished += 1;
            self.unfinished -= 1;
        }
        self.pool.remove(number);
    }

    #[inline(always)]
    fn start_services(&mut self, at: usize, taps: &mut Taps) {
        while let Some(number) = self.nodes[at].take_next() {
            let (node, packet) = (&self.nodes[at], &mut self.pool[number]);
            let start = node.last_departure.max(packet.arrival);
            let end = start + packet.work;
            packet.wait += start - packet.arrival;
            packet.delay += (start - packet.arrival) + packet.work + node.propagation;
            if end <= self.now + self.inputs.clock.slack {
                self.depart(number, at, end, taps);
            } else {
                self.events.push(end, Event::Depart(number));
            }
        }
    }

    fn depart(&mut self, number: u32, at: usize, time: f64, taps: &mut Taps) {
        self.nodes[at].release(time);
        let (packet, propagation) = (&mut self.pool[number], self.nodes[at].propagation);
        let (source, hop) = (packet.source as usize, packet.hop as usize);
        let Some(flow) = self.flows.get_mut(source) else {
            return self.pool.remove(number);
        };
        packet.arrival = time + propagation;
        let tap = &mut taps.flows[source].hops[hop];
        tap.interdeparture.iter_mut().for_each(|gaps| gaps.push(packet.arrival));
        flow.ledgers[hop].iter_mut().for_each(|ledger| ledger.enter(packet.sequence, packet.delay, packet.wait, tap));
        let Some(&next) = flow.path.get(hop + 1) else {
            taps.flows[source].finished += 1;
            self.unfinished -= 1;
            return self.pool.remove(number);
        };
        (packet.node, packet.hop) = (next as u32, packet.hop + 1);
        if propagation > 0.0 {
            self.events.push(packet.arrival, Event::Arrive(number));
        } else {
            self.knock(number);
        }
    }

    /// Resetting the clock touches every packet, so it waits until it has been paid for.
    fn reset_clock(&mut self, entered: u64, taps: &mut Taps) {
        self.entered_since_shift += entered;
        if self.entered_since_shift >= self.pool.room() as u64 {
            let by = self.inputs.clock.origin(self.now);
            self.inputs.shift(by);
            self.events.shift(by);
            self.pool.shift(by);
            self.nodes.iter_mut().for_each(|node| node.shift(by));
            taps.shift(by);
            self.origin.shift(by);
            (self.now, self.entered_since_shift) = (self.now - by, 0);
        }
    }

    fn check_memory(&self) -> Result<()> {
        let held_back = self.flows.iter().flat_map(|flow| flow.ledgers.iter().flatten()).map(Ledger::held_back);
        if self.pool.room() + held_back.sum::<usize>() <= MOST_INSIDE {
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
        while taps.flows[0].finished < wanted && self.unfinished > 0 && instants < 1 << 16 {
            self.next_instant(taps);
            instants += 1;
        }
        taps.elapsed += self.now - start;
        for (node, usage) in self.nodes.iter_mut().zip(&mut taps.usage) {
            usage.iter_mut().for_each(|usage| node.account(self.now, usage));
        }
        self.check_memory()?;
        self.reset_clock(taps.entered - entered, taps);
        Ok(self.unfinished > 0)
    }

    fn restart(&mut self) {
        self.inputs.restart();
        self.events = Events::default();
        self.pool.clear();
        self.nodes.iter_mut().for_each(Node::restart);
        for flow in &mut self.flows {
            flow.sent = 0;
            flow.ledgers.iter_mut().flatten().for_each(|ledger| *ledger = Ledger::default());
        }
        (self.unfinished, self.now, self.origin) = Default::default();
        (0..self.flows.len() + self.background.len()).for_each(|source| self.schedule(source as u32));
    }
}
