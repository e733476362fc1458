//! Non-preemptive priority: the least class first, and FIFO within one.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::discipline::QueueDiscipline;
use crate::sim::event::packet::{Packet, PacketId, Pool};

/// Up to this many levels, looking at each in turn is quicker than a heap.
const FEW: usize = 8;

#[derive(Clone)]
pub struct Priority {
    /// One for each class, the most urgent first.
    queues: Vec<VecDeque<PacketId>>,
    /// The queue for each value of `Packet::traffic`.
    queue_of: Vec<usize>,
    /// The queue of each packet that waits beyond the first few.
    far: BinaryHeap<Reverse<usize>>,
}

impl Priority {
    pub fn new(class_of: &[u32]) -> Self {
        let mut levels = class_of.to_vec();
        levels.sort_unstable();
        levels.dedup();
        let queue_of = class_of.iter().map(|class| levels.partition_point(|level| level < class)).collect();
        Self { queues: vec![VecDeque::new(); levels.len()], queue_of, far: BinaryHeap::new() }
    }
}

impl QueueDiscipline for Priority {
    #[inline]
    fn enqueue(&mut self, id: PacketId, packet: &Packet) {
        let queue = self.queue_of[packet.traffic as usize];
        self.queues[queue].push_back(id);
        if queue >= FEW {
            self.far.push(Reverse(queue));
        }
    }

    #[inline]
    fn dequeue(&mut self, _: &Pool) -> Option<PacketId> {
        let near = self.queues.iter_mut().take(FEW).find_map(VecDeque::pop_front);
        near.or_else(|| self.queues[self.far.pop()?.0].pop_front())
    }

    fn retain(&mut self, keep: &mut dyn FnMut(PacketId) -> bool) {
        self.queues.iter_mut().for_each(|queue| queue.retain(|&id| keep(id)));
        let far = self.queues.iter().enumerate().skip(FEW);
        self.far = far.flat_map(|(level, queue)| queue.iter().map(move |_| Reverse(level))).collect();
    }

    fn clear(&mut self) {
        self.retain(&mut |_| false);
    }
}
