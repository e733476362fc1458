//! Finite buffers with any service, priorities, several servers and lossy links: the models against older ones where
//! they overlap, against identities, and against the simulator.

mod finite_buffer;
mod lossy_links;
mod priorities;
mod random_scenarios;
mod several_servers;

use lindley::{Comparison, Options, Report, Scenario};

const BURSTY: &str = "{ type = 'mmpp', generator = [[-0.05, 0.04, 0.01], [0.02, -0.05, 0.03], [0.01, 0.09, -0.1]], rates = [0.1, 0.3, 0.9] }";
/// Its arrivals change its phase, as an MMPP's never do.
const CORRELATED: &str = "{ type = 'map', d0 = [[-1, 0.1], [0.02, -0.2]], d1 = [[0.8, 0.1], [0.03, 0.15]] }";

const EXPONENTIAL: &str = "{ type = 'exponential', rate = 1 }";
/// The same distribution, in a form that the models of exponential service do not recognise.
const TWO_PHASES: &str = "{ type = 'phase_type', alpha = [0.3, 0.7], generator = [[-1.5, 0.5], [0.25, -1.25]] }";
const CONSTANT: &str = "{ type = 'deterministic', value = 1 }";
const TWO_VALUES: &str = "{ type = 'discrete', values = [0.2, 2.2], probs = [0.6, 0.4] }";
const LOGNORMAL: &str = "{ type = 'lognormal', mean = 1, scv = 0.5 }";
const UNIFORM: &str = "{ type = 'uniform', min = 0.5, max = 1.5 }";

fn poisson(rate: f64) -> String {
    format!("{{ type = 'poisson', rate = {rate} }}")
}

fn flow(arrivals: &str, keys: &str) -> String {
    format!("[[flow]]\narrivals = {arrivals}\n{keys}\n")
}

/// One flow at one node with these further `keys`.
fn queue(arrivals: &str, service: &str, keys: &str) -> String {
    format!("{}[[node]]\nservice = {service}\n{keys}\n", flow(arrivals, ""))
}

fn solve(scenario: &str, metrics: &[&str]) -> Report {
    let mut scenario = Scenario::from_toml(scenario).unwrap();
    scenario.set_metrics(&metrics.iter().map(|&metric| metric.into()).collect::<Vec<_>>()).unwrap();
    lindley::solve(&scenario, &Options::default()).unwrap()
}

/// What `model` says of each of `metrics`, for the first flow.
#[track_caller]
fn answers(scenario: &str, model: &str, metrics: &[&str]) -> Vec<Comparison> {
    let report = solve(scenario, metrics);
    let answer = |metric: &&str| {
        let row = report.rows().find(|row| row.metric == *metric).unwrap();
        let found = row.comparisons.iter().find(|answer| answer.model == model).cloned();
        found.unwrap_or_else(|| panic!("{model} gives no {metric}: {:?}\n{scenario}", report.notes))
    };
    metrics.iter().map(answer).collect()
}

#[track_caller]
fn value(scenario: &str, model: &str, metric: &str) -> f64 {
    answers(scenario, model, &[metric])[0].value
}

#[track_caller]
fn assert_close(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance * want.abs(), "{got} is not {want}");
}

/// The first (scenario, model) gives six digits of each metric, and the two agree within the errors that they state.
#[track_caller]
fn assert_same(new: (&str, &str), old: (&str, &str), metrics: &[&str]) {
    let pairs = answers(new.0, new.1, metrics).into_iter().zip(answers(old.0, old.1, metrics));
    for (metric, (one, other)) in metrics.iter().zip(pairs) {
        let (error, allowed) = (one.error.unwrap(), one.error.unwrap() + other.error.unwrap());
        assert!(error <= 1e-6 * one.value.abs(), "{metric}: {one:?} has too few digits\n{}", new.0);
        assert!((one.value - other.value).abs() <= allowed, "{metric}: {one:?} is not {other:?}\n{}", new.0);
    }
}

/// The integral of the tail of the wait up to `end`, by Simpson's rule on 400 steps.
fn integral_of_tail(scenario: &str, model: &str, at_zero: f64, end: f64) -> f64 {
    let metrics: Vec<_> = (1..=400).map(|step| format!("P(wait>{})", end * f64::from(step) / 400.0)).collect();
    let tails = answers(scenario, model, &metrics.iter().map(String::as_str).collect::<Vec<_>>());
    let inner: f64 = tails.iter().zip([4.0, 2.0].iter().cycle()).map(|(tail, weight)| weight * tail.value).sum();
    (at_zero + inner) * end / 1200.0
}

/// No model calls `metric` exact, and the report gives `reason`.
#[track_caller]
fn assert_declined(scenario: &str, metric: &str, reason: &str) {
    let report = solve(scenario, &[metric]);
    assert_eq!(report.rows().find(|row| row.metric == metric).unwrap().exact(), None);
    assert!(report.notes.iter().any(|note| note.contains(reason)), "{:?}", report.notes);
}

const TIMES: [&str; 9] = [
    "mean(wait)",
    "sd(wait)",
    "P(wait=0)",
    "P(wait>3)",
    "p99(wait)",
    "mean(delay)",
    "sd(pdv)",
    "P(delay>7.3)",
    "p90(delay)",
];
const COUNTS: [&str; 6] = ["P(loss)", "throughput", "utilization", "mean(queue)", "sd(queue)", "P(queue=3)"];
const PATTERNS: [&str; 7] = [
    "P(losses[12]=0)",
    "P(losses[12]=3)",
    "P(losses[12]=12)",
    "P(fec_loss[10+2])",
    "mean(loss_run)",
    "sd(loss_run)",
    "P(loss_run>3)",
];
