//! What becomes of a packet at a node: it is admitted or lost, served, and sent on.

use super::admission::Occupancy;
use super::calendar::Event;
use super::engine::EventEngine;
use super::packet::{Packet, PacketId};
use super::qdisc::QueueDiscipline;
use crate::sim::inputs::ServiceSource;
use crate::sim::observe::{LOST, Observations};

impl EventEngine {
    /// Admits the packets that have reached a node in this instant, and starts what services can start.
    #[inline(always)]
    pub(super) fn process_node(&mut self, at: usize, observations: &mut Observations) {
        let node = &mut self.nodes[at];
        match node.arriving.packets[..] {
            [] => {
                node.is_due = false;
                self.serve(at, observations);
            }
            [id] if !node.can_start()
                && node.features.as_ref().is_none_or(|it| it.patience.is_none() && it.bucket.is_none()) =>
            {
                node.is_due = false;
                node.arriving.packets.clear();
                self.admit(id, true, observations);
            }
            _ => self.process_in_order(at, observations),
        }
    }

    #[inline(never)]
    fn process_in_order(&mut self, at: usize, observations: &mut Observations) {
        let node = &mut self.nodes[at];
        node.arriving.put_in_order(&self.pool, self.flows.len() as u32, &mut self.inputs.nodes[at].ties);
        let (serves_at_once, arrivals) = (node.qdisc.serves_on_arrival(), node.arriving.packets.len());
        if serves_at_once {
            self.start_services(at, observations);
        }
        // Packets at their deadline make room for the arrivals, unless a server may yet take them.
        let node = &self.nodes[at];
        if node.features.is_some() && (serves_at_once || node.serving.count == node.servers) {
            self.expire(at, observations);
        }
        for place in 0..arrivals {
            self.admit(self.nodes[at].arriving.packets[place], serves_at_once, observations);
        }
        // A service of no length may have fed a packet back to this node, which is then due again.
        self.nodes[at].arriving.packets.drain(..arrivals);
        self.nodes[at].is_due = false;
        if !self.nodes[at].arriving.packets.is_empty() {
            self.mark_due(at);
        }
        self.serve(at, observations);
    }

    /// Ends a node's part in this instant.
    #[inline(always)]
    pub(super) fn serve(&mut self, at: usize, observations: &mut Observations) {
        if self.nodes[at].features.is_none() {
            return self.start_services(at, observations);
        }
        self.fill_servers(at, observations);
        if self.nodes[at].features.as_ref().is_some_and(|features| !features.expiring.is_empty()) {
            self.expire(at, observations);
            // A packet that left the shaper's queue may have let others through.
            self.fill_servers(at, observations);
        }
    }

    /// Takes a packet into its node, or loses it. A free server starts on it only if it may do so `at_once`.
    #[inline(always)]
    pub(super) fn admit(&mut self, id: PacketId, at_once: bool, observations: &mut Observations) {
        let (packet, flows) = (&mut self.pool[id], self.flows.len());
        let (traffic, at) = (packet.traffic as usize, packet.node as usize);
        let (node, input) = (&mut self.nodes[at], &mut self.inputs.nodes[at]);
        packet.service = match &mut input.shared {
            Some(shared) => shared.draw(),
            None => {
                match input.flows.get_mut(traffic).unwrap_or_else(|| &mut input.background[traffic - flows].service) {
                    ServiceSource::Own(sampler) => sampler.draw(),
                    ServiceSource::Link(rate) => packet.size / *rate,
                    ServiceSource::Shared => unreachable!("a node that shares its service has a sampler"),
                }
            }
        };
        packet.start = packet.arrival;
        observations.entered += 1;
        let found = node.occupancy(self.instant_ends);
        if node.records_arrivals {
            record_arrival(packet, found, observations);
        }
        if node.features.is_some() {
            return self.begin_visit(id, at_once, observations);
        } else if !node.admission.admits(found) {
            self.lose(id, self.now, observations);
            return self.pool.remove(id);
        }
        if let Some(workload) = &mut node.workload {
            packet.start = workload.add(packet.arrival, packet.service);
            if traffic >= flows {
                return self.pool.remove(id);
            }
        }
        node.held.add(self.now);
        if !at_once || node.serving.count == node.servers {
            node.qdisc.enqueue(id, packet);
        } else if node.skips_queue {
            self.start_service(id, at, observations);
        } else {
            node.qdisc.enqueue(id, packet);
            self.start_services(at, observations);
        }
    }

