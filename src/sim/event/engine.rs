//! The engine's state, and its loop from one instant to the next.

use super::arrival_schedule::ArrivalSchedule;
use super::calendar::{Calendar, Event};
use super::features::Stays;
use super::node::NodeState;
use super::packet::{Packet, PacketId, Pool};
use super::population::Population;
use super::reorder_buffer::ReorderBuffer;
use super::route::Route;
use super::virtual_workload::VirtualWorkload;
use crate::error::{Error, Result};
use crate::model::System;
use crate::sim::clock::Origin;
use crate::sim::inputs::Inputs;
use crate::sim::observe::Observations;
use crate::sim::packet_limit;
use crate::sim::random::Role;

/// Instants in one call. The other flows' observations pile up, so a sparse first flow must not keep them waiting.
const MOST_INSTANTS: u32 = 1 << 16;

#[derive(Clone)]
pub(super) struct FlowState {
    pub route: Route,
    pub population: Option<Box<Population>>,
    /// Whether each packet has to be given its first node or its copy.
    varies: bool,
    /// For each hop whose delays or waits are recorded.
    pub reorder_buffers: Vec<Option<ReorderBuffer>>,
}

#[derive(Clone)]
pub struct EventEngine {
    pub(super) inputs: Inputs,
    pub(super) flows: Vec<FlowState>,
    pub(super) nodes: Vec<NodeState>,
    /// The next packet of each source: the flows, and then each node's background.
    next_packets: Vec<Packet>,
    schedule: ArrivalSchedule,
    pub(super) calendar: Calendar,
    pub(super) pool: Pool,
    pub(super) stays: Stays,
    /// Nodes that have had an arrival or a departure in this instant, the first in the file last.
    due: Vec<usize>,
    /// Packets of flows that are on their way.
    pub(super) unfinished: usize,
    pub(super) now: f64,
    /// Whatever happens up to this time is part of the same instant.
    pub(super) instant_ends: f64,
    origin: Origin,
    entered_since_shift: u64,
}

impl EventEngine {
    pub fn new(system: &System, mut inputs: Inputs, observations: &Observations) -> Self {
        let (mut flows, mut queue_is_recorded) = (Vec::new(), vec![false; system.nodes.len()]);
        for (index, (flow, observed)) in system.flows.iter().zip(&observations.flows).enumerate() {
            let route = Route::new(flow, || inputs.streams.get(Role::Routing { flow: index }));
            for (place, &at) in flow.path.iter().enumerate() {
                queue_is_recorded[at] |= observed.hops[if route.is_random() { 0 } else { place }].queue.is_some();
            }
            let varies = flow.traffic.source.copies().0 > 1 || route.is_random();
            if varies {
                inputs.flows[index].arrivals.list_copies();
            }
            let in_order = observed.hops.iter().map(|hop| hop.delay.is_some() || hop.wait.is_some());
            flows.push(FlowState {
                population: Population::new(&flow.traffic.source, index, &inputs),
                varies,
                route,
                reorder_buffers: in_order.map(|it| it.then(Default::default)).collect(),
            });
        }
        let mut calendar = Calendar::default();
        flows.iter_mut().flat_map(|flow| &mut flow.population).for_each(|it| it.restart(&mut calendar));
        let of_flows = system.flows.iter().map(|flow| flow.path[0] as u32).zip(0..);
        let of_background = (0..).zip(&system.nodes).flat_map(|(at, node)| {
            (flows.len()..).take(node.background.len()).map(move |traffic| (at, traffic as u32))
        });
        let first_packet = |(source, (node, traffic))| Packet { source, node, traffic, ..Packet::default() };
        let nodes = queue_is_recorded.into_iter().enumerate();
        let mut schedule = ArrivalSchedule::new(system, inputs.clock.ticks);
        schedule.restart(&mut inputs);
        Self {
            next_packets: (0..).zip(of_flows.chain(of_background)).map(first_packet).collect(),
            nodes: nodes
                .map(|(at, is_recorded)| {
                    NodeState::new(system, at, &inputs, is_recorded, observations.nodes[at].is_some())
                })
                .collect(),
            flows,
            schedule,
            inputs,
            calendar,
            stays: Stays::default(),
            pool: Pool::default(),
            due: Vec::new(),
            unfinished: 0,
            now: 0.0,
            instant_ends: 0.0,
            origin: Origin::default(),
            entered_since_shift: 0,
        }
    }

    pub fn advance(&mut self, packets: usize, observations: &mut Observations) -> Result<bool> {
        self.step(packets as u64, f64::INFINITY, observations)?;
        Ok(self.is_busy())
    }

    pub fn advance_to(&mut self, time: f64, packets: usize, observations: &mut Observations) -> Result<bool> {
        self.step(packets as u64, (time - self.origin.absolute(0.0)).max(self.now), observations)
    }

