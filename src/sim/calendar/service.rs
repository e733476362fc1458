//! What becomes of a packet at a node: it is admitted or lost, served, and sent on.

use super::Calendar;
use super::events::Event;
use super::packet::Packet;
use crate::sim::inputs::Work;
use crate::sim::taps::{LOST, Taps};

impl Calendar {
    #[inline(never)]
    pub(super) fn settle(&mut self, at: usize, taps: &mut Taps) {
        let node = &mut self.nodes[at];
        node.line_up(&self.pool, self.flows.len() as u32, &mut self.inputs.nodes[at].ties);
        let (serves_at_once, arrivals) = (node.is_fifo, node.door.len());
        if serves_at_once {
            self.start_services(at, taps);
        }
        for place in 0..arrivals {
            let number = self.nodes[at].door[place];
            self.pool.remove(number);
            self.admit(self.pool[number], serves_at_once, taps);
        }
        self.serve(at, taps);
        self.nodes[at].door.clear();
        self.nodes[at].is_due = false;
    }

    /// Ends a node's part in this instant.
    #[inline(always)]
    pub(super) fn serve(&mut self, at: usize, taps: &mut Taps) {
        self.start_services(at, taps);
        self.account(at, taps);
    }

    #[inline(always)]
    pub(super) fn account(&mut self, at: usize, taps: &mut Taps) {
        if let Some(usage) = &mut taps.usage[at] {
            self.nodes[at].account(self.now, usage);
        }
    }

    /// A free server takes the packet only if it may do so `at_once`.
    #[inline(always)]
    pub(super) fn admit(&mut self, mut packet: Packet, at_once: bool, taps: &mut Taps) {
        let (source, hop, at) = (packet.source as usize, packet.hop as usize, packet.node as usize);
        let (node, input) = (&mut self.nodes[at], &mut self.inputs.nodes[at]);
        let is_flow = source < self.flows.len();
        packet.work = match &mut input.shared {
            Some(shared) => shared.draw(),
            None => match if is_flow { &mut input.flows[source] } else { &mut input.background[hop].work } {
                Work::Own(sampler) => sampler.draw(),
                Work::Link(rate) => packet.size / *rate,
                Work::Shared => unreachable!("shared work has a sampler"),
            },
        };
        taps.entered += 1;
        let held = node.diary.as_mut().map_or(node.held, |diary| diary.held_after(self.instant_ends));
        if is_flow {
            let tap = &mut taps.flows[source].hops[hop];
            tap.queue.iter_mut().for_each(|queue| queue.push(held as f64));
            tap.interarrival.iter_mut().for_each(|gaps| gaps.push(packet.arrival));
        }
        if held == node.capacity {
            return self.lose(source, hop, packet.sequence, taps);
        }
        packet.start = packet.arrival;
        if let Some(diary) = &mut node.diary {
            packet.start = diary.book(packet.arrival, packet.work);
            if !is_flow {
                return;
            }
        }
        let number = self.pool.add(packet);
        if at_once && node.take_at_once() {
            self.start_service(number, at, taps);
        } else {
            node.queue(number, if is_flow { source } else { self.flows.len() + hop });
        }
    }

    fn lose(&mut self, source: usize, hop: usize, sequence: u64, taps: &mut Taps) {
        if let (Some(flow), Some(taps)) = (self.flows.get_mut(source), taps.flows.get_mut(source)) {
            for (ledger, tap) in flow.ledgers.iter_mut().zip(&mut taps.hops).skip(hop) {
                ledger.iter_mut().for_each(|ledger| ledger.enter(sequence, LOST, LOST, tap));
            }
            taps.finished += 1;
            self.unfinished -= 1;
        }
    }

    #[inline(always)]
    fn start_services(&mut self, at: usize, taps: &mut Taps) {
        while let Some(number) = self.nodes[at].take_next() {
            self.start_service(number, at, taps);
        }
    }

    #[inline(always)]
    fn start_service(&mut self, number: u32, at: usize, taps: &mut Taps) {
        let packet = &mut self.pool[number];
        let free = self.nodes[at].last_departure;
        packet.start = if free < packet.start { packet.start } else { free };
        let end = packet.start + packet.work;
        if end <= self.instant_ends {
            std::hint::cold_path();
            self.depart(number, at, end, taps);
        } else {
            self.events.push(end, Event::Depart(number));
        }
    }

    #[inline(always)]
    pub(super) fn depart(&mut self, number: u32, at: usize, time: f64, taps: &mut Taps) {
        self.nodes[at].release(time);
        if (self.pool[number].source as usize) < self.flows.len() {
            self.forward(number, time, self.nodes[at].propagation, taps);
        } else {
            self.pool.remove(number);
        }
    }

    /// Measures a flow's packet as it leaves a node, and sends it on.
    fn forward(&mut self, number: u32, time: f64, propagation: f64, taps: &mut Taps) {
        let packet = &mut self.pool[number];
        let (source, hop) = (packet.source as usize, packet.hop as usize);
        let (flow, tap) = (&mut self.flows[source], &mut taps.flows[source].hops[hop]);
        packet.wait += packet.start - packet.arrival;
        packet.delay += (packet.start - packet.arrival) + packet.work + propagation;
        packet.arrival = time + propagation;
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
}
