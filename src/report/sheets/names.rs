//! The cells that say whose figure a row is.

use super::sheet::{Cell, several};
use crate::study::{Report, Row};

/// Which names a table of rows has to show.
pub struct RowNames {
    flows: bool,
    nodes: bool,
    /// Whether some flow has a figure at a node, so that its figures from end to end must be told from those.
    per_hop: bool,
}

impl RowNames {
    /// For the table of those rows of `report` that are `shown`.
    pub fn new(report: &Report, shown: impl Fn(&Row) -> bool) -> Self {
        let per_hop = report.rows().any(|row| shown(row) && row.flow.is_some() && row.node.is_some());
        // A figure at a node needs its name, even if all such figures are at the same one of several.
        let nodes = per_hop || several(report.rows().map(|row| &row.node));
        Self { flows: several(report.rows().map(|row| &row.flow)), nodes, per_hop }
    }

    /// The cells `flow`, `node` and `metric`.
    pub fn cells(&self, row: &Row) -> [Cell; 3] {
        let node = if self.per_hop && row.node.is_none() { "all".into() } else { Cell::name(&row.node, self.nodes) };
        [Cell::name(&row.flow, self.flows), node, (&row.metric).into()]
    }
}
