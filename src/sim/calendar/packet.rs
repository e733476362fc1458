//! Packets, kept in one pool and known by their numbers there.

use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, Default)]
pub struct Packet {
    /// A flow's index, or a background source's after all the flows'.
    pub source: u32,
    pub node: u32,
    /// The place of `node` on a flow's path; for background, the place of its source at the node.
    pub hop: u32,
    /// Its place in its source's sending order.
    pub sequence: u64,
    /// When it reached `node`.
    pub arrival: f64,
    /// When its service there began, and how long that takes.
    pub start: f64,
    pub work: f64,
    pub size: f64,
    pub delay: f64,
    pub wait: f64,
}

#[derive(Default)]
pub struct Pool {
    packets: Vec<Packet>,
    unused: Vec<u32>,
}

impl Pool {
    #[inline]
    pub fn add(&mut self, packet: Packet) -> u32 {
        let number = self.unused.pop().unwrap_or_else(|| {
            self.packets.push(packet);
            self.packets.len() as u32 - 1
        });
        self[number] = packet;
        number
    }

    #[inline]
    pub fn remove(&mut self, number: u32) {
        self.unused.push(number);
    }

    /// The most packets that it has held at once.
    pub fn room(&self) -> usize {
        self.packets.len()
    }

    pub fn shift(&mut self, by: f64) {
        self.packets
            .iter_mut()
            .for_each(|packet| (packet.arrival, packet.start) = (packet.arrival - by, packet.start - by));
    }

    pub fn clear(&mut self) {
        self.packets.clear();
        self.unused.clear();
    }

    /// The packets in use.
    #[cfg(test)]
    pub fn inside(&self) -> impl Iterator<Item = &Packet> {
        (0..).zip(&self.packets).filter(|(number, _)| !self.unused.contains(number)).map(|(_, packet)| packet)
    }
}

impl Index<u32> for Pool {
    type Output = Packet;

    fn index(&self, number: u32) -> &Packet {
        &self.packets[number as usize]
    }
}

impl IndexMut<u32> for Pool {
    fn index_mut(&mut self, number: u32) -> &mut Packet {
        &mut self.packets[number as usize]
    }
}
