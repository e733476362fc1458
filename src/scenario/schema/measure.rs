//! `[measure]`: the metrics, and those that a scenario gets by default.

use super::metric;
use super::scope::Scope;
use crate::model::{Distribution, Law, Metric, Node, Source, Statistic, System};
use crate::scenario::syntax::{Checked, Fault, Item, Value};
use crate::scenario::{NamedMetric, limits};

pub const KEYS: [&str; 3] = ["metrics", "per_hop", "per_node"];

pub struct Measure {
    /// Each once.
    pub metrics: Vec<NamedMetric>,
    pub per_hop: bool,
    pub per_node: bool,
}

/// The metric that `item` names.
pub fn named_metric(scope: &Scope, item: &Item, system: &System) -> Checked<NamedMetric> {
    let text = item.text()?;
    // One that was set from outside has no line to show, so the message quotes it.
    metric::parse(scope, text)
        .and_then(|named| check_defined(named.metric, system).map(|()| named))
        .map_err(|fault| if item.span.is_some() { item.blame(fault) } else { fault.at(text, None) })
}

/// Refuses a metric that has no meaning in this system.
fn check_defined(metric: Metric, system: &System) -> Checked<()> {
    match metric {
        Metric::Utilization if system.nodes.iter().all(Node::has_infinite_servers) => {
            Err(Fault::new("infinitely many servers have no utilization")
                .help("`mean(occupancy)` is the number that are busy"))
        }
        Metric::Of(Statistic::Autocorrelation(_), _)
            if system.flows.iter().any(|flow| flow.traffic.source.copies().0 > 1) =>
        {
            Err(Fault::new("`acf` is not measured on a flow with a `count`")
                .help("measure one copy, and make the others background"))
        }
        _ => Ok(()),
    }
}

pub fn read(scope: &Scope, root: &Item, system: &System) -> Checked<Measure> {
    let absent = Item::new("measure", Value::Table(Vec::new()));
    let table = root.get("measure").unwrap_or(&absent);
    table.allow(&KEYS)?;
    let named: Vec<_> = match table.get("metrics") {
        Some(list) => list.several(limits::METRICS)?.iter().map(|item| named_metric(scope, item, system)).collect(),
        None => defaults(system).into_iter().map(|text| metric::parse(scope, text)).collect(),
    };
    let mut metrics: Vec<NamedMetric> = Vec::new();
    for metric in named {
        let metric = metric?;
        if !metrics.contains(&metric) {
            metrics.push(metric);
        }
    }
    let flag = |key: &str| table.optional(key, Item::flag).map(|flag| flag.unwrap_or(false));
    let (per_hop, per_node) = (flag("per_hop")?, flag("per_node")?);
    if per_hop && per_node {
        let help = "`per_hop` adds up the path so far, and `per_node` takes each node alone; choose one";
        return Err(table.require("per_node")?.fault("conflicts with `per_hop`").help(help));
    } else if per_hop && system.flows.iter().any(|flow| flow.routing.is_some()) {
        return Err(table
            .require("per_hop")?
            .fault("needs a fixed `path`, and a flow has `routing`")
            .help("use per_node = true"));
    }
    Ok(Measure { metrics, per_hop, per_node })
}

/// Delay, jitter and loss, less what is trivial or infinite in this system.
fn defaults(system: &System) -> Vec<&'static str> {
    let can_lose = system.nodes.iter().any(Node::can_lose);
    let has_queue = |node: &Node| !node.has_infinite_servers() && node.buffer.shared_packets() != Some(node.servers);
    let can_wait = system.nodes.iter().any(|node| has_queue(node) || node.token_bucket.is_some());
    let is_closed = system.flows.iter().any(|flow| flow.traffic.source.population().is_some());
    // The mean wait in an unlimited queue is infinite where the variance of service is.
    let is_heavy = |service: &Distribution| matches!(service.law, Law::Pareto { shape, .. } if shape <= 2.0);
    let has_heavy_service =
        |at: usize| system.traffic_at(at).filter_map(|it| system.nodes[at].service_law(it)).any(|it| is_heavy(&it));
    let heavy = (0..system.nodes.len()).any(has_heavy_service);
    let has_mean = !heavy || system.nodes.iter().all(Node::is_self_limiting);
    let periodic = system.flows.iter().all(|flow| matches!(flow.traffic.source.copies().1, Source::Periodic { .. }));
    let candidates = [
        ("mean(delay)", has_mean),
        ("p50(delay)", !has_mean),
        ("p99(delay)", can_wait),
        ("mean(wait)", can_wait && has_mean),
        ("mean(abs_ipdv)", can_wait && !is_closed),
        ("sd(interdeparture)", periodic && !heavy),
        ("P(loss)", can_lose),
        ("throughput", can_lose || is_closed),
        ("utilization", system.nodes.len() <= 3 && !system.nodes.iter().all(Node::has_infinite_servers)),
        ("mean(occupancy)", system.nodes.iter().all(Node::has_infinite_servers)),
    ];
    candidates.into_iter().filter_map(|(metric, suits)| suits.then_some(metric)).collect()
}
