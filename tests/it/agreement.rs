//! On random scenarios, every exact solver that applies agrees with the others and with the simulator.

use lindley::Verdict;
use proptest::prelude::*;
use proptest::sample::select;

use crate::random_runs::sound_reports;

const TIMES: &str = "'mean(delay)', 'sd(wait)', 'p90(delay)', 'P(wait>1)', 'mean(abs_ipdv)', 'P(ipdv>1)', 'mean(queue)', \
    'sd(interdeparture)', 'scv(interarrival)', 'throughput', 'utilization'";
const LOSSES: &str = ", 'P(loss)', 'mean(loss_run)', 'P(losses[6]=1)', 'P(fec_loss[5+1])'";

/// A continuous law whose mean is the expression `mean`.
fn law(mean: &'static str) -> impl Strategy<Value = String> {
    (0..9usize, 0.2..0.9f64).prop_map(move |(family, spread)| match family {
        0 | 1 => format!("{{ type = 'exponential', mean = '{mean}' }}"),
        2 => format!("{{ type = 'deterministic', value = '{mean}' }}"),
        3 => format!("{{ type = 'erlang', k = 3, mean = '{mean}' }}"),
        4 => format!("{{ type = 'hyperexponential', mean = '{mean}', scv = {} }}", 1.0 / spread),
        5 => format!("{{ type = 'uniform', min = '{mean}*(1-{spread})', max = '{mean}*(1+{spread})' }}"),
        _ => {
            format!("{{ type = '{}', mean = '{mean}', scv = {spread} }}", ["gamma", "weibull", "lognormal"][family - 6])
        }
    })
}

/// A source of rate `rate`.
fn markov_source() -> impl Strategy<Value = String> {
    (0..3, 0.1..0.9f64).prop_map(|(family, spread)| match family {
        0 => "{ type = 'poisson', rate = 'rate' }".into(),
        1 => format!("{{ type = 'ipp', on_rate = '2*rate', scv = {} }}", 1.0 + 3.0 * spread),
        _ => format!("{{ type = 'mmpp', generator = [[-0.2, 0.2], [0.2, -0.2]], rates = ['rate*(1-{spread})', 'rate*(1+{spread})'] }}"),
    })
}

fn scenario(time: &str, rate: f64, flow: &str, node: &str) -> String {
    let losses = if node.contains("capacity") { LOSSES } else { "" };
    format!(
        "time = '{time}'\n[vars]\nrate = {rate}\n[[flow]]\n{flow}\n[[node]]\n{node}\n[measure]\nmetrics = [{TIMES}{losses}]"
    )
}

fn continuous() -> impl Strategy<Value = String> {
    let renewal = (law("1/rate"), law("1"), 0.2..0.75).prop_map(|(gap, service, rate)| {
        scenario(
            "continuous",
            rate,
            &format!("arrivals = {{ type = 'renewal', gap = {gap} }}"),
            &format!("service = {service}"),
        )
    });
    let rest = select(vec![
        "",
        "capacity = 3",
        "capacity = 9",
        "repeat = 3",
        "propagation = 2",
        "servers = 2",
        "servers = 2\ncapacity = 3",
    ]);
    let markov = (markov_source(), markov_source(), rest, 0.15..0.38).prop_map(|(flow, background, rest, rate)| {
        let node = format!("service = {{ type = 'exponential', rate = 1 }}\nbackground = [{background}]\n{rest}");
        scenario("continuous", rate, &format!("arrivals = {flow}"), &node)
    });
    let rest = select(vec!["", "discipline = 'priority'", "servers = 2\ncapacity = 2"]);
    let classes = (law("1"), law("0.5"), rest, 0.2..0.5).prop_map(|(service, own, rest, rate)| {
        let arrivals = "arrivals = { type = 'poisson', rate = 'rate' }";
        let priority = if rest.contains("priority") { "priority = 1" } else { "" };
        let flows = format!("{arrivals}\nservice = {own}\n[[flow]]\n{arrivals}\n{priority}");
        scenario("continuous", rate, &flows, &format!("service = {service}\n{rest}"))
    });
    prop_oneof![renewal, markov, classes]
}