    /// Renumbers each flow's packets, so that the first one to be recorded is number 0.
    pub fn ignore_warm_up(&mut self, packets: u64) {
        let mut first_recorded: Vec<_> = self.next_packets.iter().map(|next| next.sequence).collect();
        first_recorded[0] = first_recorded[0].max(packets as i64);
        for packet in self.pool.all_mut().iter_mut().chain(&mut self.next_packets) {
            packet.sequence -= first_recorded[packet.source as usize];
        }
        self.clear_reorder_buffers();
    }

    pub fn restart(&mut self) {
        self.inputs.restart();
        self.calendar = Calendar::default();
        for flow in &mut self.flows {
            flow.route.restart();
            flow.population.iter_mut().for_each(|population| population.restart(&mut self.calendar));
        }
        self.pool.clear();
        self.nodes.iter_mut().for_each(NodeState::restart);
        self.clear_reorder_buffers();
        (self.unfinished, self.now, self.origin, self.entered_since_shift) = Default::default();
        self.next_packets.iter_mut().for_each(|next| next.sequence = 0);
        self.schedule.restart(&mut self.inputs);
    }

    fn clear_reorder_buffers(&mut self) {
        let buffers = self.flows.iter_mut().flat_map(|flow| flow.reorder_buffers.iter_mut().flatten());
        buffers.for_each(|buffer| *buffer = ReorderBuffer::default());
    }

    /// Runs as `run` does, and then records what is measured over time.
    fn step(&mut self, packets: u64, stop: f64, observations: &mut Observations) -> Result<bool> {
        let (start, entered) = (self.now, observations.entered);
        observations.offered.iter_mut().for_each(|offered| offered.begin(self.sent_by(offered.source)));
        let has_stopped = self.run(packets, stop, observations);
        observations.offered.iter_mut().for_each(|offered| offered.end(self.sent_by(offered.source)));
        observations.elapsed += self.now - start;
        for (node, usage) in self.nodes.iter_mut().zip(&mut observations.usage) {
            usage.iter_mut().for_each(|usage| node.account(self.now, usage));
        }
        (0..self.nodes.len()).for_each(|at| self.monitor(at, observations));
        self.check_limits()?;
        self.reset_clock(observations.entered - entered, observations);
        Ok(has_stopped)
    }

    /// Takes instants until `packets` of the first flow are finished or the time is `stop`. Gives true for the latter.
    #[inline(never)]
    fn run(&mut self, packets: u64, stop: f64, observations: &mut Observations) -> bool {
        let (wanted, earliest_end) = (observations.flows[0].finished + packets, stop.min(self.inputs.end));
        for _ in 0..MOST_INSTANTS {
            let (next_event, next_send) = (self.calendar.next_time(), self.schedule.next_time());
            let next = if next_event < next_send { next_event } else { next_send };
            if next >= earliest_end {
                std::hint::cold_path();
                if next >= stop && stop.is_finite() {
                    self.now = stop;
                    return true;
                } else if !self.is_busy() {
                    break;
                }
            }
            (self.now, self.instant_ends) = (next, next + self.inputs.clock.slack);
            self.take_instant(next_event, next_send, observations);
            if observations.flows[0].finished >= wanted {
                break;
            }
        }
        false
    }

    /// A source's count of its packets, and the time up to which it has been sending.
    fn sent_by(&self, source: usize) -> (f64, f64) {
        let time = if source < self.flows.len() { self.now.min(self.inputs.end) } else { self.now };
        (self.next_packets[source].sequence as f64, time)
    }

    #[inline(always)]
    fn take_instant(&mut self, next_event: f64, next_send: f64, observations: &mut Observations) {
        // Most arrivals and departures are alone in their instant, and are dealt with at once.
        if next_event > self.instant_ends {
            let packet = self.send(observations);
            if self.schedule.next_time() > self.instant_ends {
                self.admit(packet, true, observations);
                self.account(packet.node as usize, observations);
            } else {
                let id = self.pool.add(packet);
                self.offer(id);
                self.take_simultaneous(observations);
            }
        } else if let Some(at) = self.take_event(observations) {
            if self.due.is_empty() && next_send > self.instant_ends && self.calendar.next_time() > self.instant_ends {
                self.serve(at, observations);
            } else {
                self.mark_due(at);
                self.take_simultaneous(observations);
            }
        } else {
            self.take_simultaneous(observations);
        }
        while let Some(at) = self.due.pop() {
            self.process_node(at, observations);
        }
    }

    /// Takes all other events and sendings of this instant, and marks their nodes as due.
    #[inline(never)]
    fn take_simultaneous(&mut self, observations: &mut Observations) {
        while self.calendar.next_time() <= self.instant_ends {
            self.take_event(observations).into_iter().for_each(|at| self.mark_due(at));
        }
        while self.schedule.next_time() <= self.instant_ends {
            let packet = self.send(observations);
            let id = self.pool.add(packet);
            self.offer(id);
        }
    }

