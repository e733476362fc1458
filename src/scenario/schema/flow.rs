//! `[[flow]]`: traffic that is measured, and its path.

use super::scope::Scope;
use super::{node, source, traffic};
use crate::model::{Flow, Node};
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Fault, Item};

pub const KEYS: [&str; 6] = ["arrivals", "name", "path", "size", "service", "priority"];

/// The flow in `table`, which is called `unnamed` unless it has a name.
pub fn read(scope: &Scope, table: &Item, unnamed: String, nodes: &[Node]) -> Checked<Flow> {
    table.allow(&KEYS)?;
    let arrivals = table.require("arrivals")?;
    if let Some(key) = traffic::KEYS.iter().filter(|_| !source::is_batch(arrivals)).find_map(|key| arrivals.get(key)) {
        let fault = Fault::new(format!("`{}` belongs to the flow, not to its `arrivals`", key.key));
        return Err(key.blame_key(fault.help("move it to a line of its own under [[flow]]")));
    }
    let Some(traffic) = traffic::read(scope, table, arrivals, &[])? else {
        return Err(arrivals.fault("this flow never sends a packet").help("only background may have a rate of 0"));
    };
    Ok(Flow {
        name: table.optional("name", Item::name)?.unwrap_or(unnamed),
        traffic,
        path: table.optional("path", |item| path(item, nodes))?.unwrap_or_else(|| (0..nodes.len()).collect()),
    })
}

fn path(item: &Item, nodes: &[Node]) -> Checked<Vec<usize>> {
    let mut path = Vec::new();
    for step in item.several(limits::NODES)? {
        for node in node::named(step, nodes)? {
            if path.contains(&node) {
                let message = format!("node `{}` comes twice", nodes[node].name);
                return Err(step.fault(message).help("a flow crosses a node once at most"));
            }
            path.push(node);
        }
    }
    Ok(path)
}
