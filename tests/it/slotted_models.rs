//! The slotted models, from scenario to report: the shipped scenarios and the papers' conclusions.

use lindley::{Kind, Options, Report, Scenario};

fn solve(scenario: &Scenario) -> Report {
    lindley::solve(scenario, &Options::default()).unwrap()
}

/// What `model` says of `metric`, row by row.
#[track_caller]
fn column(mut scenario: Scenario, model: &str, metric: &str) -> Vec<f64> {
    scenario.set_metrics(&[metric.into()]).unwrap();
    let report = solve(&scenario);
    let answers = report.rows().filter(|row| row.metric == metric).flat_map(|row| &row.comparisons);
    let values: Vec<_> = answers.filter(|answer| answer.model == model).map(|answer| answer.value).collect();
    assert!(!values.is_empty(), "{model} gives no {metric}: {:?}", report.notes);
    values
}

/// A flow through `hops` nodes with one-slot service and Poisson background of 0.6.
fn path(arrivals: &str, tie: &str, hops: usize) -> Scenario {
    let text = format!(
        r#"time = "slotted"
        [[flow]]
        arrivals = {arrivals}
        [[node]]
        service = {{ type = "deterministic", value = 1 }}
        background = [{{ type = "poisson", rate = 0.6 }}]
        tie = "{tie}"
        repeat = {hops}"#
    );
    Scenario::from_toml(&text).unwrap()
}

const PERIODIC: &str = r#"{ type = "periodic", period = 10 }"#;
const GEOMETRIC: &str = r#"{ type = "renewal", gap = { type = "geometric", mean = 10, min = 1 } }"#;

#[test]
fn the_scenarios_of_one_node_are_solved_exactly() {
    for name in ["atm-voice", "atm-video", "atm-data", "atm-correlation", "multiplexer"] {
        let report = solve(&Scenario::load(name).unwrap());
        for row in report.rows() {
            let exact = row.comparisons.iter().find(|answer| answer.kind == Kind::Exact);
            let exact = exact.unwrap_or_else(|| panic!("{name} has no exact {}", row.metric));
            assert!(!row.metric.starts_with("p99") || exact.value.fract() == 0.0, "{name}: {exact:?}");
        }
    }
}

#[test]
fn correlation_lengthens_the_wait_and_more_so_at_higher_load() {
    let waits = column(Scenario::load("atm-correlation").unwrap(), "ssmp-g-1", "mean(wait)");
    let (light, heavy) = waits.split_at(3);
    assert!(light.is_sorted() && heavy.is_sorted() && heavy[2] / heavy[0] > light[2] / light[0], "{waits:?}");
}

#[test]
fn the_first_place_in_a_slot_has_the_least_jitter_and_the_last_the_most() {
    for (model, hops) in [("multiplexer", 1), ("renewal-path", 5)] {
        let jitter = ["first", "random", "last"].map(|tie| column(path(PERIODIC, tie, hops), model, "sd(ipdv)")[0]);
        assert!(jitter[0] < jitter[1] && jitter[1] < jitter[2], "{jitter:?}");
    }
}

#[test]
fn independent_nodes_overstate_the_wait_unless_geometric_gaps_go_last() {
    for (arrivals, tie, overstated) in
        [(PERIODIC, "random", true), (GEOMETRIC, "first", true), (GEOMETRIC, "last", false)]
    {
        let tail = |model| column(path(arrivals, tie, 5), model, "P(wait>15)")[0];
        assert_eq!(tail("md1-convolution") > tail("renewal-path"), overstated, "{arrivals} {tie}");
    }
}

#[test]
fn each_hop_is_as_the_end_of_a_shorter_path() {
    let per_hop = column(Scenario::load("multiplexer-path").unwrap(), "renewal-path", "sd(interdeparture)");
    let mut shorter = Scenario::load("multiplexer-path").unwrap();
    shorter.set("hops", "4").unwrap();
    let ends = column(shorter, "renewal-path", "sd(interdeparture)");
    assert_eq!((per_hop.len(), ends.len()), (10, 4));
    assert!(ends.iter().all(|end| per_hop.contains(end)), "{ends:?} {per_hop:?}");
}

#[test]
fn an_approximation_that_runs_out_of_budget_says_so() {
    let mut scenario = Scenario::from_toml(
        r#"
        time = "slotted"
        [[flow]]
        arrivals = { type = "periodic", period = 10 }
        [[node]]
        service = { type = "deterministic", value = 1 }
        background = [{ type = "poisson", rate = 0.5 }]
        [[node]]
        service = { type = "deterministic", value = 1 }
        background = [{ type = "poisson", rate = 0.899999 }]
        "#,
    )
    .unwrap();
    scenario.set_metrics(&["sd(interdeparture)".into()]).unwrap();
    let notes = lindley::solve(&scenario, &Default::default()).unwrap().notes;
    let has = |words: &str| notes.iter().any(|note| note.contains(words));
    assert!(has("sd(interdeparture): no value from renewal-path, because from hop 2 on"), "{notes:?}");
    assert!(has("no exact value, because the flow has crossed more than one node"), "{notes:?}");
}
