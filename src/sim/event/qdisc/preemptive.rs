//! Priority with preemption: the servers hold the packets of least class, and within a class the earliest.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::discipline::QueueDiscipline;
use crate::sim::event::packet::{Packet, PacketId, Pool};

/// A packet's class, its place in the order of arrival, and the packet.
type Rank = (u32, u64, PacketId);

#[derive(Clone, Default)]
pub struct Preemptive {
    /// For each value of `Packet::traffic`.
    class_of: Vec<u32>,
    waiting: BinaryHeap<Reverse<Rank>>,
    serving: BTreeSet<Rank>,
    /// The rank of each packet in service, by its id.
    ranks: Vec<Rank>,
    arrivals: u64,
}

impl Preemptive {
    pub fn new(class_of: Vec<u32>) -> Self {
        Self { class_of, ..Self::default() }
    }

    /// Takes back the last packet in service, if a waiting one ranks before it.
    pub fn preempt(&mut self) -> Option<PacketId> {
        let (&Reverse(first), &last) = (self.waiting.peek()?, self.serving.last()?);
        (first < last).then(|| {
            self.serving.pop_last();
            self.waiting.push(Reverse(last));
            last.2
        })
    }

    /// Forgets a packet that `dequeue` gave.
    pub fn finish(&mut self, id: PacketId) {
        self.serving.remove(&self.ranks[id as usize]);
    }
}

impl QueueDiscipline for Preemptive {
    fn enqueue(&mut self, id: PacketId, packet: &Packet) {
        self.arrivals += 1;
        self.waiting.push(Reverse((self.class_of[packet.traffic as usize], self.arrivals, id)));
    }

    fn dequeue(&mut self, _: &Pool) -> Option<PacketId> {
        let Reverse(rank @ (.., id)) = self.waiting.pop()?;
        self.ranks.resize(self.ranks.len().max(id as usize + 1), rank);
        self.ranks[id as usize] = rank;
        self.serving.insert(rank);
        Some(id)
    }

    fn retain(&mut self, keep: &mut dyn FnMut(PacketId) -> bool) {
        self.waiting.retain(|rank| keep(rank.0.2));
    }

    fn clear(&mut self) {
        self.waiting.clear();
        self.serving.clear();
    }
}
