//! The rows of one point's report, and what the models say about each.

use super::estimator::Target;
use crate::analytic::{self, Findings, Kind, Prediction};
use crate::model::{Metric, Quantity, Question, Stability, Statistic, Subject, System};
use crate::scenario::{Expectation, NamedMetric, Point};

/// One row to be.
#[derive(Clone, Debug)]
pub struct Item {
    pub flow: Option<usize>,
    /// `None` for an end-to-end figure.
    pub node: Option<usize>,
    pub label: String,
    pub question: Question,
    pub expectations: Vec<Expectation>,
    pub findings: Findings,
}

impl Item {
    /// The most accurate exact value.
    pub fn exact(&self) -> Option<&Prediction> {
        let exact = self.findings.predictions.iter().filter(|prediction| prediction.kind == Kind::Exact);
        exact.min_by(|a, b| a.error.total_cmp(&b.error))
    }

    pub fn target(&self) -> Target {
        Target { question: self.question, exact: self.exact().map(|exact| (exact.value, exact.error)) }
    }

    /// How many verdicts the simulator's interval decides.
    pub fn tests(&self) -> usize {
        let exact = self.findings.predictions.iter().filter(|prediction| prediction.kind == Kind::Exact).count();
        if exact > 0 { exact } else { self.expectations.len() }
    }
}

/// What the scenario asks for, solved, with stand-in checks where a metric has no exact value.
pub fn with_stand_ins(point: &Point) -> Vec<Item> {
    let mut items = requested(point);
    let has_no_steady_state =
        matches!(point.system.stability(), Stability::Critical { .. } | Stability::Overloaded { .. });
    if items.iter().any(|item| item.exact().is_none()) && !has_no_steady_state {
        let checks = stand_ins(&point.system);
        let fresh = |check: &Item| items.iter().all(|item| item.question != check.question);
        items.extend(checks.into_iter().filter(fresh).collect::<Vec<_>>());
        items.sort_by_key(|item| item.flow.unwrap_or(usize::MAX));
    }
    items
}

/// What the scenario asks for, solved.
pub fn requested(point: &Point) -> Vec<Item> {
    solved(&point.system, unsolved(point))
}

/// What the scenario asks for.
pub fn unsolved(point: &Point) -> Vec<Item> {
    let system = &point.system;
    let mut items = Vec::new();
    for metric in &point.metrics {
        items.extend(places(system, metric, None, None));
        if point.per_hop && metric.metric != Metric::Utilization {
            for (flow, path) in system.flows.iter().map(|flow| &flow.path).enumerate() {
                items.extend(path.iter().flat_map(|&node| places(system, metric, Some(flow), Some(node))));
            }
        }
    }
    for expectation in &point.expectations {
        for place in places(system, &expectation.metric, expectation.flow, expectation.node) {
            let same = |item: &Item| (item.flow, item.node, item.question) == (place.flow, place.node, place.question);
            let index = items.iter().position(same).unwrap_or_else(|| {
                items.push(place);
                items.len() - 1
            });
            items[index].expectations.push(expectation.clone());
        }
    }
    items.sort_by_key(|item| item.flow.unwrap_or(usize::MAX));
    items
}

/// A row for each flow (or node) that fits; `None` fits them all.
fn places(system: &System, named: &NamedMetric, only_flow: Option<usize>, node: Option<usize>) -> Vec<Item> {
    let item = |flow, node, subject| Item {
        flow,
        node,
        label: named.label.clone(),
        question: Question { subject, metric: named.metric },
        expectations: Vec::new(),
        findings: Findings::default(),
    };
    if named.metric == Metric::Utilization {
        let nodes = (0..system.nodes.len()).filter(|&at| node.is_none_or(|only| only == at));
        return nodes.map(|at| item(None, Some(at), Subject::Node(at))).collect();
    }
    let on_arrival = named.metric.quantity().is_some_and(Quantity::is_on_arrival);
    let at_flow = |flow: usize| {
        let hops = match node {
            Some(node) => 1 + system.flows[flow].hops_before(node)?,
            None if on_arrival => 1,
            None => system.flows[flow].path.len(),
        };
        Some(item(Some(flow), node, Subject::Flow { flow, hops }))
    };
    (0..system.flows.len()).filter(|&flow| only_flow.is_none_or(|only| only == flow)).filter_map(at_flow).collect()
}

fn solved(system: &System, mut items: Vec<Item>) -> Vec<Item> {
    let questions: Vec<_> = items.iter().map(|item| item.question).collect();
    for (item, findings) in items.iter_mut().zip(analytic::solve(system, &questions)) {
        item.findings = findings;
    }
    items
}

/// Each flow's throughput and the busiest node's utilization; if losses hide those, the mean gap.
fn stand_ins(system: &System) -> Vec<Item> {
    let with_exact_value = |metrics: &[(&str, Metric, Option<usize>)]| -> Vec<Item> {
        let items = metrics.iter().flat_map(|&(label, metric, node)| {
            places(system, &NamedMetric { label: label.into(), metric }, None, node)
        });
        solved(system, items.collect()).into_iter().filter(|item| item.exact().is_some()).collect()
    };
    let busiest = (0..system.nodes.len()).rev().max_by(|&a, &b| system.load(a).total_cmp(&system.load(b)));
    let checks =
        with_exact_value(&[("throughput", Metric::Throughput, None), ("utilization", Metric::Utilization, busiest)]);
    if !checks.is_empty() {
        return checks;
    }
    with_exact_value(&[("mean(interarrival)", Metric::Of(Statistic::Mean, Quantity::Interarrival), None)])
}
