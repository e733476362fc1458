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
use crate::model::{Node, System};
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
    /// For each hop whose delays or waits are recorded.
    pub reorder_buffers: Vec<Option<ReorderBuffer>>,
}

/// A flow, or a background source of one node.
#[derive(Clone)]
struct Sender {
    next: Packet,
    /// Whether a packet needs more than a copy of `next`: a size, a first node or a copy drawn, or its sending recorded.
    varies: bool,
}

#[derive(Clone)]
pub struct EventEngine {
    pub(super) inputs: Inputs,
    pub(super) flows: Vec<FlowState>,
    pub(super) nodes: Vec<NodeState>,
    /// The flows, and then each node's background.
    senders: Vec<Sender>,
    schedule: ArrivalSchedule,
    pub(super) calendar: Calendar,
    pub(super) pool: Pool,
    pub(super) stays: Stays,
    /// Nodes that have had an arrival or a departure in this instant, the first in the file last.
    due: Vec<usize>,
    /// Packets of flows that are on their way.
    pub(super) unfinished: usize,
    /// Packets of the first flow that are still to finish in this step.
    pub(super) wanted: i64,
    pub(super) now: f64,
    /// Whatever happens up to this time is part of the same instant.
    pub(super) instant_ends: f64,
    origin: Origin,
    entered_since_shift: u64,
}

impl EventEngine {
    pub fn new(system: &System, mut inputs: Inputs, observations: &Observations) -> Self {
        let (mut flows, mut senders, mut records_arrivals) = (Vec::new(), Vec::new(), vec![false; system.nodes.len()]);
        for (index, (flow, observed)) in system.flows.iter().zip(&observations.flows).enumerate() {
            let route = Route::new(flow, || inputs.streams.get(Role::Routing { flow: index }));
            for (place, &at) in flow.path.iter().enumerate() {
                let hop = &observed.hops[if route.is_random() { 0 } else { place }];
                records_arrivals[at] |= hop.queue.is_some() || hop.interarrival.is_some();
            }
            if observed.tells_copies_apart() {
                inputs.flows[index].arrivals.list_copies();
            }
            let size = inputs.flows[index].sizes.as_ref().map_or(Some(0.0), |sizes| sizes.constant);
            let (source, node) = (index as u32, flow.path[0] as u32);
            senders.push(Sender {
                next: Packet { source, node, traffic: source, size: size.unwrap_or(0.0), ..Packet::default() },
                varies: size.is_none() || route.is_random() || observed.tells_copies_apart() || observed.sent.is_some(),
            });
            let in_order = observed.hops.iter().map(|hop| hop.delay.is_some() || hop.wait.is_some());
            flows.push(FlowState {
                population: Population::new(&flow.traffic.source, index, &inputs),
                route,
                reorder_buffers: in_order.map(|it| it.then(Default::default)).collect(),
            });
        }
        for (node, Node { background, .. }) in (0..).zip(&system.nodes) {
            for traffic in (flows.len() as u32..).take(background.len()) {
                let next = Packet { source: senders.len() as u32, node, traffic, ..Packet::default() };
                senders.push(Sender { next, varies: false });
            }
        }
        let mut calendar = Calendar::default();
        flows.iter_mut().flat_map(|flow| &mut flow.population).for_each(|it| it.restart(&mut calendar));
        let mut schedule = ArrivalSchedule::new(system, inputs.clock.ticks);
        schedule.restart(&mut inputs);
        let node = |(at, records)| NodeState::new(system, at, &inputs, records, observations.nodes[at].as_ref());
        Self {
            senders,
            nodes: records_arrivals.into_iter().enumerate().map(node).collect(),
            flows,
            schedule,
            inputs,
            calendar,
            stays: Stays::default(),
            pool: Pool::default(),
            due: Vec::new(),
            unfinished: 0,
            wanted: 0,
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
        let mut first_recorded: Vec<_> = self.senders.iter().map(|sender| sender.next.sequence).collect();
        first_recorded[0] = first_recorded[0].max(packets as i64);
        for packet in self.pool.all_mut().iter_mut().chain(self.senders.iter_mut().map(|sender| &mut sender.next)) {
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
        self.senders.iter_mut().for_each(|sender| sender.next.sequence = 0);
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
        for ((node, usage), observed) in self.nodes.iter_mut().zip(&mut observations.usage).zip(&mut observations.nodes)
        {
            node.account(self.now, self.now - start, usage.as_mut(), observed.as_mut());
        }
        (0..self.nodes.len()).for_each(|at| self.monitor(at, observations));
        self.check_limits()?;
        self.reset_clock(observations.entered - entered, observations);
        Ok(has_stopped)
    }

    /// Takes instants until `packets` of the first flow are finished or the time is `stop`. Gives true for the latter.
    #[inline(never)]
    fn run(&mut self, packets: u64, stop: f64, observations: &mut Observations) -> bool {
        self.wanted = packets as i64;
        let earliest_end = stop.min(self.inputs.end);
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
            self.take_instant(next_event, next_send, observations);
            if self.wanted <= 0 {
                break;
            }
        }
        false
    }

    /// A source's count of its packets, and the time up to which it has been sending.
    fn sent_by(&self, source: usize) -> (f64, f64) {
        let time = if source < self.flows.len() { self.now.min(self.inputs.end) } else { self.now };
        (self.senders[source].next.sequence as f64, time)
    }

    #[inline(always)]
    fn take_instant(&mut self, next_event: f64, next_send: f64, observations: &mut Observations) {
        // Most arrivals and departures are alone in their instant, and are dealt with at once.
        let slack = self.inputs.clock.slack;
        if next_event > next_send + slack {
            (self.now, self.instant_ends) = (next_send, next_send + slack);
            let id = self.send(observations);
            if self.schedule.next_time() > self.instant_ends {
                self.admit(id, true, observations);
            } else {
                self.offer(id);
                self.take_simultaneous(observations);
            }
        } else {
            self.now = if next_event < next_send { next_event } else { next_send };
            self.instant_ends = self.now + slack;
            let at = self.take_event(observations);
            let is_alone = next_send > self.instant_ends && self.calendar.next_time() > self.instant_ends;
            match at {
                Some(at) if is_alone && self.due.last().is_none_or(|&first| at < first) => self.serve(at, observations),
                Some(at) => self.mark_due(at),
                None => {}
            }
            if !is_alone {
                self.take_simultaneous(observations);
            }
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
            let id = self.send(observations);
            self.offer(id);
        }
    }

    /// Gives the node, if the event may let a service start there.
    #[inline(always)]
    fn take_event(&mut self, observations: &mut Observations) -> Option<usize> {
        match self.calendar.pop() {
            (time, Event::Depart(id)) => Some(self.depart(id, time, observations)),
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
                let id = self.new_packet(time, flow, observations);
                self.offer(id);
            }
            Event::Return(_) => {}
        }
        None
    }

