//! `[[flow]]`: traffic that is measured, and its path.

use std::collections::BTreeMap;

use super::distribution::{Draw, is_zero, read_positive};
use super::scope::Scope;
use super::{node, routing, source, traffic};
use crate::model::{Flow, Node, OwnService, Source};
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Fault, Item};

pub const KEYS: [&str; 9] = ["arrivals", "name", "path", "size", "service", "priority", "class", "enter", "routing"];

/// The flow in `table`, which is called `unnamed` unless it has a name.
pub fn read(scope: &Scope, table: &Item, unnamed: String, nodes: &[Node]) -> Checked<Flow> {
    if let Some(key) = ["count", "burst"].iter().find_map(|key| table.get(key)) {
        let fault = Fault::new(format!("`{}` belongs to the flow's `arrivals`", key.key));
        return Err(key.blame_key(fault.help("move it inside the braces of `arrivals`")));
    }
    table.allow(&KEYS)?;
    let arrivals = table.require("arrivals")?;
    if let Some(key) = traffic::KEYS.iter().filter(|_| !source::is_batch(arrivals)).find_map(|key| arrivals.get(key)) {
        let fault = Fault::new(format!("`{}` belongs to the flow, not to its `arrivals`", key.key));
        return Err(key.blame_key(fault.help("move it to a line of its own under [[flow]]")));
    }
    let Some(mut traffic) = traffic::read(scope, table, arrivals, &[])? else {
        return Err(arrivals.fault("this flow never sends a packet").help("only background may have a rate of 0"));
    };
    let (path, routing) = match routing::read(scope, table, nodes)? {
        Some(routed) => routed,
        None => (table.optional("path", |item| path(item, nodes))?.unwrap_or_else(|| (0..nodes.len()).collect()), None),
    };
    if let Some(services) = table.get("service").filter(|service| traffic::is_by_node(service)) {
        traffic.service = service_by_node(scope, services, nodes)?;
    }
    let flow = Flow { name: table.optional("name", Item::name)?.unwrap_or(unnamed), traffic, path, routing };
    check_takes_time(arrivals, &flow, nodes)?;
    Ok(flow)
}

fn service_by_node(scope: &Scope, table: &Item, nodes: &[Node]) -> Checked<OwnService> {
    let mut services = BTreeMap::new();
    for entry in table.children() {
        let (named, service) = (node::named_by_key(entry, nodes)?, read_positive(scope, entry, Draw::Time)?);
        scope.spend(entry, named.len() * entry.weight())?;
        services.extend(named.into_iter().map(|node| (nodes[node].name.clone(), service.clone())));
    }
    Ok(OwnService::ByNode(services))
}

/// Refuses a closed flow whose members could come round without end in one instant.
fn check_takes_time(arrivals: &Item, flow: &Flow, nodes: &[Node]) -> Checked<()> {
    let Source::Closed { think, .. } = &flow.traffic.source else { return Ok(()) };
    if !is_zero(think) {
        return Ok(());
    }
    let is_impatient = |node: &Node| node.max_wait.as_ref().is_some_and(is_zero);
    let entries =
        flow.routing.as_ref().map_or(vec![0], |routing| routing.enter.iter().map(|&(place, _)| place).collect());
    let takes_no_time =
        |node: &Node| node.token_bucket.is_some() && node.mean_service(&flow.traffic) + node.propagation == 0.0;
    let why = match entries
        .iter()
        .map(|&place| &nodes[flow.path[place]])
        .find(|node| node.can_refuse() || is_impatient(node) || takes_no_time(node))
    {
        Some(node) if takes_no_time(node) => format!("node `{}` passes it on at once", node.name),
        Some(node) => format!("one that node `{}` turns away comes back at once", node.name),
        None => return Ok(()),
    };
    let fault = arrivals.fault(format!("a member of this closed flow may take no time to come round, since {why}"));
    Err(fault.help("give it a `think` time"))
}

fn path(item: &Item, nodes: &[Node]) -> Checked<Vec<usize>> {
    let mut path = Vec::new();
    for step in item.several(limits::NODES)? {
        for node in node::named(step, nodes)? {
            if path.contains(&node) {
                let message = format!("node `{}` comes twice", nodes[node].name);
                return Err(step
                    .fault(message)
                    .help("a `path` crosses a node once at most; `enter` and `routing` can come back to it"));
            }
            path.push(node);
        }
    }
    Ok(path)
}
