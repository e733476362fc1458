//! Flows and nodes put together, with the checks that need both.

use std::collections::HashSet;

use super::scope::Scope;
use super::{flow, node, traffic};
use crate::model::{Service, System};
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Fault, Item};

/// The flows and nodes of the scenario `root`.
pub fn read(scope: &Scope, root: &Item) -> Checked<System> {
    let tables = |key: &str, most: usize, example: &str| match root.get(key) {
        Some(item) => item.several(most),
        None => Err(Fault::new(format!("there is no [[{key}]]")).help(format!("add [[{key}]] and under it {example}"))),
    };
    let flow_tables = tables("flow", limits::FLOWS, "arrivals = { type = \"poisson\", rate = 0.8 }")?;
    let node_tables = tables("node", limits::NODES, "service = { type = \"exponential\", mean = 1 }")?;

    let mut system = System { time: scope.time, flows: Vec::new(), nodes: Vec::new() };
    let mut origins = Vec::new();
    for table in node_tables {
        node::append(scope, table, &mut system.nodes)?;
        origins.resize(system.nodes.len(), table);
    }
    check_distinct(system.nodes.iter().map(|node| &node.name).zip(origins.iter().copied()))?;
    for (index, table) in flow_tables.iter().enumerate() {
        let unnamed = if flow_tables.len() == 1 { "flow".into() } else { format!("flow{}", index + 1) };
        let flow = flow::read(scope, table, unnamed, &system.nodes)?;
        scope.spend(table, flow.path.len() * table.get("size").map_or(1, Item::weight))?;
        for &node in &flow.path {
            traffic::check_link(table, &flow.traffic, &system.nodes[node])?;
        }
        system.flows.push(flow);
    }
    check_distinct(system.flows.iter().map(|flow| &flow.name).zip(flow_tables))?;
    for (node, table) in origins.into_iter().enumerate() {
        finish_node(&mut system, node, table)?;
    }
    Ok(system)
}

/// Checks that no two of these names, each with the table that gave it, are alike.
fn check_distinct<'a>(mut names: impl Iterator<Item = (&'a String, &'a Item)>) -> Checked<()> {
    let mut taken = HashSet::new();
    if let Some((name, table)) = names.find(|(name, _)| !taken.insert(*name)) {
        let fault = table.get("name").unwrap_or(table).fault(format!("two {}s are called `{name}`", table.key));
        return Err(fault.help("give each a name of its own"));
    }
    Ok(())
}

/// Checks that a node is used, and that all its traffic has a service time.
fn finish_node(system: &mut System, node: usize, table: &Item) -> Checked<()> {
    let Some((flow, _)) = system.flows_at(node).next() else {
        let message = format!("no flow crosses node `{}`", system.nodes[node].name);
        return Err(table.fault(message).help("add it to a flow's `path`, or remove it"));
    };
    if table.get("service").is_some() || table.get("link_rate").is_some() {
        return Ok(());
    }
    match flow.traffic.service.clone() {
        Some(law) if system.traffic_at(node).all(|traffic| traffic.service.is_some()) => {
            system.nodes[node].service = Service::Time(law);
            Ok(())
        }
        _ => Err(table
            .fault("`service` is missing")
            .help("add service = { type = \"exponential\", mean = 1 }, say, or a `link_rate`")),
    }
}