    #[inline(always)]
    fn send(&mut self, observations: &mut Observations) -> PacketId {
        let (time, source) = self.schedule.pop(&mut self.inputs);
        self.new_packet(time, source, observations)
    }

    #[inline(always)]
    fn new_packet(&mut self, time: f64, source: u32, observations: &mut Observations) -> PacketId {
        let (id, sender) = (self.pool.allocate(), &mut self.senders[source as usize]);
        let packet = &mut self.pool[id];
        *packet = sender.next;
        packet.arrival = time;
        sender.next.sequence += 1;
        self.unfinished += usize::from((source as usize) < self.flows.len());
        if sender.varies {
            self.complete_packet(id, observations);
        }
        id
    }

    #[inline(never)]
    fn complete_packet(&mut self, id: PacketId, observations: &mut Observations) {
        let packet = &mut self.pool[id];
        let flow = packet.source as usize;
        let (input, observed) = (&mut self.inputs.flows[flow], &mut observations.flows[flow]);
        let size = input.sizes.as_mut().map(|sizes| sizes.draw());
        (packet.size, packet.node) = (size.unwrap_or(0.0), self.flows[flow].route.first_node());
        if observed.tells_copies_apart() {
            packet.copy = input.arrivals.next_copy();
        }
        if let Some(sent) = observed.sent.as_mut().filter(|_| packet.sequence >= 0) {
            sent.push((self.origin.absolute(packet.arrival), size));
        }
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
            for place in (1..self.due.len()).rev() {
                if self.due[place - 1] > at {
                    break;
                }
                self.due.swap(place - 1, place);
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
