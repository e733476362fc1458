//! Advancing all nodes by one window of time.

use super::node::{NodeState, Origin, Scratch, Stream};
use super::packets::Served;
use super::scope;
use crate::error::Result;
use crate::model::System;
use crate::numerics::simd::{append, sum_of, vectorised};
use crate::sim::inputs::{Inputs, ServiceSource};
use crate::sim::observe::{Observations, Offered};
use crate::sim::random::ArrivalTimes;
use crate::sim::{clock, packet_limit};

/// Packets of all sources in one window, roughly, and the least that one source may send in it.
const WINDOW: usize = 8192;
const LEAST_SHARE: usize = 64;

#[derive(Clone)]
pub struct FeedForward {
    inputs: Inputs,
    nodes: Vec<NodeState>,
    /// Every packet goes forwards in it.
    order: Vec<usize>,
    /// For each flow, whether its sizes set a service time somewhere.
    keeps_sizes: Vec<bool>,
    scratch: Scratch,
    /// Every arrival up to this time has been taken.
    now: f64,
    origin: clock::Origin,
    entered_since_shift: usize,
}

impl FeedForward {
    pub fn applies_to(system: &System, observations: &Observations) -> bool {
        scope::node_order(system, observations).is_some()
    }

    pub fn new(system: &System, inputs: Inputs, observations: &Observations) -> Self {
        let node = |at: usize| {
            let flows = system.flows.iter().enumerate().filter_map(|(index, flow)| {
                let hop = flow.hops_before(at)?;
                Some(Origin::Flow { flow: index, hop, next: None, can_lose: system.can_lose(flow, hop + 1) })
            });
            let background = (0..system.nodes[at].background.len()).map(|source| Origin::Background { source });
            NodeState::new(system, at, flows.chain(background), inputs.clock)
        };
        let mut nodes: Vec<_> = (0..system.nodes.len()).map(node).collect();
        for (index, flow) in system.flows.iter().enumerate() {
            let mut later = None;
            for (&at, observed) in flow.path.iter().zip(&observations.flows[index].hops).rev() {
                nodes[at].counts_packets |= observed.queue.is_some();
                for (place, stream) in nodes[at].streams.iter_mut().enumerate() {
                    if let Origin::Flow { flow, next, .. } = &mut stream.origin
                        && *flow == index
                    {
                        *next = later.replace((at, place));
                    }
                }
            }
        }
        let keeps_sizes =
            |flow: usize| inputs.nodes.iter().any(|node| matches!(node.flows[flow], ServiceSource::Link(_)));
        Self {
            order: scope::node_order(system, observations).expect("the engine applies"),
            keeps_sizes: (0..system.flows.len()).map(keeps_sizes).collect(),
            inputs,
            nodes,
            scratch: Scratch::default(),
            now: 0.0,
            origin: clock::Origin::default(),
            entered_since_shift: 0,
        }
    }

    pub fn restart(&mut self) {
        self.inputs.restart();
        self.nodes.iter_mut().for_each(NodeState::restart);
        (self.now, self.origin, self.entered_since_shift) = Default::default();
    }

    /// Runs until the first flow has sent `packets` more, or another source has filled its share of the window.
    pub fn advance(&mut self, packets: usize, observations: &mut Observations) -> Result<()> {
        let share = (WINDOW / self.inputs.sources().count()).max(LEAST_SHARE);
        let last = self.inputs.flows[0].arrivals.peek(packets)[packets - 1];
        let until = self.inputs.sources().skip(1).fold(last, |until, (arrivals, _)| arrivals.reach(share, until));
        let entered = observations.entered;
        self.count_offered(observations, Offered::begin);
        for place in 0..self.order.len() {
            self.run_node(self.order[place], until, observations);
        }
        observations.elapsed += until - std::mem::replace(&mut self.now, until);
        self.count_offered(observations, Offered::end);
        self.entered_since_shift += (observations.entered - entered) as usize;
        self.reset_clock(observations)
    }

    fn count_offered(&mut self, observations: &mut Observations, note: fn(&mut Offered, (f64, f64))) {
        for offered in &mut observations.offered {
            let sent = self.inputs.sources().nth(offered.source).map_or(0, |(arrivals, _)| arrivals.taken);
            note(offered, (sent as f64, self.now));
        }
    }

    fn run_node(&mut self, at: usize, until: f64, observations: &mut Observations) {
        if let Some(observed) = &mut observations.nodes[at] {
            observed.held_time += self.nodes[at].held as f64 * (until - self.now);
        }
        for place in 0..self.nodes[at].streams.len() {
            self.take_arrivals(at, place, until, observations);
        }
        let (node, now) = (&mut self.nodes[at], self.now);
        let backlog = |node: &NodeState, time: f64| node.free().iter().map(|free| (free - time).max(0.0)).sum::<f64>();
        let before = observations.usage[at].map(|_| backlog(node, now));
        node.serve(until, self.inputs.nodes[at].shared.as_mut(), &mut self.scratch);
        if let Some((usage, before)) = observations.usage[at].as_mut().zip(before) {
            usage.busy += before + node.work_begun(&self.scratch.outcomes) - backlog(node, until);
            usage.watched += node.free().len() as f64 * (until - now);
        }
        if let Some(observed) = &mut observations.nodes[at] {
            node.account(&self.scratch.outcomes, until, observed);
        }
        for place in 0..self.nodes[at].streams.len() {
            self.pass_on(at, place, observations);
        }
    }

