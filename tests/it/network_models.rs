//! Networks, the textbook disciplines and the figures of nodes, against independent values and the simulator.

use lindley::{Comparison, Kind, Options, Report, Scenario};

mod agreement;
mod chains;
mod identities;

fn flow(arrivals: &str, keys: &str) -> String {
    format!("[[flow]]\narrivals = {arrivals}\n{keys}\n")
}

fn poisson(rate: f64) -> String {
    format!("{{ type = 'poisson', rate = {rate} }}")
}

fn exponential(mean: f64) -> String {
    format!("{{ type = 'exponential', mean = {mean} }}")
}

fn closed(population: usize, think: f64) -> String {
    format!("{{ type = 'closed', population = {population}, think = {} }}", exponential(think))
}

fn node(service: &str, keys: &str) -> String {
    format!("[[node]]\nservice = {service}\n{keys}\n")
}

fn solve(scenario: &str, metrics: &[&str]) -> Report {
    let mut scenario = Scenario::from_toml(scenario).unwrap_or_else(|error| panic!("{error}\n{scenario}"));
    scenario.set_metrics(&metrics.iter().map(|&metric| metric.into()).collect::<Vec<_>>()).unwrap();
    lindley::solve(&scenario, &Options::default()).unwrap()
}

/// The most accurate exact value in each row of `metric`.
#[track_caller]
fn exact(scenario: &str, metric: &str) -> Vec<Comparison> {
    let report = solve(scenario, &[metric]);
    let rows = report.rows().filter(|row| row.requested && row.metric == metric);
    let values: Option<Vec<_>> = rows.map(|row| row.exact().cloned()).collect();
    values.unwrap_or_else(|| panic!("{scenario}\n{}", report.to_table()))
}

#[track_caller]
fn value(scenario: &str, metric: &str) -> f64 {
    exact(scenario, metric)[0].value
}

#[track_caller]
fn assert_close(got: f64, want: f64) {
    assert!((got - want).abs() <= 1e-9 * want.abs(), "{got} is not {want}");
}

#[track_caller]
fn assert_declined(scenario: &str, metric: &str, reason: &str) {
    let report = solve(scenario, &[metric]);
    let mut comparisons =
        report.rows().filter(|row| row.requested && row.metric == metric).flat_map(|row| &row.comparisons);
    assert!(comparisons.all(|it| it.kind != Kind::Exact), "{}", report.to_table());
    assert!(report.notes.iter().any(|note| note.contains(reason)), "{:?}", report.notes);
}
