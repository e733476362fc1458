//! Flows and nodes put together, with the checks that need both.

use std::collections::HashSet;

use super::scope::Scope;
use super::{flow, node, routing, traffic};
use crate::model::{Buffer, Service, System, Traffic};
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
    let (mut origins, mut background) = (Vec::new(), Vec::new());
    for table in node_tables {
        let sources = node::append(scope, table, &mut system.nodes)?;
        background.resize(system.nodes.len(), sources);
        origins.resize(system.nodes.len(), table);
    }
    check_distinct(system.nodes.iter().map(|node| &node.name).zip(origins.iter().copied()))?;
    for (index, table) in flow_tables.iter().enumerate() {
        let unnamed = if flow_tables.len() == 1 { "flow".into() } else { format!("flow{}", index + 1) };
        let flow = flow::read(scope, table, unnamed, &system.nodes)?;
        scope.spend(table, flow.path.len() * table.get("size").map_or(1, Item::weight))?;
        check_recorded_services(table, &flow.traffic, flow.path.len() == 1 && flow.routing.is_none())?;
        for &node in &flow.path {
            traffic::check_at(table, &flow.traffic, flow.traffic.priority.unwrap_or(0) as usize, &system.nodes[node])?;
        }
        system.flows.push(flow);
    }
    check_distinct(system.flows.iter().map(|flow| &flow.name).zip(flow_tables))?;
    for (node, table) in origins.into_iter().enumerate() {
        // A sweep of a routing probability may reach 0, which leaves the node idle at that point.
        let is_idle =
            || !scope.vars.is_empty() && flow_tables.iter().any(|flow| routing::mentions(flow, &system.nodes[node]));
        if system.flows_at(node).next().is_none() && !is_idle() {
            let message = format!("no flow crosses node `{}`", system.nodes[node].name);
            return Err(table.fault(message).help("add it to a flow's `path` or `routing`, or remove it"));
        }
        check_background(&mut system, node, &background[node])?;
        complete_service(&mut system, node, table)?;
    }
    system.estimate_closed_rates();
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

/// Checks a node's background. Where classes index a list, background without one gets the class after the last.
fn check_background(system: &mut System, node: usize, tables: &[&Item]) -> Checked<()> {
    let last = system.classes_at(node).filter(|&class| class != u32::MAX).max().map_or(0, |class| class + 1);
    let node = &mut system.nodes[node];
    if node.discipline.weights().is_some() || matches!(node.buffer, Buffer::PerClass(_)) {
        node.background.iter_mut().for_each(|traffic| _ = traffic.priority.get_or_insert(last));
    }
    let mut background = node.background.iter().zip(tables);
    background.clone().try_for_each(|(traffic, table)| check_recorded_services(table, traffic, true))?;
    background.try_for_each(|(it, table)| traffic::check_at(table, it, it.priority.unwrap_or(last) as usize, node))
}

/// Checks that the service times of a trace are those of one visit to one node, and that nothing else gives any.
fn check_recorded_services(table: &Item, traffic: &Traffic, makes_one_visit: bool) -> Checked<()> {
    match table.get("service") {
        _ if traffic.recorded_services().is_none() => Ok(()),
        Some(service) => {
            Err(service.fault("the trace's `service_column` gives the service times").help("remove one of the two"))
        }
        None if makes_one_visit => Ok(()),
        None => Err(table
            .fault("`service_column` gives one service time for each packet, but this flow can visit several nodes")
            .help("give it a `path` of one node, or use `size_column` and a `link_rate` at each node")),
    }
}

/// Checks that all traffic at a node has a service time.
fn complete_service(system: &mut System, node: usize, table: &Item) -> Checked<()> {
    if ["service", "link_rate", "token_bucket"].iter().any(|key| table.get(key).is_some()) {
        return Ok(());
    }
    let drawn = system.traffic_at(node).filter(|traffic| traffic.recorded_services().is_none());
    let own: Option<Vec<_>> = drawn.map(|traffic| system.nodes[node].own_service(traffic)).collect();
    let Some(own) = own else {
        let help = "add service = { type = \"exponential\", mean = 1 }, say, or a `link_rate`";
        return Err(table.fault("`service` is missing").help(help));
    };
    if let Some(&first) = own.first() {
        system.nodes[node].service = Service::Time(first.clone());
    }
    Ok(())
}