    /// Gives the node, if the event may let a service start there.
    #[inline(always)]
    fn take_event(&mut self, observations: &mut Observations) -> Option<usize> {
        match self.calendar.pop() {
            (time, Event::Depart(id)) => {
                let at = self.pool[id].node as usize;
                self.depart(id, at, time, observations);
                Some(at)
            }
            (time, event) => self.take_other_event(time, event, observations),
        }
    }

    #[inline(never)]
    fn take_other_event(&mut self, time: f64, event: Event, observations: &mut Observations) -> Option<usize> {
        match event {
            Event::Depart(_) => unreachable!("the caller takes these"),
            Event::Arrive(id) => self.offer(id),
            Event::Finish(id) => {
                let at = self.pool[id].node as usize;
                self.end_service(id, time, observations);
                return Some(at);
            }
            Event::Expire(id) => return Some(self.reach_deadline(id)),
            Event::Release(at) => {
                self.release_shaped(at as usize, time, observations);
                return Some(at as usize);
            }
            Event::Return(flow) if time <= self.inputs.end => {
                let packet = self.new_packet(time, flow, observations);
                let id = self.pool.add(packet);
                self.offer(id);
            }
            Event::Return(_) => {}
        }
        None
    }

    #[inline(always)]
    fn send(&mut self, observations: &mut Observations) -> Packet {
        let (time, source) = self.schedule.pop(&mut self.inputs);
        self.new_packet(time, source, observations)
    }

    #[inline(always)]
    fn new_packet(&mut self, time: f64, source: u32, observations: &mut Observations) -> Packet {
        let next = &mut self.next_packets[source as usize];
        let mut packet = Packet { arrival: time, ..*next };
        next.sequence += 1;
        if let Some(input) = self.inputs.flows.get_mut(source as usize) {
            let size = input.sizes.as_mut().map(|sizes| sizes.draw());
            packet.size = size.unwrap_or(0.0);
            self.unfinished += 1;
            let flow = &mut self.flows[source as usize];
            if flow.varies {
                (packet.node, packet.copy) = (flow.route.first_node(), input.arrivals.next_copy());
            }
            if let Some(sent) = observations.flows[source as usize].sent.as_mut().filter(|_| packet.sequence >= 0) {
                sent.push((self.origin.absolute(time), size));
            }
        }
        packet
    }

    /// Brings a packet to its node, which admits it when all of the instant's packets are there.
    #[inline(always)]
    pub(super) fn offer(&mut self, id: PacketId) {
        let at = self.pool[id].node as usize;
        self.nodes[at].arriving.packets.push(id);
        self.mark_due(at);
    }

    #[inline(always)]
    pub(super) fn mark_due(&mut self, at: usize) {
        if !std::mem::replace(&mut self.nodes[at].is_due, true) {
            self.due.push(at);
            if self.due.len() > 1 {
                self.due.sort_by(|a, b| b.cmp(a));
            }
        }
    }

    /// Whether a flow has a packet on its way, or may yet send one.
    fn is_busy(&self) -> bool {
        self.schedule.next_time() <= self.inputs.end
            || self.unfinished > 0
            || (self.calendar.next_time() <= self.inputs.end && self.flows.iter().any(|flow| flow.population.is_some()))
    }

    /// Moving the origin takes a step for each packet kept, so it waits until as many have entered.
    fn reset_clock(&mut self, entered: u64, observations: &mut Observations) {
        self.entered_since_shift += entered;
        if self.entered_since_shift >= (self.kept() + self.schedule.pending()) as u64 {
            let by = self.inputs.clock.origin(self.now);
            self.inputs.shift(by);
            self.schedule.shift(by);
            self.calendar.shift(by);
            self.flows.iter_mut().flat_map(|flow| &mut flow.population).for_each(|it| it.shift(by));
            self.pool.all_mut().iter_mut().for_each(|it| (it.arrival, it.start) = (it.arrival - by, it.start - by));
            self.nodes.iter_mut().for_each(|node| node.shift(by));
            observations.shift(by);
            self.origin.shift(by);
            (self.now, self.entered_since_shift) = (self.now - by, 0);
        }
    }

    /// The packets that take up memory.
    fn kept(&self) -> usize {
        self.pool.peak()
            + self.nodes.iter().flat_map(|node| &node.workload).map(VirtualWorkload::entries).sum::<usize>()
    }

    fn check_limits(&self) -> Result<()> {
        if self.flows.iter().flat_map(|flow| &flow.population).any(|population| population.is_stuck()) {
            return Err(Error::limit(
                "a closed flow's members are lost and come back again and again at one instant, so no time passes: \
                 give the flow a `think` time"
                    .to_string(),
            ));
        }
        let buffers = self.flows.iter().flat_map(|flow| flow.reorder_buffers.iter().flatten());
        packet_limit::check(self.kept() + buffers.map(ReorderBuffer::held_back).sum::<usize>())
    }
}
