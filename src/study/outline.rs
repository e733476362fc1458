//! The system that was studied and the load on each of its nodes, for a diagram.

use std::collections::HashMap;

use super::swept_vars;
use crate::model::{System, TokenBucket};
use crate::scenario::{Binding, Point};

#[derive(Clone, Debug, PartialEq)]
pub struct Outline {
    /// At the last of the points that have the most nodes.
    pub system: System,
    /// The vars at that point, each with whether it is needed to say which point that is.
    pub vars: Vec<(Binding, bool)>,
    pub points: usize,
    /// For each node, the least and the greatest [`load`] of a node of its name at any point.
    pub loads: Vec<(f64, f64)>,
}

impl Outline {
    pub fn of(points: &[Point]) -> Option<Self> {
        let shown = points.iter().max_by_key(|point| point.system.nodes.len())?;
        let mut ranges = HashMap::<&str, (f64, f64)>::new();
        for system in points.iter().map(|point| &point.system) {
            for (at, node) in system.nodes.iter().enumerate() {
                let load = load(system, at);
                let range = ranges.entry(&node.name).or_insert((load, load));
                *range = (range.0.min(load), range.1.max(load));
            }
        }
        let values: Vec<Vec<_>> = points.iter().map(|point| point.vars.iter().map(|var| var.value).collect()).collect();
        let free = swept_vars::free(&values.iter().map(Vec::as_slice).collect::<Vec<_>>());
        Some(Self {
            system: shown.system.clone(),
            vars: shown.vars.iter().enumerate().map(|(var, binding)| (binding.clone(), free.contains(&var))).collect(),
            points: points.len(),
            loads: shown.system.nodes.iter().map(|node| ranges[node.name.as_str()]).collect(),
        })
    }

    /// The same, with `var` among those that say which point is shown.
    pub fn naming(mut self, var: &str) -> Self {
        self.vars.iter_mut().for_each(|(binding, is_named)| *is_named |= binding.name == var);
        self
    }
}

/// Whether a node's load rests on an estimate of a closed flow's rate.
pub fn is_rough(system: &System, node: usize) -> bool {
    system.traffic_at(node).any(|traffic| traffic.source.population().is_some())
}

/// The work offered to each server, or to a token bucket if that is more, were nothing lost upstream.
pub fn load(system: &System, node: usize) -> f64 {
    let on_bucket = |bucket: TokenBucket| {
        system
            .rates_at(node)
            .filter(|(_, rate)| *rate > 0.0)
            .map(|(traffic, rate)| rate * bucket.mean_time(traffic))
            .sum()
    };
    let on_servers = if is_rough(system, node) { system.load(node) } else { system.open_load(node) };
    on_servers.max(system.nodes[node].token_bucket.map_or(0.0, on_bucket))
}
