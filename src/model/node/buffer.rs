//! How much a node can hold.

/// A limit on what is held. A packet counts in full until its service ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Capacity {
    Packets(usize),
    Bits(f64),
}

impl Capacity {
    /// How many packets of this size fit.
    pub fn in_packets(self, size: f64) -> f64 {
        match self {
            Self::Packets(packets) => packets as f64,
            Self::Bits(bits) => bits / size,
        }
    }
}

/// An arrival that does not fit is lost.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Buffer {
    #[default]
    Unlimited,
    /// In packets, it is never less than the number of servers.
    Shared(Capacity),
    /// One for each class.
    PerClass(Vec<Capacity>),
}

impl Buffer {
    /// A shared buffer of so many packets.
    #[cfg(any(test, feature = "internals"))]
    pub fn packets(packets: usize) -> Self {
        Self::Shared(Capacity::Packets(packets))
    }

    pub fn is_finite(&self) -> bool {
        *self != Self::Unlimited
    }

    /// The capacity, if it is shared and counts packets.
    pub fn shared_packets(&self) -> Option<usize> {
        if let Self::Shared(Capacity::Packets(packets)) = self { Some(*packets) } else { None }
    }

    pub fn capacities(&self) -> &[Capacity] {
        match self {
            Self::Unlimited => &[],
            Self::Shared(capacity) => std::slice::from_ref(capacity),
            Self::PerClass(capacities) => capacities,
        }
    }

    /// The limit on the packets of `class`.
    pub fn capacity_for(&self, class: usize) -> Option<Capacity> {
        match self {
            Self::Unlimited => None,
            Self::Shared(capacity) => Some(*capacity),
            Self::PerClass(capacities) => capacities.get(class).copied(),
        }
    }
}
