//! `[[flow]]` and `[[node]]`: the system at one point.

use std::collections::HashSet;

use super::distribution::{Draw, read_positive};
use super::fault::{Checked, Fault, shown};
use super::scope::{Scope, within_magnitude};
use super::tree::{Item, Value};
use super::units::Powers;
use super::{limits, source, vars};
use crate::model::{Discipline, Distribution, Flow, Node, Service, Source, System, Tie, Traffic};

const TRAFFIC_KEYS: [&str; 3] = ["size", "service", "priority"];
pub const FLOW_KEYS: [&str; 6] = ["arrivals", "name", "path", "size", "service", "priority"];
pub const NODE_KEYS: [&str; 10] =
    ["service", "link_rate", "background", "capacity", "servers", "discipline", "tie", "repeat", "propagation", "name"];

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
        add_nodes(scope, table, &mut system.nodes)?;
        origins.resize(system.nodes.len(), table);
    }
    check_distinct(system.nodes.iter().map(|node| &node.name).zip(origins.iter().copied()))?;
    for (index, table) in flow_tables.iter().enumerate() {
        let unnamed = if flow_tables.len() == 1 { "flow".into() } else { format!("flow{}", index + 1) };
        let flow = flow(scope, table, unnamed, &system.nodes)?;

        scope.spend(table, flow.path.len() * table.get("size").map_or(1, Item::weight))?;
        for &node in &flow.path {
            check_link(table, &flow.traffic, &system.nodes[node])?;
        }
        system.flows.push(flow);
    }
    check_distinct(system.flows.iter().map(|flow| &flow.name).zip(flow_tables))?;
    for (node, table) in origins.into_iter().enumerate() {
        finish_node(&mut system, node, table)?;
    }
    Ok(system)
}

