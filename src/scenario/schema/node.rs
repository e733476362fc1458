//! `[[node]]`: a queue, its servers and its background traffic.

use super::distribution::{Draw, read_positive};
use super::scope::Scope;
use super::traffic;
use crate::model::{Discipline, Distribution, Node, Service, Tie};
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Fault, Item, Powers, Value};

pub const KEYS: [&str; 10] =
    ["service", "link_rate", "background", "capacity", "servers", "discipline", "tie", "repeat", "propagation", "name"];
const DISCIPLINES: &[(&str, Discipline)] = &[("fifo", Discipline::Fifo), ("priority", Discipline::Priority)];
const TIES: &[(&str, Tie)] = &[("first", Tie::First), ("random", Tie::Random), ("last", Tie::Last)];

/// Appends the node in `table`, as many times as it is repeated.
pub fn append(scope: &Scope, table: &Item, nodes: &mut Vec<Node>) -> Checked<()> {
    let node = node(scope, table)?;
    let repeat = table.optional("repeat", |item| scope.count(item, 1, limits::NODES as u64))?;
    let copies = repeat.unwrap_or(1) as usize;
    if nodes.len() + copies > limits::NODES {
        let message = format!("this makes more than {} nodes, which is the limit", limits::NODES);
        return Err(table.get("repeat").unwrap_or(table).fault(message).past_limit());
    }
    scope.spend(table, (copies - 1) * table.weight().max(limits::NODE_VALUES))?;
    let stem = table.optional("name", Item::name)?;
    for copy in 1..=copies {
        let name = match (&stem, repeat) {
            (None, _) => (nodes.len() + 1).to_string(),
            (Some(stem), None) => stem.clone(),
            (Some(stem), Some(_)) => format!("{stem}.{copy}"),
        };
        nodes.push(Node { name, ..node.clone() });
    }
    Ok(())
}

fn node(scope: &Scope, table: &Item) -> Checked<Node> {
    table.allow(&KEYS)?;
    let mut node = Node::new("", service(scope, table)?);
    node.servers = table.optional("servers", |item| scope.count(item, 1, limits::SERVERS))?.unwrap_or(1) as usize;
    node.capacity = table.optional("capacity", |item| capacity(scope, item, node.servers))?.flatten();
    node.discipline = table.optional("discipline", |item| item.choice(DISCIPLINES))?.unwrap_or_default();
    node.tie = table.optional("tie", |item| item.choice(TIES))?.unwrap_or_default();
    node.propagation = table.optional("propagation", |item| scope.duration(item))?.unwrap_or(0.0);

    let background = table.get("background").filter(|list| !list.each().is_empty());
    for entry in background.map_or(Ok(&[][..]), |list| list.several(limits::BACKGROUND))? {
        if let Some(traffic) = traffic::read(scope, entry, entry, &traffic::KEYS)? {
            traffic::check_link(entry, &traffic, &node)?;
            node.background.push(traffic);
        }
    }
    Ok(node)
}

fn service(scope: &Scope, table: &Item) -> Checked<Service> {
    match (table.get("service"), table.get("link_rate")) {
        (Some(_), Some(rate)) => Err(rate.fault("conflicts with `service`").help("give one of the two")),
        (Some(law), None) => read_positive(scope, law, Draw::Time).map(Service::Time),
        (None, Some(rate)) if scope.is_slotted() => {
            let help = "give the slots that a packet takes: service = { type = \"deterministic\", value = 1 }";
            Err(rate.fault("slotted time has no link rates").help(help))
        }
        (None, Some(rate)) => Ok(Service::Link { rate: scope.positive(rate, Powers::BIT_RATE)? }),
        // Once the flows are known, this is replaced by a flow's own service.
        (None, None) => Ok(Service::Time(Distribution::constant(0.0))),
    }
}

fn capacity(scope: &Scope, item: &Item, servers: usize) -> Checked<Option<usize>> {
    if matches!(item.value, Value::Number(f64::INFINITY, _)) {
        return Ok(None);
    }
    // A slip in the expression has advice of its own.
    item.amount(scope.vars)?;
    let help = "`capacity` counts packets, those in service included; leave it out for unlimited room";
    let capacity = scope.count(item, 1, limits::CAPACITY);
    match capacity.map_err(|fault| if fault.wants_whole { fault } else { fault.help(help) })? as usize {
        capacity if capacity >= servers => Ok(Some(capacity)),
        capacity => Err(item.fault(format!("is {capacity}, less than the {servers} servers")).help(help)),
    }
}

/// The nodes that `item` names: one, or all that a `repeat` made of one.
pub fn named(item: &Item, nodes: &[Node]) -> Checked<Vec<usize>> {
    let name = item.label()?;
    if let Some(node) = nodes.iter().position(|node| node.name == name) {
        return Ok(vec![node]);
    }
    let is_copy = |node: &Node| {
        node.name.rsplit_once('.').is_some_and(|(stem, number)| stem == name && number.parse::<usize>().is_ok())
    };
    let copies: Vec<_> = (0..nodes.len()).filter(|&node| is_copy(&nodes[node])).collect();
    if copies.is_empty() {
        let names: Vec<_> = nodes.iter().map(|node| &node.name).collect();
        return Err(item.blame(Fault::unknown("node", name, &names)));
    }
    Ok(copies)
}
