//! On random small networks and single nodes, every exact value agrees with the simulator.

use lindley::Verdict;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::*;

fn any_time(random: &mut Random, mean: f64) -> String {
    let families = ["'exponential'", "'erlang', k = 3", "'hyperexponential', scv = 2.5", "'lognormal', scv = 0.5"];
    format!("{{ type = {}, mean = {mean} }}", families.choose(random).unwrap())
}

/// Three nodes of random kinds, and flows that are open or closed as `are_closed` says.
fn network(random: &mut Random, are_closed: &[bool]) -> String {
    let kinds = ["", "servers = 2", "discipline = 'ps'", "discipline = 'ps'\nservers = 2", "servers = 'infinite'"];
    let kinds = [(); 3].map(|()| *kinds.choose(random).unwrap());
    let mut text = String::new();
    for &is_closed in are_closed {
        let (population, think) = (random.random_range(2..6), any_time(random, 4.0));
        let arrivals = match is_closed {
            true => format!("{{ type = 'closed', population = {population}, think = {think} }}"),
            false => poisson(random.random_range(0.06..0.12)),
        };
        let routes = [
            "path = ['n0', 'n1', 'n2']",
            "path = ['n2', 'n0', 'n1']",
            "enter = 'n0'\nrouting = { n0 = { n1 = 0.3, n2 = 0.2 }, n1 = { n0 = 1 }, n2 = { n0 = 0.5, n2 = 0.2 } }",
            "enter = { n1 = 0.6, n2 = 0.4 }\nrouting = { n1 = { n0 = 0.7 }, n0 = { n2 = 0.5 }, n2 = { n1 = 0.4 } }",
        ];
        let mut own = Vec::new();
        for at in (0..3).filter(|&at| kinds[at].contains('\'')) {
            let mean = random.random_range(0.4..1.2);
            own.push(format!("n{at} = {}", any_time(random, mean)));
        }
        let service = if own.is_empty() { String::new() } else { format!("service = {{ {} }}", own.join(", ")) };
        text += &flow(&arrivals, &format!("{}\n{service}", routes.choose(random).unwrap()));
    }
    for (at, kind) in kinds.iter().enumerate() {
        let extra = ["", "", "propagation = 0.5", "background = [{ type = 'poisson', rate = 0.15 }]"];
        let keys = format!("name = 'n{at}'\n{kind}\n{}", extra.choose(random).unwrap());
        text += &node(&exponential(random.random_range(0.5..1.0)), &keys);
    }
    text + "[measure]\nper_node = true\nmetrics = ['throughput', 'mean(delay)', 'mean(pdv)', 'P(wait>0.5)', \
        'P(queue>0)', 'sd(occupancy)', 'P(waiting>0)']"
}

/// Runs `text`, and counts the exact values that the simulator agrees with. None may disagree.
fn agreements(text: &str, seed: u64) -> (usize, Report) {
    let mut options = Options::default();
    (options.seed, options.batches, options.batch_size) = (Some(seed), Some(40), Some(5_000));
    let scenario = Scenario::from_toml(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let report = lindley::run(&scenario, &options).unwrap();
    assert_eq!(report.count(Verdict::Disagree), 0, "{text}\n{}", report.to_table());
    assert!(!report.warnings.iter().any(|warning| warning.contains("differ")), "{text}\n{:?}", report.warnings);
    (report.count(Verdict::Agree), report)
}

#[test]
fn in_open_closed_and_mixed_networks() {
    let mut random = Random::seed_from_u64(1);
    let flows: [&[bool]; 6] = [&[false], &[false, false], &[true], &[true, true], &[true, false], &[false, true, true]];
    for (seed, are_closed) in (0..24).zip(flows.iter().cycle()) {
        let text = network(&mut random, are_closed);
        let (agreed, report) = agreements(&text, seed);
        assert!(agreed >= 15, "{text}\n{}", report.to_table());
    }
}

#[test]
fn under_each_discipline_and_with_abandonment() {
    let two =
        |service: &str| flow(&poisson(0.3), &format!("class = 0\n{service}")) + &flow(&poisson(0.35), "class = 1");
    let (own, erlang) = ("service = { type = 'uniform', min = 0, max = 1 }", "{ type = 'erlang', k = 2, mean = 1 }");
    let patience = format!("max_wait = {}", exponential(3.0));
    let nodes = [
        two(own) + &node(erlang, "discipline = 'lifo'"),
        two(own) + &node(erlang, "discipline = 'preemptive'"),
        two("") + &node(&exponential(1.0), "discipline = 'ps'"),
        two("") + &node(&exponential(3.0), "discipline = 'lifo'\nservers = 2\ncapacity = 5"),
        two("") + &node(&exponential(4.0), &format!("servers = 2\n{patience}")),
        two("") + &node(&exponential(4.0), &format!("servers = 2\ncapacity = 4\n{patience}")),
        flow(&closed(8, 5.0), "") + &node(&exponential(1.5), "servers = 2\ncapacity = 4"),
    ];
    let measure = "[measure]\nmetrics = ['mean(wait)', 'sd(wait)', 'sd(delay)', 'p90(delay)', 'mean(queue)', 'P(loss)', \
        'throughput', 'utilization', 'mean(occupancy)', 'mean(waiting)', 'P(occupancy>2)']";
    for (seed, text) in (0..).zip(nodes) {
        let (agreed, report) = agreements(&(text + measure), seed);
        assert!(agreed >= 10, "{}", report.to_table());
    }
}

#[test]
fn in_the_identities_of_a_scheduler() {
    let sized = |arrivals: &str, class: usize, size: &str| flow(arrivals, &format!("class = {class}\nsize = {size}"));
    let bursty = "{ type = 'ipp', on_rate = 0.6, on_to_off = 0.1, off_to_on = 0.1 }";
    let link = |keys: String| format!("[[node]]\nlink_rate = 8\n{keys}\n[measure]\nmetrics = ['p90(delay)']");
    let mut cases = Vec::new();
    for discipline in ["drr", "wfq"] {
        let keys = format!("discipline = '{discipline}'\nweights = [3, 1, 4]");
        let flows = |scale: f64| {
            sized(&poisson(1.2 * scale), 0, "8")
                + &sized(&poisson(3.0 * scale), 1, "{ type = 'uniform', min = 2, max = 4 }")
                + &sized(&poisson(0.2), 2, "4")
        };
        cases.push((flows(0.3) + &link(keys.clone()), "waiting_work"));
        cases.push((flows(1.0) + &link(keys + "\ncapacity = [100, 100, 100]"), "class_share[1]"));
    }
    let ranked = flow(bursty, "class = 0") + &flow(&poisson(0.3), "class = 1");
    let priority = node(&exponential(1.0), "discipline = 'priority'\n[measure]\nmetrics = ['sd(abs_ipdv)']");
    cases.push((ranked + &priority, "waiting_work"));
    for (seed, (text, check)) in (0..).zip(cases) {
        let (_, report) = agreements(&text, seed);
        let verdict = report.rows().find(|row| row.metric == check).and_then(|row| row.exact()?.verdict);
        assert_eq!(verdict, Some(Verdict::Agree), "{text}\n{}", report.to_table());
    }
}
