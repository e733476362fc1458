//! A packet's visit to a node with features: buffer, token bucket, queue, service and link, in that order.

use super::calendar::Event;
use super::engine::EventEngine;
use super::features::Features;
use super::node::NodeState;
use super::packet::{Packet, PacketId};
use super::qdisc::{Qdisc, QueueDiscipline};
use crate::sim::observe::{Observations, VisitObservations};

fn features(node: &mut NodeState) -> &mut Features {
    node.features.as_mut().expect("only a node with features comes here")
}

/// Where a packet's visit is to be recorded, if anywhere.
fn visit_of<'a>(packet: &Packet, observations: &'a mut Observations) -> Option<&'a mut VisitObservations> {
    let observed = observations.nodes[packet.node as usize].as_mut().filter(|_| packet.sequence >= 0)?;
    observed.visits.get_mut(packet.traffic as usize)?.as_mut()
}

impl EventEngine {
    /// Samples the node's counts in the time since they last changed. It must come before each change.
    #[inline(always)]
    pub(super) fn monitor(&mut self, at: usize, observations: &mut Observations) {
        let NodeState { features, held, serving, .. } = &mut self.nodes[at];
        if let Some(monitor) = features.as_mut().and_then(|features| features.monitor.as_mut())
            && let Some(observed) = &mut observations.nodes[at]
        {
            monitor.advance(self.now, held.count, held.count - serving.count, observed);
        }
    }

    /// Admits a packet that has its service time, or loses it.
    #[inline(never)]
    pub(super) fn begin_visit(&mut self, id: PacketId, at_once: bool, observations: &mut Observations) {
        let at = self.pool[id].node as usize;
        self.monitor(at, observations);
        let (node, packet) = (&mut self.nodes[at], &mut self.pool[id]);
        if let Some(source) = (packet.traffic as usize).checked_sub(self.flows.len()) {
            packet.size = self.inputs.nodes[at].background[source].sizes.as_mut().map_or(0.0, |sizes| sizes.draw());
        }
        visit_of(packet, observations).into_iter().for_each(|visit| visit.arrive(node.held.count));
        let Features { class_of, buffers, patience, bucket, .. } = features(node);
        let (class, patience) = (class_of[packet.traffic as usize], patience.as_mut().map(|it| it.draw()));
        // A policer stands ahead of the buffer, so a packet pays even if it then finds no room.
        let conforms = bucket.as_mut().is_none_or(|it| !it.model.drops || it.take(packet, packet.arrival));
        if !(conforms && buffers.has_room(class, packet.size)) {
            self.lose_visit(id, self.now, observations);
            return self.pool.remove(id);
        }
        buffers.add(class, packet.size);
        let arrival = packet.arrival;
        self.stays.begin(id);
        if let Some(wait) = patience {
            self.stays[id].timer = Some(self.calendar.push(arrival + wait, Event::Expire(id)));
        }
        if let Some(shaper) = bucket.as_mut().filter(|bucket| !bucket.model.drops) {
            self.stays[id].is_in_shaper = true;
            shaper.queue.push_back(id);
            let is_first = shaper.timer.is_none();
            node.held.add(self.now);
            if is_first {
                self.shape(at, arrival);
            }
        } else {
            node.held.add(self.now);
            self.join_queue(id, at);
        }
        if at_once {
            self.fill_servers(at, observations);
        }
    }

    fn lose_visit(&mut self, id: PacketId, time: f64, observations: &mut Observations) {
        visit_of(&self.pool[id], observations).into_iter().for_each(VisitObservations::lose);
        self.lose(id, time, observations);
    }

    /// The shaper's timer has run out.
    pub(super) fn release_shaped(&mut self, at: usize, time: f64, observations: &mut Observations) {
        self.monitor(at, observations);
        features(&mut self.nodes[at]).bucket.iter_mut().for_each(|shaper| shaper.timer = None);
        self.shape(at, time);
    }

    /// Passes on the packets whose tokens are there at `time`, and sets the timer for the next.
    fn shape(&mut self, at: usize, time: f64) {
        while let Some(shaper) = &mut features(&mut self.nodes[at]).bucket {
            shaper.timer.take().into_iter().for_each(|timer| self.calendar.cancel(timer));
            let Some(&id) = shaper.queue.front() else { return };
            if self.stays[id].is_abandoned {
                shaper.queue.pop_front();
                self.pool.remove(id);
            } else if shaper.take(&self.pool[id], time) {
                shaper.queue.pop_front();
                (self.pool[id].start, self.stays[id].is_in_shaper) = (time.max(self.pool[id].arrival), false);
                self.join_queue(id, at);
            } else {
                shaper.timer = Some(self.calendar.push(shaper.ready_at(&self.pool[id]), Event::Release(at as u32)));
                return;
            }
        }
    }

    #[inline(always)]
    fn join_queue(&mut self, id: PacketId, at: usize) {
        let (node, packet) = (&mut self.nodes[at], &self.pool[id]);
        let Some(sharing) = &mut features(node).sharing else { return node.qdisc.enqueue(id, packet) };
        sharing.add(id, packet.service, packet.start);
        self.cancel_deadline(id);
        self.share_servers(at);
    }

    #[inline(always)]
    fn cancel_deadline(&mut self, id: PacketId) {
        self.stays[id].is_expiring = false;
        self.stays[id].timer.take().into_iter().for_each(|timer| self.calendar.cancel(timer));
    }

