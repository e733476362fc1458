//! Checks of other figures than those asked for, where some of those have no exact value.
//!
//! They test the simulation of the same system, and are never shown as checks of the requested figures.

use crate::analytic::Kind;
use crate::model::properties::has_constant_rate;
use crate::model::{Discipline, Metric, Quantity, Question, Statistic, Subject, System};
use crate::scenario::{NamedMetric, Point};
use crate::study::queries::{self, Query, Solve, places, solved};

/// Checks of each kind that are added at one point, so that a long path does not get a row for each node.
const MOST_ADDED: usize = 32;

/// What the scenario asks for, solved, and then checks of other figures if some of it has no exact value.
pub fn with_added_checks(point: &Point, solve: Solve) -> Vec<Query> {
    let mut queries = queries::requested(point, solve);
    if point.system.stability().may_be_stable() && queries.iter().any(|query| query.exact().is_none()) {
        let mut checks = first_hops(&point.system, &queries, solve);
        checks.extend(added_checks(&point.system, solve));
        checks.retain(|check| queries.iter().all(|query| query.question != check.question));
        queries.extend(checks.into_iter().map(|check| Query { is_requested: false, ..check }));
        queries.sort_by_key(|query| query.flow.unwrap_or(usize::MAX));
    }
    queries
}

/// The figures that have no exact value at the end of a path, after its first node, where they have one there.
fn first_hops(system: &System, requested: &[Query], solve: Solve) -> Vec<Query> {
    let at_first_hop = |query: &Query| match query.question.subject {
        Subject::Flow { flow, hops: 2.. }
            if query.exact().is_none() && query.node.is_none() && system.flows[flow].routing.is_none() =>
        {
            let question = Question { subject: Subject::Flow { flow, hops: 1 }, ..query.question };
            Some(Query::new(Some(flow), Some(system.flows[flow].path[0]), &query.label, question))
        }
        _ => None,
    };
    let mut checks = solved(system, requested.iter().filter_map(at_first_hop).take(MOST_ADDED).collect(), solve);
    // Nobody asked for these figures, so an approximation of one is only in the way.
    checks.iter_mut().for_each(|check| check.findings.predictions.retain(|it| it.kind == Kind::Exact));
    // A figure that is surely 0, such as the loss at a node that loses nothing, tests nothing.
    checks.into_iter().filter(|check| check.exact().is_some_and(|exact| exact.value != 0.0)).collect()
}

/// Each flow's throughput, the busiest node's utilization, and the rate of each source that a finite buffer can thin.
fn added_checks(system: &System, solve: Solve) -> Vec<Query> {
    let busiest = (0..system.nodes.len()).rev().max_by(|&a, &b| system.load(a).total_cmp(&system.load(b)));
    let named = |label: &str, metric| NamedMetric { label: label.into(), metric };
    let mut checks = places(system, &named("throughput", Metric::Throughput), None, None, false);
    checks.extend(places(system, &named("utilization", Metric::Utilization), None, busiest, false));
    checks.extend(identities(system).into_iter().take(MOST_ADDED));
    checks.extend(offered_rates(system).take(MOST_ADDED));
    checks.retain(|check| !holds_by_construction(system, &check.question));
    let with_exact_value = |checks| -> Vec<Query> {
        solved(system, checks, solve).into_iter().filter(|check| check.exact().is_some()).collect()
    };
    let checks = with_exact_value(checks);
    if !checks.is_empty() {
        return checks;
    }
    let mut gaps = places(
        system,
        &named("mean(interarrival)", Metric::Of(Statistic::Mean, Quantity::Interarrival)),
        None,
        None,
        false,
    );
    gaps.retain(|check| !holds_by_construction(system, &check.question));
    with_exact_value(gaps)
}

/// Laws that hold at a node whatever its traffic, for the nodes that are more than a plain FIFO or priority queue.
fn identities(system: &System) -> Vec<Query> {
    let mut checks = Vec::new();
    for (at, node) in system.nodes.iter().enumerate() {
        let mut add = |label: &str, metric| {
            checks.push(Query::new(None, Some(at), label, Question { subject: Subject::Node(at), metric }))
        };
        let mut classes: Vec<_> = system.classes_at(at).collect();
        classes.sort_unstable();
        classes.dedup();
        let weights = node.discipline.weights();
        if weights.is_some() && system.load(at) > 1.0 {
            classes.iter().for_each(|&class| add(&format!("class_share[{class}]"), Metric::ClassShare(class)));
        }
        if node.discipline == Discipline::Lifo
            || (classes.len() > 1 && (weights.is_some() || node.discipline == Discipline::Priority))
        {
            add("waiting_work", Metric::WaitingWork);
        }
        let has_plain_buffer = !node.buffer.is_finite() || node.buffer.shared_packets().is_some();
        let is_plain = matches!(node.discipline, Discipline::Fifo | Discipline::Priority)
            && has_plain_buffer
            && node.max_wait.is_none()
            && node.token_bucket.is_none();
        if !is_plain
            || system.flows_at(at).any(|(flow, _)| flow.routing.is_some() || flow.traffic.source.population().is_some())
        {
            add("little_ratio", Metric::LittleRatio);
        }
    }
    checks
}

fn offered_rates(system: &System) -> impl Iterator<Item = Query> {
    let flows = system.flows.iter().enumerate();
    let flows = flows.map(|(index, flow)| (Some(index), None, String::new(), system.can_lose(flow, flow.path.len())));
    let background = system.nodes.iter().enumerate().flat_map(|(at, node)| {
        (1..=node.background.len())
            .map(move |number| (None, Some(at), format!("[background {number}]"), node.can_lose()))
    });
    let sources = flows.chain(background).zip(system.traffic()).enumerate();
    sources.filter_map(|(source, ((flow, node, which, can_lose), traffic))| {
        let question = Question { subject: Subject::Source(source), metric: Metric::OfferedRate };
        (can_lose && traffic.source.rate() > 0.0)
            .then(|| Query::new(flow, node, &format!("offered_rate{which}"), question))
    })
}

/// A run is timed by its first flow, so the rate of a periodic one would come out right whatever else were wrong.
fn holds_by_construction(system: &System, question: &Question) -> bool {
    let is_periodic = |flow: usize| has_constant_rate(&system.flows[flow].traffic.source);
    match (question.subject, question.metric) {
        (Subject::Source(0), _) => is_periodic(0),
        (Subject::Flow { flow: 0, hops }, Metric::Throughput) => {
            is_periodic(0) && !system.can_lose(&system.flows[0], hops)
        }
        (Subject::Flow { flow, .. }, Metric::Of(_, Quantity::Interarrival)) => is_periodic(flow),
        _ => false,
    }
}
