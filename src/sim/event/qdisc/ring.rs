//! A FIFO queue of packets. Its length is a power of two, which makes it a few steps shorter than `VecDeque`.

use crate::sim::event::packet::PacketId;

#[derive(Clone)]
pub struct Ring {
    ids: Box<[PacketId]>,
    /// How many have been taken, and how many added.
    head: usize,
    tail: usize,
}

impl Default for Ring {
    fn default() -> Self {
        Self { ids: vec![0; 4].into(), head: 0, tail: 0 }
    }
}

impl Ring {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.head == self.tail
    }

    #[inline(always)]
    pub fn push(&mut self, id: PacketId) {
        if self.tail - self.head == self.ids.len() {
            self.double();
        }
        self.ids[self.tail & (self.ids.len() - 1)] = id;
        self.tail += 1;
    }

    #[inline(always)]
    pub fn front(&self) -> Option<PacketId> {
        (!self.is_empty()).then(|| self.ids[self.head & (self.ids.len() - 1)])
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<PacketId> {
        self.front().inspect(|_| self.head += 1)
    }

    pub fn len(&self) -> usize {
        self.tail - self.head
    }

    pub fn retain(&mut self, keep: &mut dyn FnMut(PacketId) -> bool) {
        for _ in 0..self.len() {
            self.pop().filter(|&id| keep(id)).into_iter().for_each(|id| self.push(id));
        }
    }

    /// Each packet's place under the longer mask is in one copy or the other.
    #[cold]
    fn double(&mut self) {
        self.ids = self.ids.repeat(2).into();
    }
}
