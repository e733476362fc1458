//! Routing: where a flow's packet goes next. No other code of this engine reads a path.

use super::packet::Packet;
use crate::model::Flow;

#[derive(Clone)]
pub struct Route {
    path: Vec<u32>,
}

impl Route {
    pub fn new(flow: &Flow) -> Self {
        Self { path: flow.path.iter().map(|&node| node as u32).collect() }
    }

    /// The node at which packets enter.
    pub fn first_node(&self) -> u32 {
        self.path[0]
    }

    /// The node that each of the flow's observed hops is at.
    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        self.path.iter().map(|&node| node as usize)
    }

    /// The node after the one that `packet` is leaving; `None` if it leaves the system.
    #[inline(always)]
    pub fn next_hop(&self, packet: &Packet) -> Option<u32> {
        self.path.get(packet.hop as usize + 1).copied()
    }
}
