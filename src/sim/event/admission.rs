//! Admission: whether a plain node takes a packet that arrives, or loses it.

use crate::model::Node;

/// What an arriving packet finds at a node.
#[derive(Clone, Copy)]
pub struct Occupancy {
    /// Waiting or in service.
    pub packets: usize,
}

#[derive(Clone)]
pub struct Admission {
    capacity: usize,
}

impl Admission {
    pub fn new(node: &Node) -> Self {
        Self { capacity: node.buffer.shared_packets().unwrap_or(usize::MAX) }
    }

    /// Whether it can refuse a packet. If not, the node need not know its occupancy.
    pub fn is_limited(&self) -> bool {
        self.capacity < usize::MAX
    }

    #[inline(always)]
    pub fn admits(&self, found: Occupancy) -> bool {
        found.packets < self.capacity
    }
}
