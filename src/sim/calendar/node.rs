//! A node's queues and servers.

use std::collections::VecDeque;

use super::diary::Diary;
use super::packet::Pool;
use crate::model::{Discipline, System, Tie};
use crate::sim::clock::Clock;
use crate::sim::taps::Usage;
use crate::sim::ties::Ties;

#[derive(Default)]
pub struct Node {
    /// Packets that reach it in this instant.
    pub door: Vec<u32>,
    pub is_due: bool,
    pub is_fifo: bool,
    pub propagation: f64,
    /// If it has one, only the flows' packets are queued and served here, each at the time booked for it.
    pub diary: Option<Diary>,
    /// Packets waiting or in service.
    pub held: usize,
    pub last_departure: f64,
    pub capacity: usize,
    servers: usize,
    serving: usize,
    /// One for each priority, the most urgent first.
    queues: Vec<VecDeque<u32>>,
    /// The queue of each flow, and then of each of this node's background sources.
    queue_of: Vec<usize>,
    /// How many servers were busy when that was last noted, and when it was.
    accounted: (usize, f64),
    places: Vec<u32>,
    spare: Vec<u32>,
}

impl Node {
    pub fn new(system: &System, at: usize, clock: Clock, queue_is_watched: bool) -> Self {
        let node = &system.nodes[at];
        let is_fifo = node.discipline == Discipline::Fifo;
        let of_flows = system.flows.iter().map(|flow| flow.traffic.priority.map_or(0, u64::from));
        let of_background = node.background.iter().map(|traffic| traffic.priority.map_or(u64::MAX, u64::from));
        let priorities: Vec<_> = of_flows.chain(of_background).map(|it| if is_fifo { 0 } else { it }).collect();
        let mut levels = priorities.clone();
        levels.sort_unstable();
        levels.dedup();
        Self {
            is_fifo,
            diary: (is_fifo && node.servers == 1 && !node.background.is_empty())
                .then(|| Diary::new(queue_is_watched || node.capacity.is_some())),
            propagation: clock.constant(node.propagation),
            capacity: node.capacity.unwrap_or(usize::MAX),
            servers: node.servers,
            queues: vec![VecDeque::new(); levels.len()],
            queue_of: priorities.iter().map(|priority| levels.partition_point(|level| level < priority)).collect(),
            ..Self::default()
        }
    }

    pub fn restart(&mut self) {
        self.queues.iter_mut().for_each(VecDeque::clear);
        self.diary.iter_mut().for_each(Diary::restart);
        (self.held, self.serving, self.last_departure, self.accounted) = Default::default();
    }

    pub fn shift(&mut self, by: f64) {
        self.diary.iter_mut().for_each(|diary| diary.shift(by));
        self.last_departure -= by;
        self.accounted.1 -= by;
    }

    /// Puts the packets at the door in the order in which they enter.
    #[inline]
    pub fn line_up(&mut self, pool: &Pool, flows: u32, ties: &mut Ties) {
        if self.door.len() > 1 {
            self.break_ties(pool, flows, ties);
        }
    }

    fn break_ties(&mut self, pool: &Pool, flows: u32, ties: &mut Ties) {
        let Self { door, places, spare, .. } = self;
        door.sort_unstable_by_key(|&number| (pool[number].source, pool[number].sequence));
        let count = door.partition_point(|&number| pool[number].source < flows);
        if ties.rule == Tie::Random && count > 1 && pool[door[0]].source != pool[door[count - 1]].source {
            // Shuffle the places, then hand each flow's back to its packets in their own order.
            places.clear();
            places.extend(0..count as u32);
            (1..count).rev().for_each(|last| places.swap(last, ties.pick(last as u32) as usize));
            spare.clone_from(door);
            let mut rest = &mut places[..];
            for flow in spare[..count].chunk_by(|&one, &next| pool[one].source == pool[next].source) {
                let own = rest.split_off_mut(..flow.len()).expect("each packet has a place");
                own.sort_unstable();
                own.iter().zip(flow).for_each(|(&place, &number)| door[place as usize] = number);
            }
        }
        places.clear();
        places.extend(0..count as u32);
        ties.place(places, (door.len() - count) as u32);
        spare.clone_from(door);
        let (mut placed, mut background) = (0, count);
        for (place, number) in (0..).zip(door) {
            let next = if places.get(placed) == Some(&place) { &mut placed } else { &mut background };
            *number = spare[*next];
            *next += 1;
        }
    }

    /// Gives a new packet to a free server, if there is one. No packet may be waiting for it.
    #[inline]
    pub fn take_at_once(&mut self) -> bool {
        let is_free = self.serving < self.servers;
        if is_free {
            (self.held, self.serving) = (self.held + 1, self.serving + 1);
        }
        is_free
    }

    /// Queues a packet of this flow or source.
    #[inline]
    pub fn queue(&mut self, packet: u32, traffic: usize) {
        self.held += 1;
        self.queues[self.queue_of[traffic]].push_back(packet);
    }

    /// Gives a free server its next packet, if there are both.
    #[inline]
    pub fn take_next(&mut self) -> Option<u32> {
        if self.serving == self.servers.min(self.held) {
            return None;
        }
        self.serving += 1;
        self.queues.iter_mut().find_map(VecDeque::pop_front)
    }

    #[inline]
    pub fn release(&mut self, time: f64) {
        (self.held, self.serving, self.last_departure) = (self.held - 1, self.serving - 1, time);
    }

    /// Adds the time since it was last asked.
    pub fn account(&mut self, now: f64, usage: &mut Usage) {
        if let Some(diary) = &mut self.diary {
            return diary.account(now, usage);
        }
        let (serving, since) = std::mem::replace(&mut self.accounted, (self.serving, now));
        usage.busy += serving as f64 * (now - since);
        usage.watched += self.servers as f64 * (now - since);
    }
}
