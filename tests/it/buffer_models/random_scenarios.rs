//! On random scenarios, each of these models agrees with the simulator.

use lindley::{Kind, Verdict};
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::random_runs::sound_reports;

const DELAYS: [&str; 6] = ["mean(wait)", "sd(delay)", "P(wait>1)", "p90(delay)", "P(pdv>2.5)", "mean(queue)"];
const LOSSES: [&str; 6] =
    ["P(loss)", "throughput", "utilization", "mean(loss_run)", "P(losses[6]=1)", "P(fec_loss[5+1])"];
const ERLANG: &str = "{ type = 'erlang', k = 3, mean = 1 }";
const HYPEREXPONENTIAL: &str = "{ type = 'hyperexponential', mean = 1, scv = 2 }";

fn service() -> impl Strategy<Value = &'static str> {
    select(vec![
        CONSTANT,
        TWO_VALUES,
        LOGNORMAL,
        UNIFORM,
        HYPEREXPONENTIAL,
        "{ type = 'weibull', mean = 1, scv = 1.5 }",
    ])
}

/// A Markovian source whose rate is in `rates`.
fn source(rates: std::ops::Range<f64>) -> impl Strategy<Value = String> {
    (0..4, rates).prop_map(|(family, rate)| match family {
        0 => poisson(rate),
        1 => format!("{{ type = 'ipp', on_rate = {}, on_to_off = 0.3, off_to_on = 0.3 }}", 2.0 * rate),
        2 => format!("{{ type = 'renewal', gap = {{ type = 'erlang', k = 2, mean = {} }} }}", 1.0 / rate),
        _ => {
            format!("{{ type = 'mmpp', generator = [[-0.2, 0.2], [0.2, -0.2]], rates = ['0.3*{rate}', '1.7*{rate}'] }}")
        }
    })
}

/// `model` must agree on `least` figures of a run on average; a run this short leaves some without a verdict.
fn check(model: &str, scenarios: impl Strategy<Value = String>, metrics: &[&str], cases: u64, least: usize) {
    let reports = sound_reports(scenarios.prop_map(|text| format!("{text}\n[measure]\nmetrics = {metrics:?}")), cases);
    let agrees = |row: &&lindley::Row| {
        let is_given = row.comparisons.iter().any(|it| it.model == model && it.kind == Kind::Exact);
        is_given && row.comparisons.iter().any(|it| it.verdict == Some(Verdict::Agree))
    };
    let agreed = reports.iter().flat_map(lindley::Report::rows).filter(agrees).count();
    assert!(agreed >= least * cases as usize, "{model} agreed on only {agreed} figures");
}

#[test]
fn finite_buffers() {
    let buffers = (source(0.3..0.7), source(0.3..0.7), service(), 2..8).prop_map(|(flow, other, service, capacity)| {
        queue(&flow, service, &format!("capacity = {capacity}\nbackground = [{other}]"))
    });
    check("map-g-1-k", buffers, &[DELAYS, LOSSES].concat(), 10, 9);
    let sizes = (service(), 0.3..0.7).prop_map(|(service, rate)| {
        let other = "{ type = 'poisson', rate = 0.3, service = { type = 'deterministic', value = 1.7 } }";
        queue(&poisson(rate), service, &format!("capacity = 5\nbackground = [{other}]"))
    });
    check("map-g-1-k", sizes, &[DELAYS, LOSSES].concat(), 3, 7);
}

#[test]
fn priorities() {
    let classes = prop::collection::vec((service(), 0.1..0.25), 3).prop_map(|classes| {
        let class = |(priority, (service, rate)): (usize, &(&str, f64))| {
            flow(&poisson(*rate), &format!("service = {service}\npriority = {priority}"))
        };
        classes.iter().enumerate().map(class).collect::<String>() + "[[node]]\ndiscipline = 'priority'"
    });
    check("mg1-priority", classes, &DELAYS, 4, 7);
}

#[test]
fn several_servers() {
    let constant = (2..9, 0.6..0.85).prop_map(|(servers, load)| {
        queue(&poisson(load * f64::from(servers)), CONSTANT, &format!("servers = {servers}"))
    });
    check("mdc", constant, &DELAYS, 2, 4);
    let renewal = (select(vec!["lognormal", "gamma", "weibull"]), 0.2..1.5).prop_map(|(family, scv)| {
        let arrivals = format!("{{ type = 'renewal', gap = {{ type = '{family}', mean = 0.45, scv = {scv} }} }}");
        queue(&arrivals, EXPONENTIAL, "servers = 3")
    });
    check("gmc", renewal, &DELAYS, 3, 5);
    let phases =
        (source(0.8..1.1), source(0.8..1.1), select(vec![ERLANG, HYPEREXPONENTIAL]), select(vec!["", "capacity = 7"]));
    let phases = phases.prop_map(|(flow, other, service, keys)| {
        queue(&flow, service, &format!("servers = 3\nbackground = [{other}]\n{keys}"))
    });
    check("map-ph-c", phases, &[&DELAYS[..], &LOSSES[..3]].concat(), 5, 5);
}