    /// Lets a stream's packets up to `until` arrive, and gives them their service times unless the node draws those.
    fn take_arrivals(&mut self, at: usize, place: usize, until: f64, observations: &mut Observations) {
        let Stream { origin, packets, arrived, .. } = &mut self.nodes[at].streams[place];
        let send = |arrivals: &mut ArrivalTimes, times: &mut Vec<f64>| {
            let sent = arrivals.take_until(until);
            append(times, sent);
            sent.len()
        };
        let service = match *origin {
            Origin::Background { source } => {
                let source = &mut self.inputs.nodes[at].background[source];
                send(&mut source.arrivals, &mut packets.time);
                &mut source.service
            }
            Origin::Flow { flow, hop: 0, .. } => {
                let (input, log) = (&mut self.inputs.flows[flow], &mut observations.flows[flow].sent);
                let count = send(&mut input.arrivals, &mut packets.time);
                let sizes = input
                    .sizes
                    .as_mut()
                    .filter(|_| self.keeps_sizes[flow] || log.is_some())
                    .map(|sizes| sizes.take(count));
                append(&mut packets.size, sizes.filter(|_| self.keeps_sizes[flow]).unwrap_or_default());
                if let Some(log) = log {
                    let times = packets.time[packets.time.len() - count..].iter().enumerate();
                    log.extend(
                        times.map(|(index, &time)| (self.origin.absolute(time), sizes.map(|sizes| sizes[index]))),
                    );
                }
                &mut self.inputs.nodes[at].flows[flow]
            }
            Origin::Flow { flow, .. } => &mut self.inputs.nodes[at].flows[flow],
        };
        let new = *arrived..packets.time.partition_point(|&time| time <= until);
        match service {
            ServiceSource::Shared => {}
            ServiceSource::Own(sampler) => match sampler.constant {
                Some(work) => packets.work.resize(new.end, work),
                None => append(&mut packets.work, sampler.take(new.len())),
            },
            &mut ServiceSource::Link(rate) => {
                vectorised!(packets.work.extend(packets.size[new.clone()].iter().map(|size| size / rate)));
            }
        }
        if let Origin::Flow { flow, hop, .. } = *origin {
            observations.flows[flow].hops[hop]
                .interarrival
                .iter_mut()
                .for_each(|gaps| gaps.extend(&packets.time[new.clone()]));
        }
        (*arrived, observations.entered) = (new.end, observations.entered + new.len() as u64);
        if let Some(observed) = &mut observations.nodes[at] {
            observed.held_time += vectorised!(sum_of(&packets.time[new.clone()], |time| until - time));
            self.nodes[at].held += new.len();
        }
    }

    /// Records the packets of a stream that have just been served, and sends them to their next node.
    fn pass_on(&mut self, at: usize, place: usize, observations: &mut Observations) {
        let (outcomes, propagation) = (&self.scratch.outcomes, self.nodes[at].propagation);
        let (origin, places) = (self.nodes[at].streams[place].origin, self.nodes[at].streams[place].served.clone());
        if let Origin::Flow { flow, hop, next, can_lose } = origin {
            let served = Served { start: &outcomes.start[places.clone()], propagation, can_lose };
            let observed = &mut observations.flows[flow];
            observed.hops[hop].queue.iter_mut().for_each(|queue| append(queue, &outcomes.ahead[places.clone()]));
            let settled = self.nodes[at].streams[place].packets.record(&served, &mut observed.hops[hop]);
            match next {
                None => observed.finished += settled,
                Some((later, later_place)) => {
                    let [node, later] = self.nodes.get_disjoint_mut([at, later]).expect("a path has no node twice");
                    node.streams[place].packets.forward(&served, &mut later.streams[later_place].packets);
                }
            }
        }
        let stream = &mut self.nodes[at].streams[place];
        stream.packets.remove(places.len());
        stream.arrived -= places.len();
    }

    /// Moving the origin takes a step for each time kept, so it waits until as many packets have entered.
    fn reset_clock(&mut self, observations: &mut Observations) -> Result<()> {
        let kept: usize = self.nodes.iter().map(NodeState::kept).sum();
        packet_limit::check(kept)?;
        if self.entered_since_shift >= kept {
            let by = self.inputs.clock.origin(self.now);
            self.inputs.shift(by);
            self.nodes.iter_mut().for_each(|node| node.shift(by));
            observations.shift(by);
            self.origin.shift(by);
            (self.now, self.entered_since_shift) = (self.now - by, 0);
        }
        Ok(())
    }
}