fn slotted() -> impl Strategy<Value = String> {
    let ssmp = "{ type = 'ssmp', transitions = [[0.8, 0.2], [0.2, 0.8]], \
        gaps = [{ type = 'geometric', mean = '0.5/rate', min = 0 }, { type = 'poisson', mean = '1.5/rate' }] }";
    let flows = select(vec![
        "{ type = 'poisson', rate = 'rate' }",
        "{ type = 'renewal', gap = { type = 'geometric', mean = '1/rate', min = 1 } }",
        "{ type = 'renewal', gap = { type = 'binomial', n = 12, p = '1/(12*rate)' } }",
        "{ type = 'batch', size = { type = 'binomial', n = 3, p = 'rate/3' } }",
        ssmp,
    ]);
    let one_slot = "service = { type = 'deterministic', value = 1 }";
    let nodes = select(vec![
        "service = { type = 'discrete', values = [1, 3], probs = [0.5, 0.5] }".to_owned(),
        "service = { type = 'gamma', mean = 1.4, sd = 1, round = 'up' }".to_owned(),
        format!("{one_slot}\ncapacity = 2"),
        format!("{one_slot}\nbackground = [{{ type = 'poisson', rate = 0.4 }}]"),
        format!(
            "{one_slot}\nbackground = [{{ type = 'batch', size = {{ type = 'bernoulli', p = 0.2 }} }}, {{ type = 'poisson', rate = 0.2 }}]"
        ),
    ]);
    (flows, nodes, select(vec!["first", "random", "last"]), 0.15..0.38).prop_map(|(flow, node, tie, rate)| {
        scenario("slotted", rate, &format!("arrivals = {flow}"), &format!("{node}\ntie = '{tie}'"))
    })
}

/// Periodic sources, with and without phases, beside random ones that are up to a hundred times slower.
fn mixed_time_scales() -> impl Strategy<Value = String> {
    let periodic = || {
        (select(vec![10.0, 10.00001, 25.0, 33.3, 557.0]), select(vec!["", ", phase = 0", ", phase = 3.5"]))
            .prop_map(|(period, phase)| format!("{{ type = 'periodic', period = {period}{phase} }}"))
    };
    let slow = select(vec![
        "{ type = 'poisson', rate = 'rate' }",
        "{ type = 'ipp', on_rate = '5*rate', on_to_off = 0.04, off_to_on = 0.01 }",
        "{ type = 'renewal', gap = { type = 'gamma', mean = '1/rate', scv = 1e-6 } }",
        "{ type = 'renewal', gap = { type = 'hyperexponential', mean = '1/rate', scv = 3 } }",
    ]);
    let (first, rest) = (select(vec!["", ", phase = 1"]), select(vec!["", "capacity = 4", "servers = 2"]));
    (first, periodic(), periodic(), slow, law("1"), rest, select(vec![0.1, 0.01, 0.002])).prop_map(
        |(phase, second, background, slow, service, rest, rate)| {
            let flows = format!("arrivals = {{ type = 'periodic', period = 10{phase} }}\n[[flow]]\narrivals = {second}\n[[flow]]\narrivals = {slow}");
            let metrics = "'throughput', 'utilization', 'mean(interarrival)', 'sd(interarrival)', 'mean(interdeparture)', 'mean(ipdv)'";
            let node = format!("service = {service}\nbackground = [{background}]\n{rest}");
            scenario("continuous", rate, &flows, &node).replace(TIMES, metrics)
        },
    )
}

/// Each run calls a correct model wrong at most once in 10,000, so 72 of them less than once in 100.
fn check(scenarios: impl Strategy<Value = String>, cases: u64) {
    let agreed: usize = sound_reports(scenarios, cases).iter().map(|report| report.count(Verdict::Agree)).sum();
    assert!(agreed as u64 > 6 * cases, "only {agreed} comparisons were made");
}

#[test]
fn in_continuous_time() {
    check(continuous(), 36);
}

#[test]
fn in_slotted_time() {
    check(slotted(), 24);
}

#[test]
fn with_periodic_sources_and_mixed_time_scales() {
    check(mixed_time_scales(), 12);
}
