//! First in, first out.

use super::discipline::QueueDiscipline;
use super::ring::Ring;
use crate::sim::event::packet::{Packet, PacketId, Pool};

#[derive(Clone, Default)]
pub struct Fifo(Ring);

impl QueueDiscipline for Fifo {
    #[inline(always)]
    fn enqueue(&mut self, id: PacketId, _: &Packet) {
        self.0.push(id);
    }

    #[inline(always)]
    fn dequeue(&mut self, _: &Pool) -> Option<PacketId> {
        self.0.pop()
    }

    fn clear(&mut self) {
        self.0.retain(&mut |_| false);
    }

    fn retain(&mut self, keep: &mut dyn FnMut(PacketId) -> bool) {
        self.0.retain(keep);
    }
}
