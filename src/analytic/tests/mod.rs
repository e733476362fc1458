//! Tests of the framework that all solvers share, and the systems that they are made on.

mod features;
mod interrupts;
mod obstacles;

use std::sync::Arc;

use super::{Feature, Findings, Kind, SystemView, solve};
use crate::model::Quantity::*;
use crate::model::{
    Buffer, Capacity, Discipline, Distribution, Flow, Law, LinkLoss, Map, Metric, Node, OwnService, Question,
    Recording, Relation, Routing, Service, Source, Statistic, Subject, System, Time, TokenBucket, Traffic,
};
use crate::numerics::Matrix;

/// Poisson arrivals in continuous time, and at most one to a slot in slotted time.
fn memoryless(time: Time, rate: f64) -> Source {
    match time {
        Time::Continuous => Source::Poisson { rate },
        Time::Slotted => Source::Batch { size: Law::Binomial { n: 1, p: rate }.into() },
    }
}

fn exponential(mean: f64) -> Distribution {
    Law::Exponential { rate: 1.0 / mean }.into()
}

fn series(time: Time, source: Source, service: Distribution, nodes: usize) -> System {
    let node = |number: usize| Node::new(number.to_string(), Service::Time(service.clone()));
    System::series(time, source, (1..=nodes).map(node).collect())
}

fn add_flow(system: &mut System, traffic: impl Into<Traffic>, path: Vec<usize>) {
    system.flows.push(Flow { name: "other".into(), traffic: traffic.into(), path, routing: None });
}

/// About the first flow, end to end.
fn question(system: &System, metric: Metric) -> Question {
    Question { subject: Subject::Flow { flow: 0, hops: system.flows[0].path.len() }, metric }
}

fn ask(system: &System, metric: Metric) -> Findings {
    solve(system, &[question(system, metric)]).remove(0)
}

fn exact_values(findings: &Findings) -> Vec<f64> {
    findings.predictions.iter().filter(|it| it.kind == Kind::Exact).map(|it| it.value).collect()
}

#[test]
fn no_packet_waits_in_dd1_up_to_load_one() {
    let periodic = |period| Source::Periodic { period, phase: None };
    for (time, period, service) in
        [(Time::Continuous, 0.3, 0.3), (Time::Continuous, 0.3, 0.1), (Time::Slotted, 3.0, 3.0)]
    {
        let mut system = series(time, periodic(period), Distribution::constant(service), 1);
        system.nodes[0].propagation = 2.0;
        for (statistic, quantity, want) in [
            (Statistic::Mean, Wait, 0.0),
            (Statistic::Probability(Relation::Equal, 0.0), Wait, 1.0),
            (Statistic::Percentile(0.99), Delay, service + 2.0),
            (Statistic::Probability(Relation::Above, service + 2.0), Delay, 0.0),
            (Statistic::Sd, Ipdv(3), 0.0),
            (Statistic::Mean, AbsIpdv, 0.0),
            (Statistic::Percentile(0.5), Interdeparture, period),
        ] {
            let values = exact_values(&ask(&system, Metric::Of(statistic, quantity)));
            let holds = !values.is_empty() && values.iter().all(|value| (value - want).abs() < 1e-9);
            assert!(holds, "{statistic:?} of {quantity:?} at period {period}: {values:?}");
        }
    }
    let barely_over = series(Time::Continuous, periodic(1.0), Distribution::constant(1.0 + 1e-10), 1);
    assert!(exact_values(&ask(&barely_over, Metric::Of(Statistic::Mean, Wait))).is_empty());
}
