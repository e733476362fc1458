//! Combinations in which an estimate or an exact value is easily wrong, each against its right value.

use lindley::{Kind, Options, Report, Row, Scenario, Verdict};

use super::Cases;
use crate::random_runs::assert_sound;
use crate::runs::{fixed, row, run};

const SERVER: &str = "[[node]]\nservice = { type = 'exponential', mean = 1 }";
/// Regular sources keep their offsets, so with these a run consists of many short chains.
const CALLS: &str = "background = [{ type = 'periodic', period = 50, count = 2 }]";

fn solve(text: &str) -> Report {
    lindley::solve(&Scenario::from_toml(text).unwrap(), &Options::default()).unwrap()
}

#[track_caller]
fn assert_agrees(row: &Row, truth: f64) {
    let exact = row.exact().unwrap();
    assert!((exact.value / truth - 1.0).abs() < 1e-9 && exact.verdict == Some(Verdict::Agree), "{truth}: {row:?}");
}

#[test]
fn short_chains_favour_no_place_in_a_sources_cycle() {
    let constant = |value| format!("{{ type = 'deterministic', value = {value} }}");
    let sources = [
        "type = 'on_off', period = 5, on = 20, off = 20".to_owned(),
        "type = 'on_off', period = 5, on = 17.5, off = 17.5".to_owned(),
        "type = 'on_off', period = 5, on = { type = 'discrete', values = [20, 40], probs = [0.5, 0.5] }, off = 30"
            .to_owned(),
        format!("type = 'ssmp', transitions = [[0, 1], [1, 0]], gaps = [{}, {}]", constant(1), constant(19)),
    ];
    for source in sources {
        let text = format!(
            "[[flow]]\narrivals = {{ {source} }}\n{SERVER}\n{CALLS}\n[measure]\nmetrics = ['mean(interarrival)']"
        );
        assert_agrees(row(&run(&text, &fixed(20, 2000)), "mean(interarrival)"), 10.0);
    }
}

#[test]
fn short_chains_favour_no_place_in_a_burst_and_no_member() {
    let sizes = "{ type = 'discrete', values = [0, 6], probs = [0.9, 0.1] }";
    let sources = [
        format!("type = 'periodic', period = 3, burst = {sizes}"),
        format!("type = 'batch', size = {sizes}"),
        "type = 'closed', population = 2, think = 20".to_owned(),
    ];
    for source in sources {
        let node = format!("[[node]]\nservice = {{ type = 'bernoulli', p = 0.5 }}\nmax_wait = 1\n{CALLS}");
        let text =
            format!("time = 'slotted'\n[[flow]]\narrivals = {{ {source} }}\n{node}\n[measure]\nmetrics = ['visits']");
        assert_agrees(row(&run(&text, &fixed(20, 6000)), "visits"), 1.0);
    }
}

#[test]
fn short_chains_gain_no_gap_where_packets_leave_together() {
    let report = run(
        "time = 'slotted'\n[[flow]]\narrivals = { type = 'periodic', period = 20, count = 2 }\n\
         [[node]]\nservice = { type = 'discrete', values = [0, 2], probs = [0.5, 0.5] }\n\
         background = [{ type = 'periodic', period = 51, count = 5 }]\n[measure]\nmetrics = ['throughput']",
        &fixed(40, 4000),
    );
    assert_agrees(row(&report, "throughput"), 0.1);
}

#[test]
fn short_chains_keep_the_long_gaps_that_losses_leave() {
    let (flow, measure) =
        ("[[flow]]\narrivals = { type = 'periodic', period = 10 }", "metrics = ['mean(interdeparture)']");
    for loss in ["0.9", "{ good_to_bad = 0.45, bad_to_good = 0.05 }"] {
        let report =
            run(&format!("{flow}\n{SERVER}\n{CALLS}\nlink_loss = {loss}\n[measure]\n{measure}"), &fixed(40, 5000));
        assert_agrees(row(&report, "mean(interdeparture)"), 100.0);
    }
}

#[test]
fn a_share_that_is_the_same_in_every_batch_allows_for_rare_exceptions() {
    let flow = "[[flow]]\narrivals = { type = 'poisson', rate = 1e-5, burst = 10 }";
    let report = run(&format!("{flow}\n{SERVER}\n[measure]\nmetrics = ['P(interarrival>1)']"), &fixed(256, 100));
    assert_agrees(row(&report, "P(interarrival>1)"), 0.1 * (-1e-5f64).exp());
}

#[test]
fn batches_that_seldom_or_never_hold_two_packets_have_a_mean_ipdv_of_zero() {
    for mean in [1e-3, 1e-4] {
        for size in [format!("'binomial', n = 1, p = {mean}"), format!("'poisson', mean = {mean}")] {
            let text = format!(
                "time = 'slotted'\n[[flow]]\narrivals = {{ type = 'batch', size = {{ type = {size} }} }}\n\
                 [[node]]\nservice = {{ type = 'deterministic', value = 1 }}\n[measure]\nmetrics = ['mean(ipdv)']"
            );
            let report = solve(&text);
            assert_sound(&text, &report);
            let found = row(&report, "mean(ipdv)").comparisons.iter().find(|it| it.model == "batch-g-1").unwrap();
            assert!(found.value.abs() <= found.error.unwrap() && found.error < Some(1e-10), "{found:?}");
        }
    }
}

