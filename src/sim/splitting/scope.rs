//! What splitting measures, and the systems that it takes on.

use serde::{Deserialize, Serialize};

use crate::model::{Discipline, Node, Source, System};

/// Why splitting does not apply. It completes a sentence that ends in "because".
pub type Refusal = String;

/// The value that each packet has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Observed {
    /// 1 for a lost packet. Others have no value.
    Loss,
    /// The packets that it finds at the last hop.
    Queue,
    Wait,
    /// Waiting and service, without propagation.
    Sojourn,
}

impl Observed {
    pub fn is_time(self) -> bool {
        matches!(self, Self::Wait | Self::Sojourn)
    }
}

/// A quantity of a flow's packets, from the hop `first` of its path to the hop `last`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Measure {
    pub flow: usize,
    pub first: usize,
    pub last: usize,
    pub observed: Observed,
}

/// For each node, whether it bears on `measure`: it is on the path, or upstream of one that does.
pub fn relevant_nodes(system: &System, measure: Measure) -> Result<Vec<bool>, Refusal> {
    if system.flows.iter().any(|flow| flow.routing.is_some()) {
        return Err("it has no importance function for random routing".into());
    }
    let mut is_relevant = vec![false; system.nodes.len()];
    let mut open = vec![system.flows[measure.flow].path[measure.last]];
    while let Some(at) = open.pop() {
        if !std::mem::replace(&mut is_relevant[at], true) {
            check_node(&system.nodes[at])?;
            open.extend(system.flows_at(at).filter_map(|(flow, hops)| flow.path[..hops].last()));
        }
    }
    check_propagation(system, &is_relevant)?;
    Ok(is_relevant)
}

/// Takes the node apart field by field, so that the compiler stops here for a new one.
fn check_node(node: &Node) -> Result<(), Refusal> {
    let Node {
        name,
        service: _,
        background: _,
        buffer: _,
        servers: _,
        discipline,
        tie: _,
        propagation: _,
        max_wait,
        token_bucket,
        link_loss,
    } = node;
    let features = [
        (!matches!(discipline, Discipline::Fifo | Discipline::Priority), "the discipline"),
        (node.has_infinite_servers(), "the infinite servers"),
        (max_wait.is_some(), "the `max_wait`"),
        (token_bucket.is_some(), "the token bucket"),
        (link_loss.is_some(), "the `link_loss`"),
    ];
    match features.iter().find(|(is_used, _)| *is_used) {
        Some((_, feature)) => Err(format!("it has no importance function for {feature} of node {name}")),
        None => Ok(()),
    }
}

/// Propagation is left out, since packets on a link are a future that is already drawn.
///
/// That only shifts each node's clock, and changes no distribution, provided that all routes to a node agree on
/// the shift and that no sources have fixed offsets from one another.
fn check_propagation(system: &System, is_relevant: &[bool]) -> Result<(), Refusal> {
    let links = system.flows.iter().flat_map(|flow| flow.links());
    let mut links: Vec<_> = links.filter(|&(_, to)| is_relevant[to]).collect();
    let longest = links.iter().map(|&(from, _)| system.nodes[from].propagation).fold(0.0, f64::max);
    if longest == 0.0 {
        return Ok(());
    }
    let is_phased = |source: &_| matches!(source, &Source::Periodic { phase: Some(_), .. });
    if system.traffic().filter(|traffic| is_phased(traffic.source.instants())).count() > 1 {
        return Err("it cannot follow sources with a `phase` across links with propagation".into());
    }
    let mut shifts = vec![None; system.nodes.len()];
    shifts[links[0].0] = Some(0.0);
    while let Some(next) = links.iter().position(|&(from, to)| shifts[from].or(shifts[to]).is_some()) {
        let (from, to) = links.swap_remove(next);
        let propagation = system.nodes[from].propagation;
        let start: f64 = shifts[from].or(shifts[to].map(|end| end - propagation)).unwrap_or(0.0);
        shifts[from] = Some(start);
        if (*shifts[to].get_or_insert(start + propagation) - start - propagation).abs() > 1e-9 * longest {
            return Err(format!("routes with different propagation meet at node {}", system.nodes[to].name));
        }
    }
    Ok(())
}
