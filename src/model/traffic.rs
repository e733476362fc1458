//! Streams of packets, and the routes of those that are measured.

use super::{Distribution, Source};

/// A stream of packets, measured or not.
#[derive(Clone, Debug, PartialEq)]
pub struct Traffic {
    pub source: Source,
    /// Drawn once for a packet and kept along its path. It overrides a trace's own sizes.
    pub size: Option<Distribution>,
    /// Replaces the service of every node that this traffic crosses.
    pub service: Option<Distribution>,
    /// 0 is served first. Without one, a flow has priority 0 and background ranks last.
    pub priority: Option<u32>,
}

impl From<Source> for Traffic {
    fn from(source: Source) -> Self {
        Self { source, size: None, service: None, priority: None }
    }
}

/// Measured traffic.
#[derive(Clone, Debug, PartialEq)]
pub struct Flow {
    pub name: String,
    pub traffic: Traffic,
    /// Indices into the system's nodes: at least one, none twice.
    pub path: Vec<usize>,
}

impl Flow {
    /// The number of nodes that it crosses before `node`, if it crosses that.
    pub fn hops_before(&self, node: usize) -> Option<usize> {
        // Most paths take the nodes in order, and searching a long one for each node takes quadratic time.
        let in_order = node.checked_sub(self.path[0]).filter(|&hops| self.path.get(hops) == Some(&node));
        in_order.or_else(|| self.path.iter().position(|&at| at == node))
    }
}
