//! What becomes of a packet at a node: it is admitted or lost, served, and sent on.

use super::calendar::Event;
use super::engine::EventEngine;
use super::packet::{Packet, PacketId};
use super::qdisc::QueueDiscipline;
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
        for place in 0..arrivals {
            let id = self.nodes[at].arriving.packets[place];
            self.pool.remove(id);
            self.admit(self.pool[id], serves_at_once, observations);
        }
        self.serve(at, observations);
        self.nodes[at].arriving.packets.clear();
        self.nodes[at].is_due = false;
    }

    /// Ends a node's part in this instant.
    #[inline(always)]
    pub(super) fn serve(&mut self, at: usize, observations: &mut Observations) {
        self.start_services(at, observations);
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
        if is_flow && packet.sequence >= 0 {
            let observed = &mut observations.flows[traffic].hops[packet.hop as usize];
            observed.queue.iter_mut().for_each(|queue| queue.push(found.packets as f64));
            observed.interarrival.iter_mut().for_each(|gaps| gaps.push(packet.arrival));
        }
        if !node.admission.admits(&packet, found) {
            return self.lose(traffic, packet.hop as usize, packet.sequence, observations);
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
            node.enqueue(id, &packet);
        }
    }

    /// Records a flow's packet as lost at this hop and all later ones.
    fn lose(&mut self, traffic: usize, hop: usize, sequence: i64, observations: &mut Observations) {
        let Some(flow) = self.flows.get_mut(traffic) else { return };
        self.unfinished -= 1;
        if sequence >= 0 {
            let observations = &mut observations.flows[traffic];
            for (buffer, observed) in flow.reorder_buffers.iter_mut().zip(&mut observations.hops).skip(hop) {
                buffer.iter_mut().for_each(|buffer| buffer.insert(sequence, LOST, LOST, observed));
            }
            observations.finished += 1;
        }
    }

    #[inline(always)]
    fn start_services(&mut self, at: usize, observations: &mut Observations) {
        while let Some(id) = self.nodes[at].take_next() {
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
    fn forward(&mut self, id: PacketId, time: f64, propagation: f64, observations: &mut Observations) {
        let packet = &mut self.pool[id];
        let (source, hop, is_recorded) = (packet.source as usize, packet.hop as usize, packet.sequence >= 0);
        let (flow, observations) = (&mut self.flows[source], &mut observations.flows[source]);
        packet.wait += packet.start - packet.arrival;
        packet.delay += (packet.start - packet.arrival) + packet.service + propagation;
        packet.arrival = time + propagation;
        if is_recorded {
            let observed = &mut observations.hops[hop];
            observed.interdeparture.iter_mut().for_each(|gaps| gaps.push(packet.arrival));
            if let Some(buffer) = &mut flow.reorder_buffers[hop] {
                buffer.insert(packet.sequence, packet.delay, packet.wait, observed);
            }
        }
        let Some(next) = flow.route.next_hop(packet) else {
            observations.finished += u64::from(is_recorded);
            self.unfinished -= 1;
            return self.pool.remove(id);
        };
        (packet.node, packet.hop) = (next, packet.hop + 1);
        if propagation > 0.0 {
            self.calendar.push(packet.arrival, Event::Arrive(id));
        } else {
            self.offer(id);
        }
    }
}
