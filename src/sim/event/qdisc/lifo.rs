//! Last in, first out, without preemption.

use super::discipline::QueueDiscipline;
use crate::sim::event::packet::{Packet, PacketId, Pool};

#[derive(Clone, Default)]
pub struct Lifo(Vec<PacketId>);

impl QueueDiscipline for Lifo {
    fn enqueue(&mut self, id: PacketId, _: &Packet) {
        self.0.push(id);
    }

    fn dequeue(&mut self, _: &Pool) -> Option<PacketId> {
        self.0.pop()
    }

    fn retain(&mut self, keep: &mut dyn FnMut(PacketId) -> bool) {
        self.0.retain(|&id| keep(id));
    }

    fn clear(&mut self) {
        self.0.clear();
    }
}
