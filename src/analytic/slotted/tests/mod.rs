//! Identities between the slotted models and closed forms, and what those tests share.

mod alone;
mod shared;

use crate::analytic::{Prediction, solve};
use crate::model::Quantity::*;
use crate::model::{
    Distribution, Law, Metric, Node, Quantity, Question, Relation, Service, Source, Statistic, Subject, System, Tie,
    Time,
};
use crate::numerics::Matrix;

const TIES: [Tie; 3] = [Tie::First, Tie::Random, Tie::Last];

fn constant(value: f64) -> Distribution {
    Distribution::constant(value)
}

fn geometric(mean: f64, min: f64) -> Distribution {
    Distribution { shift: min, ..Law::Geometric { mean: mean - min }.into() }
}

fn discrete(values: &[f64], probs: &[f64]) -> Distribution {
    Law::Discrete { values: values.to_vec(), probs: probs.to_vec() }.into()
}

fn renewal(gap: Distribution) -> Source {
    Source::Renewal { gap }
}

fn poisson(mean: f64) -> Source {
    Source::Batch { size: Law::Poisson { mean }.into() }
}

fn ssmp(transitions: &[f64], gaps: Vec<Distribution>) -> Source {
    Source::Ssmp { transitions: Matrix::from_row_slice(gaps.len(), gaps.len(), transitions), gaps }
}

/// The source of Ding and Decker's section 6.
fn correlated(load: f64, kappa: f64) -> Source {
    let (leave, back) = (0.1 * (1.0 - kappa), 0.9 * (1.0 - kappa));
    let gaps = vec![geometric(1.0 / (1.8 * load), 0.0), Law::Binomial { n: 32, p: 1.0 / (6.4 * load) }.into()];
    ssmp(&[1.0 - leave, leave, back, 1.0 - back], gaps)
}

fn node(service: Distribution, background: &[Source], tie: Tie) -> Node {
    let background = background.iter().map(|source| source.clone().into()).collect();
    Node { background, tie, ..Node::new("node", Service::Time(service)) }
}

fn through(source: Source, nodes: Vec<Node>) -> System {
    System::series(Time::Slotted, source, nodes)
}

fn alone(source: Source, service: Distribution) -> System {
    through(source, vec![node(service, &[], Tie::Random)])
}

fn mean(quantity: Quantity) -> Metric {
    Metric::Of(Statistic::Mean, quantity)
}

fn sd(quantity: Quantity) -> Metric {
    Metric::Of(Statistic::Sd, quantity)
}

fn above(quantity: Quantity, x: f64) -> Metric {
    Metric::Of(Statistic::Probability(Relation::Above, x), quantity)
}

/// What `model` gives for each metric, end to end.
#[track_caller]
fn ask<const N: usize>(system: &System, model: &str, metrics: [Metric; N]) -> [Prediction; N] {
    let flow = Subject::Flow { flow: 0, hops: system.flows[0].path.len() };
    let subject = |metric| if metric == Metric::Utilization { Subject::Node(0) } else { flow };
    let findings = solve(system, &metrics.map(|metric| Question { subject: subject(metric), metric }));
    std::array::from_fn(|index| {
        let found = findings[index].predictions.iter().find(|prediction| prediction.model == model);
        *found.unwrap_or_else(|| panic!("{model} declines {:?}: {:?}", metrics[index], findings[index].obstacle))
    })
}

/// The value is right to `tolerance`, relatively, and its stated error covers the miss.
#[track_caller]
fn assert_near(got: Prediction, want: f64, tolerance: f64) {
    let miss = (got.value - want).abs();
    assert!(miss <= tolerance * want.abs() + 1e-24, "{got:?} is not {want}");
    assert!(miss <= got.error + 1e-14 * want.abs(), "{got:?} misses {want} by more than its error");
}

/// Two solutions agree to `tolerance`, relatively, and within their stated errors.
#[track_caller]
fn assert_same<const N: usize>(first: [Prediction; N], second: [Prediction; N], tolerance: f64) {
    for (first, second) in first.into_iter().zip(second) {
        assert_near(Prediction { error: first.error + second.error, ..first }, second.value, tolerance);
    }
}
