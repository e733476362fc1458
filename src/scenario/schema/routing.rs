//! A flow's `enter` and `routing`.

use super::node;
use super::scope::Scope;
use crate::model::{Node, Routing};
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Item, shown};

const FORM: &str = "write it like routing = { web = { db = 0.6 }, db = { web = 1 } }";

/// Nodes, each with a positive probability.
type Choice = Vec<(usize, f64)>;

/// The nodes that the flow in `table` can reach, and its routing among them; `None` if it has neither key.
pub fn read(scope: &Scope, table: &Item, nodes: &[Node]) -> Checked<Option<(Vec<usize>, Option<Routing>)>> {
    let Some(item) = table.get("routing").or(table.get("enter")) else { return Ok(None) };
    if table.get("path").is_some() {
        return Err(item.fault("conflicts with `path`").help("give a fixed `path`, or `enter` and `routing`"));
    }
    let Some(enter) = table.get("enter") else {
        return Err(table
            .fault("`enter` is missing")
            .help(format!("name the first node, such as enter = \"{}\"", nodes[0].name)));
    };
    let start = choice(scope, enter, nodes)?;
    let total: f64 = start.iter().map(|(_, probability)| probability).sum();
    if total < 1.0 - 1e-9 {
        return Err(enter.fault(format!("the probabilities add up to {}, not 1", shown(total))));
    }
    let mut rows = vec![Choice::new(); nodes.len()];
    if let Some(routing) = table.get("routing") {
        if !routing.is_table() {
            return Err(routing.not_a("a table").help(FORM));
        }
        for row in routing.children() {
            rows[node::single(row, &node::named_by_key(row, nodes)?, nodes)?] = choice(scope, row, nodes)?;
        }
    }
    let (mut path, mut places) = (Vec::new(), vec![None; nodes.len()]);
    let mut by_place = |choice: &Choice, path: &mut Vec<usize>| -> Choice {
        let place = |&(node, probability): &(usize, f64)| {
            (*places[node].get_or_insert_with(|| (path.push(node), path.len() - 1).1), probability)
        };
        choice.iter().map(place).collect()
    };
    let (start, mut next) = (by_place(&start, &mut path), Vec::new());
    while let Some(&node) = path.get(next.len()) {
        next.push(by_place(&rows[node], &mut path));
    }
    scope.spend(item, path.len() * path.len() / 16)?;
    let Some(routing) = Routing::new(start, next) else {
        let help = "what a row leaves of 1 departs, so make one add up to less. In a closed flow, that ends a cycle";
        return Err(item.fault("some packets never leave").help(help));
    };
    if routing.visits.iter().any(|&visits| visits > limits::VISITS) {
        return Err(item
            .fault(format!("a packet visits a node over {} times, which is the limit", shown(limits::VISITS)))
            .past_limit());
    }
    Ok(Some((path, (!is_fixed(&routing)).then_some(routing))))
}

/// Whether every packet takes the places in order, so that it is an ordinary path.
fn is_fixed(routing: &Routing) -> bool {
    let last = routing.next.len() - 1;
    let is_straight =
        |(place, row): (usize, &Choice)| if place == last { row.is_empty() } else { row[..] == [(place + 1, 1.0)] };
    routing.enter.len() == 1 && routing.next.iter().enumerate().all(is_straight)
}

/// A node's name, or a table of nodes with their probabilities.
fn choice(scope: &Scope, item: &Item, nodes: &[Node]) -> Checked<Choice> {
    if !item.is_table() {
        return Ok(vec![(node::single(item, &node::named(item, nodes)?, nodes)?, 1.0)]);
    }
    let mut choice = Choice::new();
    for entry in item.children() {
        let (node, probability) =
            (node::single(entry, &node::named_by_key(entry, nodes)?, nodes)?, scope.probability(entry)?);
        choice.extend((probability > 0.0).then_some((node, probability)));
    }
    match choice.iter().map(|(_, probability)| probability).sum::<f64>() {
        total if total > 1.0 + 1e-9 => {
            Err(item.fault(format!("the probabilities add up to {}, which is more than 1", shown(total))))
        }
        // Thirds typed to ten digits are meant to leave nothing.
        total if total >= 1.0 - 1e-9 => {
            Ok(choice.into_iter().map(|(node, probability)| (node, probability / total)).collect())
        }
        _ => Ok(choice),
    }
}

/// Whether the flow in `table` names `node` as somewhere to go, perhaps with a probability that is 0 at this point.
pub fn mentions(table: &Item, node: &Node) -> bool {
    let rows = table.get("routing").map_or(&[][..], Item::children).iter().chain(table.get("enter"));
    rows.flat_map(Item::children).any(|entry| *entry.key == *node.name)
}