    /// Sets the next departure under processor sharing, after a packet has come or gone.
    fn share_servers(&mut self, at: usize) {
        let node = &mut self.nodes[at];
        let Features { sharing: Some(sharing), shared_departure, .. } = features(node) else { return };
        shared_departure.take().into_iter().for_each(|timer| self.calendar.cancel(timer));
        *shared_departure = sharing.next_departure().map(|(time, id)| self.calendar.push(time, Event::Finish(id)));
        let sharing = sharing.len();
        node.serving.set(sharing.min(node.servers), self.now);
    }

    /// Gives waiting packets to the servers that are free, or that they can take over.
    #[inline(never)]
    pub(super) fn fill_servers(&mut self, at: usize, observations: &mut Observations) {
        self.monitor(at, observations);
        loop {
            let node = &mut self.nodes[at];
            if node.serving.count == node.servers && !self.preempt(at) {
                return;
            }
            let node = &mut self.nodes[at];
            let Some(id) = node.qdisc.dequeue(&self.pool) else { return };
            if self.stays[id].is_abandoned {
                features(node).abandoned -= 1;
                node.qdisc.finish(id);
                self.pool.remove(id);
                continue;
            }
            node.serving.add(self.now);
            // An interrupted packet counts as having started so late that its service was in one piece.
            let packet = &mut self.pool[id];
            packet.start = packet.start.max(node.last_departure - self.stays[id].served);
            let end = packet.start + packet.service;
            self.cancel_deadline(id);
            if end <= self.instant_ends {
                self.end_service(id, end, observations);
            } else {
                self.stays[id].timer = Some(self.calendar.push(end, Event::Finish(id)));
            }
        }
    }

    /// Frees a server for a more urgent packet, if the discipline does that, and says whether it did.
    #[inline(always)]
    fn preempt(&mut self, at: usize) -> bool {
        let node = &mut self.nodes[at];
        let Qdisc::Preemptive(queue) = &mut node.qdisc else { return false };
        let Some(id) = queue.preempt() else { return false };
        self.stays[id].served = (self.now - self.pool[id].start).max(0.0);
        node.serving.remove(self.now);
        node.last_departure = self.now;
        self.cancel_deadline(id);
        true
    }

    #[inline(never)]
    pub(super) fn end_service(&mut self, id: PacketId, time: f64, observations: &mut Observations) {
        let at = self.pool[id].node as usize;
        self.monitor(at, observations);
        let node = &mut self.nodes[at];
        let packet = &mut self.pool[id];
        let Features { sharing, shared_departure, class_of, buffers, link, .. } = features(node);
        let (class, is_shared) = (class_of[packet.traffic as usize], sharing.is_some());
        if let Some(sharing) = sharing {
            (packet.start, *shared_departure) = (packet.start + sharing.remove(time), None);
        }
        buffers.remove(class, packet.size);
        let is_lost = link.as_mut().is_some_and(|link| link.loses_next());
        node.release(packet, time, self.now);
        node.qdisc.finish(id);
        let propagation = node.propagation;
        if is_shared {
            self.share_servers(at);
        }
        let packet = &self.pool[id];
        if let Some(busy) = observations.nodes[at].as_mut().and_then(|it| it.class_time.get_mut(class as usize)) {
            *busy += packet.service;
        }
        if is_lost {
            self.lose_visit(id, time, observations);
            self.pool.remove(id);
        } else if (packet.source as usize) < self.flows.len() {
            let wait = packet.start - packet.arrival;
            visit_of(packet, observations).into_iter().for_each(|visit| visit.leave(wait, wait + packet.service));
            self.forward(id, time, propagation, observations);
        } else {
            self.pool.remove(id);
        }
    }

    /// Notes that a packet's deadline has come. A server that is free in this instant may still take it.
    pub(super) fn reach_deadline(&mut self, id: PacketId) -> usize {
        let at = self.pool[id].node as usize;
        (self.stays[id].timer, self.stays[id].is_expiring) = (None, true);
        features(&mut self.nodes[at]).expiring.push(id);
        at
    }

    /// Loses the packets whose deadline has come.
    #[inline(never)]
    pub(super) fn expire(&mut self, at: usize, observations: &mut Observations) {
        while let Some(id) = features(&mut self.nodes[at]).expiring.pop() {
            if self.stays[id].is_expiring && self.pool[id].node as usize == at {
                self.abandon(id, at, observations);
            }
        }
    }

    /// The packet stays listed in its queue, with no service to charge for, until it is reached or swept out.
    fn abandon(&mut self, id: PacketId, at: usize, observations: &mut Observations) {
        self.monitor(at, observations);
        self.lose_visit(id, self.now, observations);
        let (packet, node, stay) = (self.pool[id], &mut self.nodes[at], &mut self.stays[id]);
        (stay.is_expiring, stay.is_abandoned, self.pool[id].service) = (false, true, 0.0);
        node.held.remove(self.now);
        node.stay_time += self.now - packet.arrival;
        let (held, features) = (node.held.count, features(node));
        features.buffers.remove(features.class_of[packet.traffic as usize], packet.size);
        features.abandoned += usize::from(!stay.is_in_shaper);
        if stay.is_in_shaper {
            self.shape(at, self.now);
        } else if features.abandoned > held + 64 {
            features.abandoned = 0;
            node.qdisc.retain(&mut |id| {
                let is_abandoned = self.stays[id].is_abandoned;
                if is_abandoned {
                    self.pool.remove(id);
                }
                !is_abandoned
            });
        }
    }
}
