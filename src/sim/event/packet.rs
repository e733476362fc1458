//! Packets, kept in one pool and known by their places there.

use std::ops::{Index, IndexMut};

/// A packet's place in the pool.
pub type PacketId = u32;

#[derive(Clone, Copy, Debug, Default)]
pub struct Packet {
    /// A flow's index, or a background source's after all the flows'.
    pub source: u32,
    pub node: u32,
    /// How many nodes it has crossed.
    pub hop: u32,
    /// Its traffic as a node counts it: a flow's index, or a place in the node's background after all the flows'.
    pub traffic: u32,
    /// Which copy of its source sent it.
    pub copy: u32,
    /// Its place in its source's sending order. A replay's warm-up has negative ones, and is not recorded.
    pub sequence: i64,
    /// When it reached `node`.
    pub arrival: f64,
    /// When its service there began, and how long that takes.
    pub start: f64,
    pub service: f64,
    /// In bits, if its flow has sizes or its node counts them.
    pub size: f64,
    /// Summed over the nodes crossed.
    pub delay: f64,
    pub wait: f64,
}

#[derive(Clone, Default)]
pub struct Pool {
    packets: Vec<Packet>,
    unused: Vec<PacketId>,
}

impl Pool {
    /// A place for a new packet, which the caller must fill.
    #[inline(always)]
    pub fn allocate(&mut self) -> PacketId {
        self.unused.pop().unwrap_or_else(|| self.grow())
    }

    #[cold]
    fn grow(&mut self) -> PacketId {
        self.packets.push(Packet::default());
        self.packets.len() as u32 - 1
    }

    #[inline]
    pub fn remove(&mut self, id: PacketId) {
        self.unused.push(id);
    }

    /// The most packets that it has held at once.
    pub fn peak(&self) -> usize {
        self.packets.len()
    }

    /// Every packet that it has room for, in use or not.
    pub fn all_mut(&mut self) -> &mut [Packet] {
        &mut self.packets
    }

    pub fn clear(&mut self) {
        self.packets.clear();
        self.unused.clear();
    }

    /// The packets in use.
    #[cfg(test)]
    pub fn inside(&self) -> impl Iterator<Item = &Packet> {
        (0..).zip(&self.packets).filter(|(id, _)| !self.unused.contains(id)).map(|(_, packet)| packet)
    }
}

impl Index<PacketId> for Pool {
    type Output = Packet;

    #[inline(always)]
    fn index(&self, id: PacketId) -> &Packet {
        &self.packets[id as usize]
    }
}

impl IndexMut<PacketId> for Pool {
    #[inline(always)]
    fn index_mut(&mut self, id: PacketId) -> &mut Packet {
        &mut self.packets[id as usize]
    }
}
