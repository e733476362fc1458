//! Streams of packets, and the routes of those that are measured.

use std::collections::BTreeMap;

use super::{Distribution, Routing, Source};

/// Service times that traffic brings with it, in place of the nodes' own.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum OwnService {
    #[default]
    None,
    Everywhere(Distribution),
    /// By the node's name.
    ByNode(BTreeMap<String, Distribution>),
}

/// A stream of packets, measured or not.
#[derive(Clone, Debug, PartialEq)]
pub struct Traffic {
    pub source: Source,
    /// Drawn once for a packet and kept along its path. It overrides a trace's own sizes.
    pub size: Option<Distribution>,
    pub service: OwnService,
    /// Its class, of which 0 is served first. Without one, a flow is in class 0 and background ranks last.
    ///
    /// Background always has one at a node with `weights` or a buffer for each class, and it indexes those lists.
    pub priority: Option<u32>,
}

impl From<Source> for Traffic {
    fn from(source: Source) -> Self {
        Self { source, size: None, service: OwnService::None, priority: None }
    }
}

impl Traffic {
    /// In bits; `None` if its packets have no size.
    pub fn mean_size(&self) -> Option<f64> {
        let recorded = || self.recorded_sizes().map(|sizes| sizes.iter().sum::<f64>() / sizes.len() as f64);
        self.size.as_ref().map(Distribution::mean).or_else(recorded)
    }

    /// The service times in its trace, which take the place of the node's own.
    pub fn recorded_services(&self) -> Option<&[f64]> {
        if let Source::Trace(recording) = &self.source { recording.services.as_deref() } else { None }
    }

    /// The sizes in its trace, unless `size` overrides them.
    pub fn recorded_sizes(&self) -> Option<&[f64]> {
        match (&self.size, &self.source) {
            (None, Source::Trace(recording)) => recording.sizes.as_deref(),
            _ => None,
        }
    }
}

/// Measured traffic.
#[derive(Clone, Debug, PartialEq)]
pub struct Flow {
    pub name: String,
    pub traffic: Traffic,
    /// Indices into the system's nodes: at least one, none twice. They are crossed in order unless there is `routing`.
    pub path: Vec<usize>,
    pub routing: Option<Routing>,
}

impl Flow {
    /// The mean number of times that a packet comes to `node`, were none lost.
    pub fn visits(&self, node: usize) -> f64 {
        self.hops_before(node).map_or(0.0, |place| self.routing.as_ref().map_or(1.0, |routing| routing.visits[place]))
    }

    /// Each pair of nodes that a packet can cross one straight after the other.
    pub fn links(&self) -> Vec<(usize, usize)> {
        let Some(routing) = &self.routing else { return self.path.windows(2).map(|pair| (pair[0], pair[1])).collect() };
        let rows = self.path.iter().zip(&routing.next);
        rows.flat_map(|(&from, row)| row.iter().map(move |&(to, _)| (from, self.path[to]))).collect()
    }

    /// The nodes that a packet may have crossed before it comes to `node`; with routing, all that it can reach.
    pub fn nodes_before(&self, node: usize) -> &[usize] {
        if self.routing.is_some() { &self.path } else { &self.path[..self.hops_before(node).unwrap_or(0)] }
    }

    /// The place of `node` in its path. Without routing, that is the number of nodes crossed before it.
    pub fn hops_before(&self, node: usize) -> Option<usize> {
        // Most paths take the nodes in order, and searching a long one for each node takes quadratic time.
        let in_order = node.checked_sub(self.path[0]).filter(|&hops| self.path.get(hops) == Some(&node));
        in_order.or_else(|| self.path.iter().position(|&at| at == node))
    }
}
