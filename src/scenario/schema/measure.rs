//! `[measure]`: the metrics, and those that a scenario gets by default.

use super::metric;
use super::scope::Scope;
use crate::model::{Distribution, Law, Service, Source, System};
use crate::scenario::syntax::{Checked, Item, Value};
use crate::scenario::{NamedMetric, limits};

/// The metric that `item` names.
pub fn named_metric(scope: &Scope, item: &Item) -> Checked<NamedMetric> {
    let text = item.text()?;
    // One that was set from outside has no line to show, so the message quotes it.
    metric::parse(scope, text)
        .map_err(|fault| if item.span.is_some() { item.blame(fault) } else { fault.at(text, None) })
}

/// The metrics, each once, and whether they are wanted after every hop.
pub fn read(scope: &Scope, root: &Item, system: &System) -> Checked<(Vec<NamedMetric>, bool)> {
    let absent = Item::new("measure", Value::Table(Vec::new()));
    let table = root.get("measure").unwrap_or(&absent);
    table.allow(&["metrics", "per_hop"])?;
    let named: Vec<_> = match table.get("metrics") {
        Some(list) => list.several(limits::METRICS)?.iter().map(|item| named_metric(scope, item)).collect(),
        None => defaults(system).into_iter().map(|text| metric::parse(scope, text)).collect(),
    };
    let mut metrics: Vec<NamedMetric> = Vec::new();
    for metric in named {
        let metric = metric?;
        if !metrics.contains(&metric) {
            metrics.push(metric);
        }
    }
    Ok((metrics, table.optional("per_hop", Item::flag)?.unwrap_or(false)))
}

/// Delay, jitter and loss, less what is trivial or infinite in this system.
fn defaults(system: &System) -> Vec<&'static str> {
    let can_lose = system.nodes.iter().any(|node| node.capacity.is_some());
    let can_wait = system.nodes.iter().any(|node| node.capacity != Some(node.servers));
    // The mean wait in an unlimited queue is infinite where the variance of service is.
    let is_heavy = |service: &Distribution| matches!(service.law, Law::Pareto { shape, .. } if shape <= 2.0);
    let heavy = system.traffic().flat_map(|traffic| traffic.service.iter().chain(&traffic.size)).any(is_heavy)
        || system.nodes.iter().any(|node| matches!(&node.service, Service::Time(service) if is_heavy(service)));
    let has_mean = !heavy || system.nodes.iter().all(|node| node.capacity.is_some());
    let periodic = system.flows.iter().all(|flow| matches!(flow.traffic.source, Source::Periodic { .. }));
    let candidates = [
        ("mean(delay)", has_mean),
        ("p50(delay)", !has_mean),
        ("p99(delay)", can_wait),
        ("mean(wait)", can_wait && has_mean),
        ("mean(abs_ipdv)", can_wait),
        ("sd(interdeparture)", periodic && !heavy),
        ("P(loss)", can_lose),
        ("throughput", can_lose),
        ("utilization", system.nodes.len() <= 3),
    ];
    candidates.into_iter().filter_map(|(metric, suits)| suits.then_some(metric)).collect()
}
