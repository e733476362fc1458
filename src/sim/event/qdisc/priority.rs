//! Non-preemptive priority: the least class first, and FIFO within one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::discipline::QueueDiscipline;
use super::ring::Ring;
use crate::sim::event::packet::{Packet, PacketId, Pool};

/// Up to this many levels, looking at each in turn is quicker than a heap.
const FEW: usize = 8;

#[derive(Clone)]
pub struct Priority {
    /// One for each class, the most urgent first.
    queues: Vec<Ring>,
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
        Self { queues: vec![Ring::default(); levels.len()], queue_of, far: BinaryHeap::new() }
    }
}

impl QueueDiscipline for Priority {
    #[inline(always)]
    fn enqueue(&mut self, id: PacketId, packet: &Packet) {
        let queue = self.queue_of[packet.traffic as usize];
        self.queues[queue].push(id);
        if queue >= FEW {
            self.far.push(Reverse(queue));
        }
    }

    #[inline(always)]
    fn dequeue(&mut self, _: &Pool) -> Option<PacketId> {
        for queue in self.queues.iter_mut().take(FEW) {
            if !queue.is_empty() {
                return queue.pop();
            }
        }
        self.queues[self.far.pop()?.0].pop()
    }

    fn retain(&mut self, keep: &mut dyn FnMut(PacketId) -> bool) {
        self.queues.iter_mut().for_each(|queue| queue.retain(keep));
        let far = self.queues.iter().enumerate().skip(FEW);
        self.far = far.flat_map(|(level, queue)| std::iter::repeat_n(Reverse(level), queue.len())).collect();
    }

    fn clear(&mut self) {
        self.retain(&mut |_| false);
    }
}
