//! What becomes of a packet at a node: it is admitted or lost, served, and sent on.

use super::calendar::Event;
use super::engine::EventEngine;
use super::packet::{Packet, PacketId};
use crate::sim::inputs::ServiceSource;
use crate::sim::observe::{LOST, Observations};

impl EventEngine {
    /// Admits the packets that have reached a node in this instant, and starts what services can start.
    #[inline(never)]
    pub(super) fn process_node(&mut self, at: usize, observations: &mut Observations) {
        let node = &mut self.nodes[at];
        node.arriving.put_in_order(&self.pool, self.flows.len() as u32, &mut self.inputs.nodes[at].ties);
        let (serves_at_once, arrivals) = (node.qdisc.serves_on_arrival(), node.arriving.packets.len());
        if serves_at_once {
            self.start_services(at, observations);
        }
        // Packets at their deadline make room for the arrivals, unless a server may yet take them.
        let node = &self.nodes[at];
        if node.features.is_some() && (serves_at_once || node.serving == node.servers) {
            self.expire(at, observations);
        }
        for place in 0..arrivals {
            let id = self.nodes[at].arriving.packets[place];
            self.pool.remove(id);
            self.admit(self.pool[id], serves_at_once, observations);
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
        self.start_services(at, observations);
        if self.nodes[at].features.is_some() {
            self.expire(at, observations);
            // A packet that left the shaper's queue may have let others through.
            self.fill_servers(at, observations);
        }
        self.account(at, observations);
    }

    #[inline(always)]
    pub(super) fn account(&mut self, at: usize, observations: &mut Observations) {
        if let Some(usage) = &mut observations.usage[at] {
            self.nodes[at].account(self.now, usage);
        }
    }

    /// Takes a packet into its node, or loses it. A free server starts on it only if it may do so `at_once`.
    #[inline(always)]
    pub(super) fn admit(&mut self, mut packet: Packet, at_once: bool, observations: &mut Observations) {
        let (traffic, at, flows) = (packet.traffic as usize, packet.node as usize, self.flows.len());
        let (node, input, is_flow) = (&mut self.nodes[at], &mut self.inputs.nodes[at], traffic < flows);
        if node.features.is_some() && !is_flow {
            packet.size = input.background[traffic - flows].sizes.as_mut().map_or(0.0, |sizes| sizes.draw());
        }
        packet.service = match &mut input.shared {
            Some(shared) => shared.draw(),
            None => {
                match if is_flow { &mut input.flows[traffic] } else { &mut input.background[traffic - flows].service } {
                    ServiceSource::Own(sampler) => sampler.draw(),
                    ServiceSource::Link(rate) => packet.size / *rate,
                    ServiceSource::Shared => unreachable!("a node that shares its service has a sampler"),
                }
            }
        };
        observations.entered += 1;
        let found = node.occupancy(self.instant_ends);
        if is_flow
            && packet.sequence >= 0
            && let Some(observed) = observations.flows[traffic].hops.get_mut(packet.hop as usize)
        {
            if let Some(queue) = &mut observed.queue {
                queue.push(found.packets as f64);
                observed.copies.iter_mut().for_each(|copies| copies.of_queue.push(packet.copy));
            }
            if let Some(gaps) = &mut observed.interarrival {
                gaps.push_of(observed.copies.is_some().then_some(packet.copy), packet.arrival);
            }
        }
        if node.features.is_some() {
            return self.begin_visit(packet, at_once, observations);
        } else if !node.admission.admits(&packet, found) {
            return self.lose(&{ packet }, self.now, observations);
        }
        packet.start = packet.arrival;
        if let Some(workload) = &mut node.workload {
            packet.start = workload.add(packet.arrival, packet.service);
            if !is_flow {
                return;
            }
        }
        let id = self.pool.add(packet);
        if at_once && node.take_at_once() {
            self.start_service(id, at, observations);
        } else {
            node.enqueue(id, &self.pool[id]);
            if at_once && node.serving < node.servers {
                self.start_services(at, observations);
            }
        }
    }

    /// Records a flow's packet as lost at this hop and all later ones.
    pub(super) fn lose(&mut self, packet: &Packet, time: f64, observations: &mut Observations) {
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
        }
    }

    #[inline(always)]
    fn start_services(&mut self, at: usize, observations: &mut Observations) {
        if self.nodes[at].features.is_some() {
            return self.fill_servers(at, observations);
        }
        while let Some(id) = self.nodes[at].take_next(&self.pool) {
            self.start_service(id, at, observations);
        }
    }

    #[inline(always)]
    fn start_service(&mut self, id: PacketId, at: usize, observations: &mut Observations) {
        let packet = &mut self.pool[id];
        let free = self.nodes[at].last_departure;
        packet.start = if free < packet.start { packet.start } else { free };
        let end = packet.start + packet.service;
        if end <= self.instant_ends {
            std::hint::cold_path();
            self.depart(id, at, end, observations);
        } else {
            self.calendar.push(end, Event::Depart(id));
        }
    }

    #[inline(always)]
    pub(super) fn depart(&mut self, id: PacketId, at: usize, time: f64, observations: &mut Observations) {
        self.nodes[at].release(time);
        if (self.pool[id].source as usize) < self.flows.len() {
            self.forward(id, time, self.nodes[at].propagation, observations);
        } else {
            self.pool.remove(id);
        }
    }

    /// Records a flow's packet as it leaves a node, and sends it on.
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
