//! Removing the obstacles that are named gives an exact value.

use super::*;
use crate::analytic::{SOLVERS, solve_with};

/// The ways in which a system departs from M/M/1, or in slots from Geo/D/1.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Change {
    Correlated,
    OtherService,
    Priority,
    Servers,
    Capacity,
    Background,
    SecondFlow,
    Upstream,
    OwnService,
    Overload,
    SecondHop,
}

/// Words of an obstacle, and the changes that a user would undo on reading them.
const REMEDIES: [(&str, &[Change]); 19] = [
    ("not all Poisson", &[Change::Correlated]),
    ("not all Markovian", &[Change::Correlated]),
    ("depend on one another", &[Change::Correlated]),
    ("flow does not come in independent batches", &[Change::Correlated]),
    ("not exponential", &[Change::OtherService]),
    ("service times vary", &[Change::OtherService, Change::OwnService]),
    ("does not take one slot", &[Change::OtherService, Change::OwnService]),
    ("differ in their service times", &[Change::OwnService]),
    ("by priority", &[Change::Priority]),
    ("several servers", &[Change::Servers]),
    ("is finite", &[Change::Capacity]),
    ("packets are lost", &[Change::Capacity]),
    ("background traffic", &[Change::Background]),
    ("several flows", &[Change::SecondFlow]),
    ("crossed another queue", &[Change::Upstream]),
    ("is 1 or more", &[Change::Overload]),
    ("grows without end", &[Change::Overload]),
    ("more than one node", &[Change::SecondHop]),
    ("at successive nodes", &[Change::SecondHop]),
];

fn system(time: Time, changes: &[Change]) -> System {
    let has = |change| changes.contains(&change);
    let service = |mean: f64| match (time, has(Change::OtherService)) {
        (Time::Continuous, false) => exponential(mean),
        (Time::Continuous, true) | (Time::Slotted, false) => Distribution::constant(mean),
        (Time::Slotted, true) => Law::Discrete { values: vec![mean, mean + 1.0], probs: vec![0.5, 0.5] }.into(),
    };
    let source = match has(Change::Correlated) {
        false => memoryless(time, 0.1),
        true => Source::Ssmp {
            transitions: Matrix::from_row_slice(2, 2, &[0.7, 0.3, 0.3, 0.7]),
            gaps: [1.0, 19.0].map(Distribution::constant).into(),
        },
    };
    let mut system = series(time, source, service(1.0), 3);
    system.flows[0].path.truncate(1 + usize::from(has(Change::SecondHop)));
    system.flows[0].traffic.service =
        if has(Change::OwnService) { OwnService::Everywhere(service(2.0)) } else { OwnService::None };
    if has(Change::SecondFlow) {
        let traffic = Traffic { priority: Some(1), ..memoryless(time, 0.05).into() };
        add_flow(&mut system, traffic, if has(Change::Upstream) { vec![2, 0] } else { vec![0] });
    }
    let node = &mut system.nodes[0];
    if has(Change::Background) {
        let count = if has(Change::Overload) { 3 } else { 1 };
        node.background = vec![memoryless(time, if has(Change::Overload) { 0.9 } else { 0.05 }).into(); count];
    }
    node.discipline = if has(Change::Priority) { Discipline::Priority } else { Discipline::Fifo };
    node.servers = 1 + usize::from(has(Change::Servers));
    node.buffer = if has(Change::Capacity) { Buffer::packets(5) } else { Buffer::Unlimited };
    system
}

/// What is in the way of an exact value. The quick solvers come first, and spare the slow ones where they have one.
fn obstacle(system: &System, metric: Metric) -> Option<String> {
    let questions = [question(system, metric)];
    let is_exact = |solver| solve_with(&[solver], system, &questions, || false)[0].obstacle.is_none();
    if SOLVERS.iter().copied().any(is_exact) { None } else { ask(system, metric).obstacle }
}

#[test]
fn removing_the_named_obstacles_gives_an_exact_value() {
    use Change::*;
    let all = [
        Correlated,
        OtherService,
        Priority,
        Servers,
        Capacity,
        Background,
        SecondFlow,
        Upstream,
        OwnService,
        Overload,
        SecondHop,
    ];
    let means = [Wait, Queue, AbsIpdv].map(|quantity| Metric::Of(Statistic::Mean, quantity));
    let metrics = [&means[..], &[Metric::Of(Statistic::Sd, Delay), Metric::Loss, Metric::Throughput]].concat();
    let (mut remedied, mut most_named) = (0, 0);
    let mut known: Vec<(System, Metric, Option<String>)> = Vec::new();
    let mut obstacle = |system: System, metric| {
        let place = known.iter().position(|it| it.1 == metric && it.0 == system).unwrap_or_else(|| {
            let obstacle = obstacle(&system, metric);
            known.push((system, metric, obstacle));
            known.len() - 1
        });
        known[place].2.clone()
    };
    // The stride has no factor in common with the number of subsets, so every change is met with every other.
    for (time, subset) in (0..1 << all.len()).step_by(13).flat_map(|it| [(Time::Continuous, it), (Time::Slotted, it)]) {
        let changes: Vec<_> =
            all.iter().enumerate().filter(|(bit, _)| subset >> bit & 1 == 1).map(|it| *it.1).collect();
        for &metric in &metrics {
            let Some(reason) = obstacle(system(time, &changes), metric) else { continue };
            if reason.starts_with("no model gives") {
                continue;
            }
            let named: Vec<_> = REMEDIES.iter().filter(|(words, _)| reason.contains(words)).collect();
            let left: Vec<_> =
                changes.iter().copied().filter(|change| !named.iter().any(|it| it.1.contains(change))).collect();
            let still = obstacle(system(time, &left), metric);
            assert_eq!(still, None, "{metric:?} in {time:?} time with {changes:?} was declined because {reason}");
            (remedied, most_named) = (remedied + 1, most_named.max(named.len()));
        }
    }
    assert!(remedied > 500 && most_named >= 5, "{remedied} {most_named}");
}

#[test]
fn every_node_with_an_obstacle_is_named() {
    let mut system = series(Time::Continuous, memoryless(Time::Continuous, 0.1), exponential(1.0), 7);
    system.nodes[1..].iter_mut().for_each(|node| node.buffer = Buffer::packets(9));
    let obstacle = ask(&system, Metric::Of(Statistic::Mean, Delay)).obstacle.unwrap();
    assert_eq!(obstacle, "the buffer at nodes 2, 3, 4 and 3 more is finite");
    // No model of one node gives the gaps at a later one, so none of those is nearer.
    system.nodes[0].service = Service::Time(Distribution::constant(1.0));
    system.nodes[0].servers = 2;
    assert_eq!(
        ask(&system, Metric::Of(Statistic::Sd, Interarrival)).obstacle.unwrap(),
        "service at node 1 is not exponential, and the buffer at nodes 2, 3, 4 and 3 more is finite"
    );
}
