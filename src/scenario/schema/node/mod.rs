//! `[[node]]`: a queue, its servers and its background traffic.

mod buffer;
pub mod discipline;
pub mod link_loss;
pub mod token_bucket;

use super::distribution::{Draw, read_positive, read_time};
use super::scope::Scope;
use super::traffic;
use crate::model::{Discipline, Distribution, Node, Service, Tie};
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Fault, Item, Powers, Value, spells};

pub const KEYS: [&str; 14] = [
    "service",
    "link_rate",
    "background",
    "capacity",
    "servers",
    "discipline",
    "tie",
    "repeat",
    "propagation",
    "name",
    "weights",
    "max_wait",
    "token_bucket",
    "link_loss",
];
pub const TIES: &[(&str, Tie)] = &[("first", Tie::First), ("random", Tie::Random), ("last", Tie::Last)];

/// Appends the node in `table`, as many times as it is repeated, and gives the table of each background source.
pub fn append<'a>(scope: &Scope, table: &'a Item, nodes: &mut Vec<Node>) -> Checked<Vec<&'a Item>> {
    let (node, background) = node(scope, table)?;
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
    Ok(background)
}

/// The node, and the table of each of its background sources.
fn node<'a>(scope: &Scope, table: &'a Item) -> Checked<(Node, Vec<&'a Item>)> {
    table.allow(&KEYS)?;
    let mut node = Node::new("", service(scope, table)?);
    node.servers = table.optional("servers", |item| servers(scope, item))?.unwrap_or(1);
    node.discipline = discipline::read(scope, table)?;
    let least_room = if node.has_infinite_servers() { 1 } else { node.servers };
    node.buffer = table.optional("capacity", |item| buffer::read(scope, item, least_room))?.unwrap_or_default();
    node.max_wait =
        table.get("max_wait").filter(|item| !is_infinite(item)).map(|item| read_time(scope, item)).transpose()?;
    node.token_bucket = table.optional("token_bucket", |item| token_bucket::read(scope, item))?;
    node.link_loss = table.optional("link_loss", |item| link_loss::read(scope, item))?.flatten();
    check_combination(scope, table, &node)?;
    node.tie = table.optional("tie", |item| item.choice(TIES))?.unwrap_or_default();
    node.propagation = table.optional("propagation", |item| scope.duration(item))?.unwrap_or(0.0);

    let mut sending = Vec::new();
    for entry in background_tables(table)? {
        if let Some(service) = entry.get("service").filter(|service| traffic::is_by_node(service)) {
            return Err(service
                .not_a("a distribution")
                .help("background crosses one node, so give it one service time"));
        }
        let traffic = traffic::read(scope, entry, entry, &traffic::KEYS)?;
        if traffic.as_ref().is_some_and(|traffic| traffic.source.population().is_some()) {
            return Err(entry.fault("background cannot be closed").help("make it a [[flow]] of its own"));
        }
        sending.extend(traffic.is_some().then_some(entry));
        node.background.extend(traffic);
    }
    Ok((node, sending))
}

fn background_tables(table: &Item) -> Checked<&[Item]> {
    let background = table.get("background").filter(|list| !list.each().is_empty());
    background.map_or(Ok(&[][..]), |list| list.several(limits::BACKGROUND))
}

fn is_infinite(item: &Item) -> bool {
    matches!(item.value, Value::Number(f64::INFINITY, _))
        || item.text().is_ok_and(|text| ["infinite", "infinity", "∞"].iter().any(|word| spells(text, word)))
}

fn servers(scope: &Scope, item: &Item) -> Checked<usize> {
    // `inf` may be the name of a var.
    let is_inf = item.text().is_ok_and(|text| spells(text, "inf")) && item.amount(scope.vars).is_err();
    if is_infinite(item) || is_inf {
        Ok(Node::INFINITE_SERVERS)
    } else {
        Ok(scope.count(item, 1, limits::SERVERS)? as usize)
    }
}

/// Refuses keys that make no sense together.
fn check_combination(scope: &Scope, table: &Item, node: &Node) -> Checked<()> {
    let (is_infinite, is_shared) = (node.has_infinite_servers(), node.discipline == Discipline::ProcessorSharing);
    let no_queue = "with infinite servers nothing waits";
    let conflicts = [
        (
            is_infinite && node.buffer.is_finite(),
            "capacity",
            no_queue,
            "for a loss system, give `servers` and `capacity` the same number",
        ),
        (is_infinite && node.max_wait.is_some(), "max_wait", no_queue, "remove it"),
        (is_infinite && node.discipline != Discipline::Fifo, "discipline", no_queue, "remove it"),
        (
            is_shared && node.max_wait.is_some(),
            "max_wait",
            "under processor sharing service begins at once",
            "remove it",
        ),
        (
            is_shared && scope.is_slotted(),
            "discipline",
            "processor sharing needs continuous time",
            "remove `time = \"slotted\"`",
        ),
        (
            node.discipline.weights().is_some() && node.servers > 1,
            "servers",
            "fair queueing shares one link",
            "remove it",
        ),
    ];
    match conflicts.into_iter().find(|conflict| conflict.0) {
        Some((_, key, why, help)) => Err(table.require(key)?.fault(format!("does not apply: {why}")).help(help)),
        None => Ok(()),
    }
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
        // It stays so at a token bucket. Elsewhere a flow's own service replaces it, once the flows are known.
        (None, None) => Ok(Service::Time(Distribution::constant(0.0))),
    }
}

/// The nodes that `item` names: one, or all that a `repeat` made of one.
pub fn named(item: &Item, nodes: &[Node]) -> Checked<Vec<usize>> {
    by_name(item.label()?, nodes).map_err(|fault| item.blame(fault))
}

/// As [`named`], for the key of `entry`.
pub fn named_by_key(entry: &Item, nodes: &[Node]) -> Checked<Vec<usize>> {
    by_name(&entry.key, nodes).map_err(|fault| entry.blame_key(fault))
}

/// The one node among `copies`, which `item` names.
pub fn single(item: &Item, copies: &[usize], nodes: &[Node]) -> Checked<usize> {
    match copies {
        [node] => Ok(*node),
        _ => Err(item
            .fault(format!("names {} nodes", copies.len()))
            .help(format!("pick one, such as `{}`", nodes[copies[0]].name))),
    }
}

fn by_name(name: &str, nodes: &[Node]) -> Checked<Vec<usize>> {
    if let Some(node) = nodes.iter().position(|node| node.name == name) {
        return Ok(vec![node]);
    }
    let is_copy = |node: &Node| {
        node.name.rsplit_once('.').is_some_and(|(stem, number)| stem == name && number.parse::<usize>().is_ok())
    };
    let copies: Vec<_> = (0..nodes.len()).filter(|&node| is_copy(&nodes[node])).collect();
    if copies.is_empty() {
        let names: Vec<_> = nodes.iter().map(|node| &node.name).collect();
        return Err(Fault::unknown("node", name, &names));
    }
    Ok(copies)
}