fn name(item: &Item) -> Checked<String> {
    let name = item.label()?;
    if name.is_empty() || name.chars().count() > limits::NAME_CHARS || name.contains(char::is_control) {
        return Err(item.fault(format!("must be 1 to {} printable characters", limits::NAME_CHARS)));
    }
    Ok(name.into())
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

/// `source` with what `table` says of its packets.
fn traffic(scope: &Scope, table: &Item, source: Source) -> Checked<Traffic> {
    let size = table.get("size").filter(|_| !source::is_batch(table));
    if let Some(size) = size.filter(|_| scope.is_slotted()) {
        return Err(size.fault("packets have no size in slotted time").help("give their `service` in slots instead"));
    }
    Ok(Traffic {
        source,
        size: size.map(|size| read_positive(scope, size, Draw::Size)).transpose()?,
        service: table.optional("service", |service| read_positive(scope, service, Draw::Time))?,
        priority: table.optional("priority", |priority| Ok(scope.count(priority, 0, limits::PRIORITY)? as u32))?,
    })
}

fn flow(scope: &Scope, table: &Item, unnamed: String, nodes: &[Node]) -> Checked<Flow> {
    table.allow(&FLOW_KEYS)?;
    let arrivals = table.require("arrivals")?;
    if let Some(key) = TRAFFIC_KEYS.iter().filter(|_| !source::is_batch(arrivals)).find_map(|key| arrivals.get(key)) {
        let fault = Fault::new(format!("`{}` belongs to the flow, not to its `arrivals`", key.key));
        return Err(key.blame_key(fault.help("move it to a line of its own under [[flow]]")));
    }
    let Some(source) = source::read(scope, arrivals, &[])? else {
        return Err(arrivals.fault("this flow never sends a packet").help("only background may have a rate of 0"));
    };
    Ok(Flow {
        name: table.optional("name", name)?.unwrap_or(unnamed),
        traffic: traffic(scope, table, source)?,
        path: table.optional("path", |item| path(item, nodes))?.unwrap_or_else(|| (0..nodes.len()).collect()),
    })
}

/// The nodes that `item` names: one, or all that a `repeat` made of one.
pub fn nodes_named(item: &Item, nodes: &[Node]) -> Checked<Vec<usize>> {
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

fn path(item: &Item, nodes: &[Node]) -> Checked<Vec<usize>> {
    let mut path = Vec::new();
    for step in item.several(limits::NODES)? {
        for node in nodes_named(step, nodes)? {
            if path.contains(&node) {
                let message = format!("node `{}` comes twice", nodes[node].name);
                return Err(step.fault(message).help("a flow crosses a node once at most"));
            }
            path.push(node);
        }
    }
    Ok(path)
}

/// Appends the node in `table`, as many times as it is repeated.
fn add_nodes(scope: &Scope, table: &Item, nodes: &mut Vec<Node>) -> Checked<()> {
    let node = node(scope, table)?;
    let repeat = table.optional("repeat", |item| scope.count(item, 1, limits::NODES as u64))?;
    let copies = repeat.unwrap_or(1) as usize;
    if nodes.len() + copies > limits::NODES {
        let message = format!("this makes more than {} nodes, which is the limit", limits::NODES);
        return Err(table.get("repeat").unwrap_or(table).fault(message));
    }
    scope.spend(table, (copies - 1) * table.weight())?;
    let stem = table.optional("name", name)?;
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
    table.allow(&NODE_KEYS)?;
    let mut node = Node::new("", service(scope, table)?);
    node.servers = table.optional("servers", |item| scope.count(item, 1, limits::SERVERS))?.unwrap_or(1) as usize;
    node.capacity = table.optional("capacity", |item| capacity(scope, item, node.servers))?.flatten();
    let disciplines = [("fifo", Discipline::Fifo), ("priority", Discipline::Priority)];
    node.discipline = table.optional("discipline", |item| item.choice(&disciplines))?.unwrap_or_default();
    let ties = [("first", Tie::First), ("random", Tie::Random), ("last", Tie::Last)];
    node.tie = table.optional("tie", |item| item.choice(&ties))?.unwrap_or_default();
    node.propagation = table.optional("propagation", |item| scope.duration(item))?.unwrap_or(0.0);

    let background = table.get("background").filter(|list| !list.each().is_empty());
    for entry in background.map_or(Ok(&[][..]), |list| list.several(limits::BACKGROUND))? {
        if let Some(source) = source::read(scope, entry, &TRAFFIC_KEYS)? {
            let traffic = traffic(scope, entry, source)?;
            check_link(entry, &traffic, &node)?;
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
        // `finish_node` replaces this, once the flows are known.
        (None, None) => Ok(Service::Time(Distribution::constant(0.0))),
    }
}

fn capacity(scope: &Scope, item: &Item, servers: usize) -> Checked<Option<usize>> {
    if matches!(item.value, Value::Number(f64::INFINITY, _)) {
        return Ok(None);
    }
    // A slip in the expression has advice of its own.
    vars::amount(item, scope.vars)?;
    let help = "`capacity` counts packets, those in service included; leave it out for unlimited room";
    let capacity = scope.count(item, 1, limits::CAPACITY);
    match capacity.map_err(|fault| if fault.wants_whole { fault } else { fault.help(help) })? as usize {
        capacity if capacity >= servers => Ok(Some(capacity)),
        capacity => Err(item.fault(format!("is {capacity}, less than the {servers} servers")).help(help)),
    }
}

/// Checks that a link can tell how long the packets of `traffic` take.
fn check_link(table: &Item, traffic: &Traffic, node: &Node) -> Checked<()> {
    let Some(rate) = node.link_rate(traffic) else {
        return Ok(());
    };
    match (&traffic.size, &traffic.source) {
        (Some(size), _) => within_magnitude(size.mean() / rate).map(drop).map_err(|fault| {
            table.blame(fault.help(format!("that is the mean service time at a `link_rate` of {}", shown(rate))))
        }),
        (None, Source::Trace(recording)) if recording.sizes.is_some() => Ok(()),
        _ => Err(table
            .fault("`size` is missing, and a node with a `link_rate` needs it")
            .help("add, say, size = \"1500 B\"")),
    }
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