#[test]
fn a_trace_anywhere_leaves_no_exact_value() {
    let cases = Cases::new();
    let trace = format!("{{ type = 'trace', file = {:?}, column = 'sent', flow = 'a' }}", cases.path("trace.csv"));
    // The replay is shorter than many of one copy's gaps.
    let flow = "[[flow]]\narrivals = { type = 'poisson', rate = 1e-4, count = 1000 }";
    let measure = "[measure]\nmetrics = ['mean(interarrival)', 'mean(wait)']\nper_hop = true";
    let text = format!("{flow}\n{SERVER}\n{SERVER}\nbackground = [{trace}]\n{measure}\n[run]\nmax_packets = 1e5");
    let report = run(&text, &Options::default());
    assert!(report.rows().flat_map(|row| &row.comparisons).all(|it| it.kind != Kind::Exact), "{}", report.to_table());
    assert!(report.rows().count() >= 4 && report.notes.iter().any(|note| note.contains("no model takes a trace")));
}

/// Were each copy to go through its empty slots, this would take 1e11 steps.
#[test]
fn many_slow_copies_in_slots_cost_no_more_than_their_packets() {
    let flow = "time = 'slotted'\n[[flow]]\narrivals = { type = 'poisson', rate = 1e-6, count = 500 }";
    let node = "[[node]]\nservice = { type = 'deterministic', value = 1000 }";
    let text = format!("{flow}\n{node}\n[measure]\nmetrics = ['throughput', 'mean(interarrival)', 'mean(wait)']");
    let report = run(&text, &fixed(20, 5000));
    assert_sound(&text, &report);
    assert_agrees(row(&report, "throughput"), 5e-4);
    assert_agrees(row(&report, "mean(interarrival)"), 1e6);
    // M/D/1 at a load of 0.5, which slots this short hardly change.
    let wait = row(&report, "mean(wait)").estimate.unwrap();
    assert!((wait.value - 500.0).abs() < wait.high - wait.low, "{wait:?}");
}

#[test]
fn bursts_that_are_nearly_always_empty_are_refused() {
    let flow = "[[flow]]\narrivals = { type = 'periodic', period = 1, burst = { type = 'bernoulli', p = 1e-12 } }";
    let error =
        lindley::run(&Scenario::from_toml(&format!("{flow}\n{SERVER}")).unwrap(), &fixed(20, 1000)).unwrap_err();
    assert!(error.to_string().contains("empty bursts"), "{error}");
}

#[test]
fn a_shaper_holds_periodic_bursts_of_random_length_as_lindleys_recursion_says() {
    let report = solve(
        "[[flow]]\narrivals = { type = 'periodic', period = 50, burst = { type = 'geometric', mean = 10, min = 1 } }\n\
         [[node]]\ntoken_bucket = { rate = '1/3', depth = 12 }\n[measure]\nmetrics = ['mean(wait)', 'sd(wait)']",
    );
    // A token takes 3 to come, and the bucket 36 to fill. `found` is the distribution of the work at a burst.
    let at_least = |packets: usize| 0.9f64.powi(packets as i32 - 1);
    let mut found = vec![1.0];
    for _ in 0..250 {
        let mut next = vec![0.0; 1500];
        for (work, chance) in found.iter().enumerate() {
            (1..300)
                .for_each(|size| next[(work + 3 * size).saturating_sub(50).min(1499)] += chance * 0.1 * at_least(size));
        }
        found = next;
    }
    let moment = |order: i32| -> f64 {
        let held = |work: usize, place: usize| ((work + 3 * place) as f64 - 36.0).max(0.0).powi(order);
        let given = |work| (1..300).map(|place| held(work, place) * at_least(place) / 10.0).sum::<f64>();
        found.iter().enumerate().map(|(work, chance)| chance * given(work)).sum()
    };
    for (metric, truth) in [("mean(wait)", moment(1)), ("sd(wait)", (moment(2) - moment(1).powi(2)).sqrt())] {
        let exact = row(&report, metric).exact().unwrap();
        let error = exact.error.unwrap();
        assert!((exact.value - truth).abs() <= error + 1e-8 * truth && error < 1e-3 * truth, "{truth}: {exact:?}");
    }
}

#[test]
fn a_sweep_says_where_each_bottleneck_is() {
    let notes = |means: &str| {
        let second = "[[node]]\nservice = { type = 'exponential', mean = 'm' }\n[measure]\nmetrics = ['visits']\nper_node = true";
        solve(&format!(
            "[vars]\nm = {means}\n[[flow]]\narrivals = {{ type = 'poisson', rate = 0.1 }}\n{SERVER}\n{second}"
        ))
        .notes
    };
    assert_eq!(notes("2"), ["The bottleneck is node 2"]);
    assert_eq!(notes("[2, 3]"), ["The bottleneck is node 2 at every point"]);
    assert_eq!(
        notes("[0.5, 2, 3]"),
        ["The bottleneck is node 1 at m = 0.5", "The bottleneck is node 2 at m = 2; m = 3"]
    );
}
