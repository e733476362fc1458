//! The Markov models, from scenario to report: identities that must hold to rounding.

use lindley::{Comparison, Kind, Options, Report, Scenario};

const BURSTY: &str = r#"{ type = "mmpp", generator = [[-0.05, 0.04, 0.01], [0.02, -0.05, 0.03], [0.01, 0.09, -0.1]], rates = [0.1, 0.3, 0.9] }"#;
/// Its arrivals change its phase, as an MMPP's never do.
const CORRELATED: &str = r#"{ type = "map", d0 = [[-1, 0.1], [0.02, -0.2]], d1 = [[0.8, 0.1], [0.03, 0.15]] }"#;
const ON_OFF: &str = r#"{ type = "ipp", on_rate = 0.3, on_to_off = 0.1, off_to_on = 0.05 }"#;

fn poisson(rate: f64) -> String {
    format!(r#"{{ type = "poisson", rate = {rate} }}"#)
}

fn flow(arrivals: &str, keys: &str) -> String {
    format!("[[flow]]\narrivals = {arrivals}\n{keys}\n")
}

fn node(service_rate: f64, keys: &str) -> String {
    format!("[[node]]\nservice = {{ type = \"exponential\", rate = {service_rate} }}\n{keys}\n")
}

/// One flow and its background at one exponential node.
fn queue(arrivals: &str, background: &str, service_rate: f64, keys: &str) -> String {
    flow(arrivals, "") + &node(service_rate, &format!("background = [{background}]\n{keys}"))
}

fn solve(scenario: &str, metric: &str) -> Report {
    let mut scenario = Scenario::from_toml(scenario).unwrap();
    scenario.set_metrics(&[metric.into()]).unwrap();
    lindley::solve(&scenario, &Options::default()).unwrap()
}

/// What `model` says of `metric`, for each flow that it answers.
fn answers(scenario: &str, model: &str, metric: &str) -> Vec<Comparison> {
    let report = solve(scenario, metric);
    let rows = report.rows().filter(|row| row.requested && row.metric == metric);
    rows.flat_map(|row| &row.comparisons).filter(|answer| answer.model == model).cloned().collect()
}

#[track_caller]
fn answer(scenario: &str, model: &str, metric: &str) -> Comparison {
    let found = answers(scenario, model, metric).into_iter().next();
    found.unwrap_or_else(|| panic!("{model} gives no {metric}: {:?}", solve(scenario, metric).notes))
}

#[track_caller]
fn value(scenario: &str, model: &str, metric: &str) -> f64 {
    answer(scenario, model, metric).value
}

#[track_caller]
fn assert_close(got: f64, want: f64) {
    assert!((got - want).abs() <= 1e-12 * want.abs(), "{got} is not {want}");
}

/// Two (scenario, model) pairs agree on each metric to 1e-12, and within the errors that they state.
#[track_caller]
fn assert_same(one: (&str, &str), other: (&str, &str), metrics: &[&str]) {
    for metric in metrics {
        let (one, other) = (answer(one.0, one.1, metric), answer(other.0, other.1, metric));
        let allowed = (1e-12 * other.value.abs()).min(one.error.unwrap() + other.error.unwrap());
        assert!((one.value - other.value).abs() <= allowed, "{metric}: {one:?} is not {other:?}");
    }
}

/// No model calls `metric` exact, and the report gives `reason`.
#[track_caller]
fn assert_declined(scenario: &str, metric: &str, reason: &str) {
    let report = solve(scenario, metric);
    let first = report.rows().find(|row| row.metric == metric).unwrap();
    assert_eq!(first.exact(), None);
    assert!(report.notes.iter().any(|note| note.contains(reason)), "{:?}", report.notes);
}

const STAY: [&str; 9] = [
    "mean(delay)",
    "sd(delay)",
    "p99(delay)",
    "P(delay>40)",
    "P(wait=0)",
    "p90(wait)",
    "sd(queue)",
    "P(queue=3)",
    "p99(queue)",
];

mod finite_buffer;
mod poisson_models;
mod tagged;
