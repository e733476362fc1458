//! On random mixtures of the router and network features, no exact value and no identity disagrees with the simulator.

use lindley::{Options, Scenario, Verdict};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};

const CASES: u64 = 60;
const OPEN_SOURCES: [&str; 5] = [
    "type = 'poisson', rate = '0.1/s'",
    "type = 'poisson', rate = '0.02/s', count = 3, burst = 2",
    "type = 'periodic', period = '40 s', count = 4",
    "type = 'ipp', on_rate = '0.1/s', scv = 3, count = 2",
    "type = 'on_off', period = '8 s', count = 2, on = { type = 'exponential', mean = '20 s' }, off = '30 s'",
];

fn flow(class: u32) -> impl Strategy<Value = String> {
    let closed = "type = 'closed', population = 3, think = { type = 'exponential', mean = '19 s' }";
    let routes = vec!["", "enter = 'a'\nrouting = { a = { a = 0.1, b = 0.6 }, b = { a = 0.2 } }"];
    (select([&OPEN_SOURCES[..], &[closed]].concat()), select(routes)).prop_map(move |(source, route)| {
        format!("[[flow]]\narrivals = {{ {source} }}\nclass = {class}\nsize = '100 B'\n{route}\n")
    })
}

fn node(name: &'static str) -> impl Strategy<Value = String> {
    let services = vec!["link_rate = '800 bit/s'", "service = { type = 'exponential', mean = '1 s' }"];
    let disciplines = vec![
        "",
        "servers = 2",
        "discipline = 'lifo'",
        "discipline = 'priority'",
        "discipline = 'preemptive'",
        "discipline = 'ps'",
        "discipline = 'drr'\nweights = [1, 2]",
        "discipline = 'wfq'\nweights = [3, 1]",
    ];
    let buffers = vec!["", "", "", "capacity = 3", "capacity = [2, 3]", "capacity = '300 B'"];
    let extras = vec![
        "",
        "",
        "propagation = '2 s'",
        "link_loss = 0.1",
        "max_wait = { type = 'exponential', mean = '2 s' }",
        "token_bucket = { rate = '800 bit/s', depth = '200 B' }",
        "token_bucket = { rate = '800 bit/s', depth = '200 B', drop = true }",
    ];
    let background = prop::option::of(select(&OPEN_SOURCES[..]));
    (select(services), select(disciplines), select(buffers), select(extras), background).prop_map(
        move |(service, discipline, buffer, extra, background)| {
            let extra = if discipline.contains("ps") && extra.contains("max_wait") { "" } else { extra };
            let background = background.map(|it| format!("{{ {it}, class = 1, size = '100 B' }}")).unwrap_or_default();
            format!(
                "[[node]]\nname = '{name}'\n{service}\n{discipline}\n{buffer}\n{extra}\nbackground = [{background}]\n"
            )
        },
    )
}

/// Each run calls a correct model wrong at most once in 10,000.
#[test]
fn every_mixture_runs_and_agrees() {
    let measures = vec![
        "metrics = ['mean(delay)', 'sd(ipdv)', 'P(loss)', 'throughput']",
        "metrics = ['mean(delay)', 'mean(occupancy)']\nper_node = true",
    ];
    let scenarios = ([flow(0), flow(1)], [node("a"), node("b")], select(measures))
        .prop_map(|(flows, nodes, measure)| format!("{}{}[measure]\n{measure}", flows.concat(), nodes.concat()));
    let mut runner = TestRunner::new(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() });
    let mut agreed = 0;
    for seed in 0..CASES {
        let text = scenarios.new_tree(&mut runner).unwrap().current();
        let mut options = Options::default();
        (options.seed, options.batches, options.batch_size) = (Some(seed), Some(20), Some(1000));
        let report = Scenario::from_toml(&text).and_then(|scenario| lindley::run(&scenario, &options));
        let report = report.unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(report.count(Verdict::Disagree), 0, "{text}\n{}", report.to_table());
        agreed += report.count(Verdict::Agree) as u64;
    }
    assert!(agreed > 3 * CASES, "only {agreed} comparisons were made");
}
