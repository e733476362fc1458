//! First in, first out.

use std::collections::VecDeque;

use super::discipline::QueueDiscipline;
use crate::sim::event::packet::{Packet, PacketId, Pool};

#[derive(Clone, Default)]
pub struct Fifo(VecDeque<PacketId>);

impl QueueDiscipline for Fifo {
    #[inline]
    fn enqueue(&mut self, id: PacketId, _: &Packet) {
        self.0.push_back(id);
    }

    #[inline]
    fn dequeue(&mut self, _: &Pool) -> Option<PacketId> {
        self.0.pop_front()
    }

    fn clear(&mut self) {
        self.0.clear();
    }

    fn retain(&mut self, keep: &mut dyn FnMut(PacketId) -> bool) {
        self.0.retain(|&id| keep(id));
    }
}
