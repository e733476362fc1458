//! Buffers in packets or in bits, shared or for each class.

use crate::model::{Buffer, Capacity};

#[derive(Clone, Default)]
pub struct Buffers {
    /// Each buffer's limit, and the packets and the bits that it holds.
    buffers: Vec<(Capacity, usize, f64)>,
    is_per_class: bool,
}

impl Buffers {
    pub fn new(buffer: &Buffer) -> Self {
        let buffers = buffer.capacities().iter().map(|&capacity| (capacity, 0, 0.0)).collect();
        Self { buffers, is_per_class: matches!(buffer, Buffer::PerClass(_)) }
    }

    pub fn clear(&mut self) {
        self.buffers.iter_mut().for_each(|buffer| (buffer.1, buffer.2) = (0, 0.0));
    }

    fn of(&mut self, class: u32) -> Option<&mut (Capacity, usize, f64)> {
        self.buffers.get_mut(if self.is_per_class { class as usize } else { 0 })
    }

    pub fn has_room(&mut self, class: u32, size: f64) -> bool {
        self.of(class).is_none_or(|&mut (capacity, packets, bits)| match capacity {
            Capacity::Packets(most) => packets < most,
            // The margin keeps rounding from refusing a packet that just fits.
            Capacity::Bits(most) => bits + size <= most * (1.0 + 1e-12),
        })
    }

    pub fn add(&mut self, class: u32, size: f64) {
        if let Some((_, packets, bits)) = self.of(class) {
            (*packets, *bits) = (*packets + 1, *bits + size);
        }
    }

    pub fn remove(&mut self, class: u32, size: f64) {
        if let Some((_, packets, bits)) = self.of(class) {
            *packets -= 1;
            *bits = if *packets == 0 { 0.0 } else { *bits - size };
        }
    }
}
