//! A report speaks of the figures that were asked for, and its advice fits the cause.

use lindley::{Options, Scenario};
use serde_json::Value;

use crate::runs::{fixed, mm1, options, run};

/// No model has the delay of two queues whose first loses packets.
const UNSOLVED: &str = "capacity = 3\n[[node]]\nservice = { type = 'weibull', mean = 1, sd = 0.5 }\n\
    [measure]\nmetrics = ['p90(delay)', 'mean(interarrival)']";

#[test]
fn figures_that_were_not_checked_are_named_before_the_added_checks() {
    let report = run(&mm1(0.5, UNSOLVED), &fixed(20, 5000));
    let summary = "Checked 1 of 2 requested figures: it agrees. Not checked: p90(delay). Added checks:";
    let table = report.to_table();
    assert!(table.lines().last().unwrap().starts_with(summary) && report.to_html().contains(summary), "{table}");
    let (requested, added) = table.split_once("Added checks, which").unwrap();
    assert!(!requested.contains("offered_rate") && added.contains("offered_rate"), "{table}");

    let first_hop = report.rows().find(|row| row.metric == "p90(delay)" && row.node.as_deref() == Some("1")).unwrap();
    assert!(!first_hop.requested && first_hop.exact().unwrap().verdict == Some(lindley::Verdict::Agree));

    let json: Value = serde_json::from_str(&report.to_json()).unwrap();
    assert_eq!(json["unchecked"], 1);
    for row in json["points"][0]["rows"].as_array().unwrap() {
        assert_eq!(
            row["requested"],
            row["node"].is_null() && (row["metric"] == "p90(delay)" || row["metric"] == "mean(interarrival)")
        );
    }
}

#[test]
fn solve_counts_only_the_requested_figures() {
    let report = lindley::solve(&Scenario::from_toml(&mm1(0.5, UNSOLVED)).unwrap(), &Options::default()).unwrap();
    assert!(report.to_table().ends_with("Solved 1 of 2 requested figures exactly. Not solved: p90(delay).\n"));
}

#[test]
fn the_rate_of_a_periodic_first_flow_is_not_offered_as_a_check() {
    let text = "[[flow]]\narrivals = { type = 'periodic', period = 3 }\n[[node]]\nservice = { type = 'weibull', mean = 1, sd = 0.5 }\nrepeat = 2\n\
        [measure]\nmetrics = ['p90(delay)']";
    let report = run(text, &fixed(20, 1000));
    let added: Vec<_> = report.rows().filter(|row| !row.requested).map(|row| &row.metric[..]).collect();
    assert!(added.contains(&"utilization") && !added.contains(&"throughput"), "{added:?}");
}

#[test]
fn an_absurd_load_is_put_down_to_units() {
    let text = mm1(5000.0, "capacity = 10\n[measure]\nmetrics = ['mean(delay)']");
    let warnings = run(&text, &options(|it| it.max_packets = Some(100_000))).warnings.join("\n");
    assert!(
        warnings.contains("5000 times") && warnings.contains("check the units") && !warnings.contains("--max-packets"),
        "{warnings}"
    );
}

#[test]
fn a_top_priority_flow_that_loses_packets_is_told_why() {
    let text = mm1(
        0.1,
        "capacity = 4\ndiscipline = 'priority'\nbackground = [{ type = 'poisson', rate = 0.9 }]\n[measure]\nmetrics = ['mean(wait)']",
    );
    assert!(run(&text, &fixed(20, 500)).notes.iter().any(|note| note.contains("share the node's buffer")));
}

#[test]
fn a_scenario_written_in_hours_is_shown_in_hours() {
    let text = "[[flow]]\narrivals = { type = 'poisson', rate = '4/h' }\n[[node]]\nservice = { type = 'exponential', rate = '6/h' }\n\
        [measure]\nmetrics = ['mean(delay)', 'throughput']";
    let table = lindley::solve(&Scenario::from_toml(text).unwrap(), &Options::default()).unwrap().to_table();
    assert!(table.contains("0.5 h") && table.contains("4/h"), "{table}");
}
