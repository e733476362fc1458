//! Non-preemptive priority: the least `priority` first, and FIFO within one.

use std::collections::VecDeque;

use super::discipline::QueueDiscipline;
use crate::model::{Node, System};
use crate::sim::event::packet::{Packet, PacketId};

#[derive(Clone)]
pub struct Priority {
    /// One for each priority, the most urgent first.
    queues: Vec<VecDeque<PacketId>>,
    /// The queue for each value of `Packet::traffic`.
    queue_of: Vec<usize>,
}

impl Priority {
    pub fn new(system: &System, node: &Node) -> Self {
        let of_flows = system.flows.iter().map(|flow| flow.traffic.priority.map_or(0, u64::from));
        let of_background = node.background.iter().map(|traffic| traffic.priority.map_or(u64::MAX, u64::from));
        let priorities: Vec<_> = of_flows.chain(of_background).collect();
        let mut levels = priorities.clone();
        levels.sort_unstable();
        levels.dedup();
        let queue_of = priorities.iter().map(|priority| levels.partition_point(|level| level < priority)).collect();
        Self { queues: vec![VecDeque::new(); levels.len()], queue_of }
    }
}

impl QueueDiscipline for Priority {
    #[inline]
    fn enqueue(&mut self, id: PacketId, packet: &Packet) {
        self.queues[self.queue_of[packet.traffic as usize]].push_back(id);
    }

    #[inline]
    fn dequeue(&mut self) -> Option<PacketId> {
        self.queues.iter_mut().find_map(VecDeque::pop_front)
    }

    fn clear(&mut self) {
        self.queues.iter_mut().for_each(VecDeque::clear);
    }

    fn serves_on_arrival(&self) -> bool {
        false
    }
}