    /// Records a flow's packet as lost at this hop and all later ones.
    pub(super) fn lose(&mut self, id: PacketId, time: f64, observations: &mut Observations) {
        let packet = &self.pool[id];
        let (traffic, sequence) = (packet.traffic as usize, packet.sequence);
        let Some(flow) = self.flows.get_mut(traffic) else { return };
        let hop = (packet.hop as usize).min(flow.reorder_buffers.len() - 1);
        flow.population.iter_mut().for_each(|population| population.think(time, &mut self.calendar));
        self.unfinished -= 1;
        if sequence >= 0 {
            let observations = &mut observations.flows[traffic];
            for (buffer, observed) in flow.reorder_buffers.iter_mut().zip(&mut observations.hops).skip(hop) {
                buffer.iter_mut().for_each(|buffer| buffer.insert(sequence, (LOST, LOST, packet.copy), observed));
            }
            observations.finished += 1;
            self.wanted -= i64::from(traffic == 0);
        }
    }

    #[inline(always)]
    fn start_services(&mut self, at: usize, observations: &mut Observations) {
        loop {
            let node = &mut self.nodes[at];
            if node.features.is_some() {
                return self.fill_servers(at, observations);
            } else if !node.can_start() {
                return;
            }
            let Some(id) = node.qdisc.dequeue(&self.pool) else { return };
            self.start_service(id, at, observations);
        }
    }

    #[inline(always)]
    fn start_service(&mut self, id: PacketId, at: usize, observations: &mut Observations) {
        let (packet, node) = (&mut self.pool[id], &mut self.nodes[at]);
        node.serving.add(self.now);
        packet.start = if node.last_departure < packet.start { packet.start } else { node.last_departure };
        let end = packet.start + packet.service;
        if end <= self.instant_ends {
            self.depart_at_once(id, end, observations);
        } else {
            self.calendar.push(end, Event::Depart(id));
        }
    }

    #[cold]
    fn depart_at_once(&mut self, id: PacketId, time: f64, observations: &mut Observations) {
        self.depart(id, time, observations);
    }

    /// Gives the node that it has left.
    #[inline(always)]
    pub(super) fn depart(&mut self, id: PacketId, time: f64, observations: &mut Observations) -> usize {
        let packet = &self.pool[id];
        let at = packet.node as usize;
        let node = &mut self.nodes[at];
        node.release(packet, time, self.now);
        if (packet.source as usize) < self.flows.len() {
            let propagation = node.propagation;
            self.forward(id, time, propagation, observations);
        } else {
            self.pool.remove(id);
        }
        at
    }

    /// Records a flow's packet as it leaves a node, and sends it on.
    #[inline(always)]
    pub(super) fn forward(&mut self, id: PacketId, time: f64, propagation: f64, observations: &mut Observations) {
        let packet = &mut self.pool[id];
        let (source, is_recorded) = (packet.source as usize, packet.sequence >= 0);
        let (flow, observations) = (&mut self.flows[source], &mut observations.flows[source]);
        packet.wait += packet.start - packet.arrival;
        packet.delay += (packet.start - packet.arrival) + packet.service + propagation;
        packet.arrival = time + propagation;
        let (next, hop) = flow.route.next_hop(packet);
        if is_recorded && let Some(observed) = observations.hops.get_mut(hop) {
            if let Some(gaps) = &mut observed.interdeparture {
                gaps.push_of(observed.copies.is_some().then_some(packet.copy), packet.arrival);
            }
            if let Some(buffer) = &mut flow.reorder_buffers[hop] {
                buffer.insert(packet.sequence, (packet.delay, packet.wait, packet.copy), observed);
            }
        }
        let Some(next) = next else {
            flow.population.iter_mut().for_each(|population| population.think(packet.arrival, &mut self.calendar));
            observations.finished += u64::from(is_recorded);
            self.wanted -= i64::from(is_recorded && source == 0);
            self.unfinished -= 1;
            return self.pool.remove(id);
        };
        (packet.node, packet.hop) = (next, hop as u32 + 1);
        if propagation > 0.0 {
            self.calendar.push(packet.arrival, Event::Arrive(id));
        } else {
            self.offer(id);
        }
    }
}

#[inline(never)]
fn record_arrival(packet: &Packet, found: Occupancy, observations: &mut Observations) {
    let flow = observations.flows.get_mut(packet.traffic as usize).filter(|_| packet.sequence >= 0);
    let Some(observed) = flow.and_then(|flow| flow.hops.get_mut(packet.hop as usize)) else { return };
    if let Some(queue) = &mut observed.queue {
        queue.push(found.packets as f64);
        observed.copies.iter_mut().for_each(|copies| copies.of_queue.push(packet.copy));
    }
    if let Some(gaps) = &mut observed.interarrival {
        gaps.push_of(observed.copies.is_some().then_some(packet.copy), packet.arrival);
    }
}
