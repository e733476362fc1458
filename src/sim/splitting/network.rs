//! The part of a system that bears on a measure, laid out for a small state.

use std::ops::Range;

use super::distribution::{Shape, Variate};
use super::scope::{Measure, Observed, Refusal, relevant_nodes};
use super::source::{MarkovRenewal, intern};
use crate::model::{Buffer, Capacity, Discipline, System, Tie, Traffic};
use crate::sim::clock::Clock;

/// Each step looks at every timer, so more would be too slow to be of use.
const MOST_TIMERS: usize = 512;

/// When a packet's service time becomes known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Known {
    /// As its service starts.
    AtStart,
    AtArrival,
    /// From the start: it is the size over this many bits per tick.
    BySize(f64),
}

/// One traffic at one node.
pub struct Lane {
    pub station: usize,
    pub queue: usize,
    /// The lane at the next node of its path.
    pub next: Option<usize>,
    pub source: usize,
    /// The variate of its service time.
    pub service: usize,
    pub known: Known,
    pub class: u32,
    pub capacity: Option<Capacity>,
    /// The lanes that share its buffer, itself included.
    pub sharers: Vec<usize>,
    pub is_flow: bool,
    pub is_measured: bool,
}

/// A node.
pub struct Station {
    pub name: String,
    pub lanes: Range<usize>,
    /// One for each class under priority, the most urgent first, and otherwise one.
    pub queues: Range<usize>,
    /// Their timers.
    pub servers: Range<usize>,
    pub has_priority: bool,
    pub tie: Tie,
}

pub struct Sender {
    pub process: MarkovRenewal,
    pub copies: usize,
    /// How often all its copies send, a burst counting once.
    pub frequency: f64,
    /// The lane at which its packets enter.
    pub lane: usize,
    /// The variate of its packets' sizes, if they are needed before their service.
    pub size: Option<usize>,
}

pub struct Network {
    pub clock: Clock,
    pub variates: Vec<Variate>,
    pub stations: Vec<Station>,
    pub lanes: Vec<Lane>,
    pub senders: Vec<Sender>,
    /// The sender of each timer that follows the servers'. A talker has two in a row: its phase's, then its packets'.
    pub sender_of: Vec<usize>,
    pub servers: usize,
    pub queues: usize,
    pub observed: Observed,
    /// The measured lanes, in the order of the path.
    pub path: Vec<usize>,
    /// Whether a packet's wait at the last of them is known as it arrives, so that it need not be followed further.
    pub is_wait_known: bool,
}

impl Network {
    pub fn new(system: &System, measure: Measure) -> Result<Self, Refusal> {
        let is_relevant = relevant_nodes(system, measure)?;
        let mut network = Self {
            clock: Clock::new(system),
            variates: Vec::new(),
            stations: Vec::new(),
            lanes: Vec::new(),
            senders: Vec::new(),
            sender_of: Vec::new(),
            servers: 0,
            queues: 0,
            observed: measure.observed,
            path: Vec::new(),
            is_wait_known: false,
        };
        // Each lane's node and traffic.
        let mut places = Vec::new();
        for at in (0..system.nodes.len()).filter(|&at| is_relevant[at]) {
            network.add_station(system, at, &mut places)?;
        }
        let lanes_of = |traffic: &Traffic, path: &[usize]| -> Vec<usize> {
            let lane = |&at: &usize| places.iter().position(|&(node, own)| node == at && std::ptr::eq(own, traffic));
            path.iter().map_while(lane).collect()
        };
        for (index, flow) in system.flows.iter().enumerate() {
            let lanes = lanes_of(&flow.traffic, &flow.path);
            network.add_sender(system, &lanes, &places)?;
            if index == measure.flow {
                network.path = lanes.get(measure.first..=measure.last).ok_or("the flow sends nothing")?.into();
            }
        }
        for (at, node) in system.nodes.iter().enumerate() {
            for traffic in &node.background {
                network.add_sender(system, &lanes_of(traffic, &[at]), &places)?;
            }
        }
        network.path.iter().for_each(|&lane| network.lanes[lane].is_measured = true);
        let last = network.station_of(network.last_lane());
        network.is_wait_known = measure.observed.is_time()
            && (last.servers.len(), last.queues.len()) == (1, 1)
            && network.lanes[last.lanes.clone()].iter().all(|lane| lane.known != Known::AtStart);
        Ok(network)
    }

    fn check_timers(&self, more: usize) -> Result<(), Refusal> {
        if more.saturating_add(self.servers + self.sender_of.len()) > MOST_TIMERS {
            return Err(format!("there are more than {MOST_TIMERS} servers and sources"));
        }
        Ok(())
    }

    fn add_station<'a>(
        &mut self,
        system: &'a System,
        at: usize,
        places: &mut Vec<(usize, &'a Traffic)>,
    ) -> Result<(), Refusal> {
        let (node, first, flows) = (&system.nodes[at], self.lanes.len(), system.flows_at(at).count());
        self.check_timers(node.servers)?;
        let all = system.traffic_at(at).zip(system.classes_at(at)).enumerate();
        let sending: Vec<_> = all.filter(|(_, (traffic, _))| traffic.source.rate() > 0.0).collect();
        let has_priority = node.discipline == Discipline::Priority;
        let mut ranks: Vec<_> = sending.iter().map(|&(_, (_, class))| if has_priority { class } else { 0 }).collect();
        ranks.sort_unstable();
        ranks.dedup();
        for &(index, (traffic, class)) in &sending {
            let service = node.service_law(traffic).ok_or("a trace has no futures to choose among")?;
            let service = intern(&mut self.variates, &service, self.clock)?;
            // A time is nearer for knowing the services ahead. A count is not: they would be a future already drawn.
            let is_early = match self.variates[service].shape {
                Shape::Constant(_) => true,
                Shape::Bounded => self.observed.is_time(),
                Shape::Exponential(_) | Shape::Unbounded => false,
            };
            let shares = |other: u32| other == class || !matches!(node.buffer, Buffer::PerClass(_));
            let sharers = (first..).zip(&sending).filter(|(_, (_, (_, other)))| shares(*other));
            places.push((at, traffic));
            self.lanes.push(Lane {
                station: self.stations.len(),
                queue: self.queues + if has_priority { ranks.partition_point(|&rank| rank < class) } else { 0 },
                next: None,
                source: 0,
                service,
                known: if is_early { Known::AtArrival } else { Known::AtStart },
                class: if has_priority { class } else { 0 },
                capacity: node.buffer.capacity_for(class as usize),
                sharers: sharers.map(|(lane, _)| lane).collect(),
                is_flow: index < flows,
                is_measured: false,
            });
        }
        self.stations.push(Station {
            name: node.name.clone(),
            lanes: first..self.lanes.len(),
            queues: self.queues..self.queues + ranks.len(),
            servers: self.servers..self.servers + node.servers,
            has_priority,
            tie: node.tie,
        });
        (self.queues, self.servers) = (self.queues + ranks.len(), self.servers + node.servers);
        Ok(())
    }

    /// Adds the traffic that crosses `lanes`, if it crosses any.
    fn add_sender(&mut self, system: &System, lanes: &[usize], places: &[(usize, &Traffic)]) -> Result<(), Refusal> {
        let Some(&lane) = lanes.first() else { return Ok(()) };
        let (traffic, source) = (places[lane].1, self.senders.len());
        let link_rate = |lane: usize| system.nodes[places[lane].0].link_rate(traffic);
        let counts_bits = lanes.iter().any(|&lane| matches!(self.lanes[lane].capacity, Some(Capacity::Bits(_))));
        let keeps_size = counts_bits || lanes.iter().filter(|&&lane| link_rate(lane).is_some()).count() > 1;
        let size = traffic.size.as_ref().filter(|_| keeps_size);
        let size = size.map(|size| intern(&mut self.variates, size, Clock::PLAIN)).transpose()?;
        let varies = size.is_some_and(|size| !matches!(self.variates[size].shape, Shape::Constant(_)));
        for (hop, &at) in lanes.iter().enumerate() {
            let own = &mut self.lanes[at];
            (own.next, own.source) = (lanes.get(hop + 1).copied(), source);
            if let Some(rate) = link_rate(at).filter(|_| varies) {
                own.known = Known::BySize(rate / self.clock.ticks);
            }
        }
        let process = MarkovRenewal::new(&traffic.source, self.clock, &mut self.variates)?;
        let copies = traffic.source.copies().0;
        let timers = copies.saturating_mul(1 + usize::from(process.period.is_some()));
        self.check_timers(timers)?;
        self.sender_of.extend(std::iter::repeat_n(source, timers));
        let frequency = traffic.source.rate() / process.burst.map_or(1.0, |it| self.variates[it].mean);
        self.senders.push(Sender { process, frequency, copies, lane, size });
        Ok(())
    }

    pub fn station_of(&self, lane: usize) -> &Station {
        &self.stations[self.lanes[lane].station]
    }

    pub fn service_of(&self, lane: usize) -> &Variate {
        &self.variates[self.lanes[lane].service]
    }

    pub fn last_lane(&self) -> usize {
        self.path[self.path.len() - 1]
    }

    /// The timer of each copy's phase, with its sender.
    pub fn phase_timers(&self) -> impl Iterator<Item = (usize, usize)> {
        let timers = (self.servers..).zip(self.sender_of.iter().copied());
        let is_phase = |&(timer, sender): &(usize, usize)| {
            let first = self.servers + self.sender_of.partition_point(|&other| other < sender);
            self.senders[sender].process.period.is_none() || (timer - first).is_multiple_of(2)
        };
        timers.filter(is_phase)
    }
}
