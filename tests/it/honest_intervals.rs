//! Systems that tempt a simulator into a narrow interval around the wrong value.

use lindley::{CoverageOptions, Options, Report, Row, Scenario, Status, Verdict};

use crate::runs::{fixed, options, row, run};

fn capped(packets: u64) -> Options {
    options(|it| it.max_packets = Some(packets))
}

fn queue(flows: &[&str], node: &str, metrics: &str) -> String {
    let flows: String = flows.iter().map(|arrivals| format!("[[flow]]\narrivals = {arrivals}\n")).collect();
    format!("{flows}[[node]]\n{node}\n[measure]\nmetrics = [{metrics}]")
}

const UNIT_SERVICE: &str = "service = { type = 'deterministic', value = 1 }";

/// The row is sound, and `truth` is within 4.5 standard errors, which are under 5% of it.
#[track_caller]
fn assert_holds(row: &Row, truth: f64) {
    let estimate = row.estimate.unwrap();
    let half_width = (estimate.high - estimate.value).max(estimate.value - estimate.low);
    assert!(matches!(row.status, Some(Status::Ok | Status::Imprecise)), "{row:?}");
    assert!((estimate.value - truth).abs() <= 2.3 * half_width + 1e-9 && half_width <= 0.1 * truth, "{truth}: {row:?}");
}

fn of_flow<'a>(report: &'a Report, flow: &str, metric: &str) -> &'a Row {
    report.rows().find(|row| row.flow.as_deref() == Some(flow) && row.metric == metric).unwrap()
}

#[test]
fn a_slow_flow_beside_two_periodic_ones_keeps_its_long_gaps() {
    let flows = [
        "{ type = 'periodic', period = 10 }",
        "{ type = 'poisson', rate = 0.02 }",
        "{ type = 'periodic', period = 55.7, phase = 0 }",
    ];
    let report =
        run(&queue(&flows, UNIT_SERVICE, "'mean(interarrival)', 'sd(interarrival)', 'throughput'"), &fixed(20, 20_000));
    assert_holds(of_flow(&report, "flow2", "mean(interarrival)"), 50.0);
    assert_holds(of_flow(&report, "flow2", "sd(interarrival)"), 50.0);
    assert_holds(of_flow(&report, "flow3", "throughput"), 1.0 / 55.7);
}

#[test]
fn a_bursty_source_beside_two_periodic_ones_sends_at_its_rate_and_that_is_checked() {
    let node = format!(
        "{UNIT_SERVICE}\ncapacity = 50\nbackground = [{{ type = 'periodic', period = 33 }}, \
         {{ type = 'ipp', on_rate = 0.4, on_to_off = 0.01, off_to_on = 0.002 }}]"
    );
    let report =
        run(&queue(&["{ type = 'periodic', period = 20 }"], &node, "'utilization', 'mean(wait)'"), &fixed(20, 20_000));
    assert_holds(row(&report, "utilization"), 1.0 / 20.0 + 1.0 / 33.0 + 0.4 / 6.0);
    let offered = row(&report, "offered_rate[background 2]");
    assert_holds(offered, 0.4 / 6.0);
    assert!(!offered.requested && offered.exact().unwrap().verdict == Some(Verdict::Agree));
}

#[test]
fn a_slow_source_with_a_phase_is_seen() {
    let node = format!(
        "{UNIT_SERVICE}\nbackground = [{{ type = 'periodic', period = 557, phase = 0, service = {{ type = 'deterministic', value = 5 }} }}]"
    );
    let report = run(&queue(&["{ type = 'periodic', period = 10 }"], &node, "'P(wait>0)'"), &capped(3_000_000));
    // It waits if it comes during the other's service, which the flow's own packets delay but never overlap.
    assert_holds(row(&report, "P(wait>0)"), 5.0 / 557.0);
}

#[test]
fn sources_that_drift_slowly_through_each_other_are_averaged_over_all_offsets() {
    let nearly_constant = "{ type = 'renewal', gap = { type = 'gamma', mean = 2.5, scv = 1e-12 } }";
    for other in ["{ type = 'periodic', period = 2.500001, phase = 1.2 }", nearly_constant] {
        let node = format!("{UNIT_SERVICE}\nbackground = [{other}]");
        let report =
            run(&queue(&["{ type = 'periodic', period = 2.5, phase = 0 }"], &node, "'P(wait>0)'"), &capped(5_000_000));
        assert_holds(row(&report, "P(wait>0)"), 0.4);
    }
}

#[test]
fn a_run_that_cannot_cover_its_slowest_source_is_too_short() {
    let node = format!(
        "{UNIT_SERVICE}\nbackground = [{{ type = 'periodic', period = 1e8 }}, {{ type = 'poisson', rate = 0.3 }}]"
    );
    let report = run(&queue(&["{ type = 'periodic', period = 10 }"], &node, "'mean(wait)'"), &capped(500_000));
    assert_eq!(row(&report, "mean(wait)").status, Some(Status::TooShort));
}

#[test]
fn a_rare_slow_mode_that_matters_is_never_passed_over() {
    let (poisson, exponential) = ("{ type = 'poisson', rate = 0.5 }", "service = { type = 'exponential', rate = 1 }");
    let rare_source = format!(
        "{exponential}\nbackground = [{{ type = 'poisson', rate = 5e-7, service = {{ type = 'deterministic', value = 1500 }} }}]"
    );
    let cases = [
        (
            poisson,
            "service = { type = 'hyperexponential', probs = [0.999999, 1e-6], rates = [1, 0.001] }",
            "mean(wait)",
        ),
        (poisson, "service = { type = 'discrete', values = [1, 1000], probs = [0.999999, 1e-6] }", "sd(delay)"),
        (poisson, &rare_source, "mean(delay)"),
        ("{ type = 'mmpp', generator = [[-5e-7, 5e-7], [0.02, -0.02]], rates = [0.5, 20] }", exponential, "mean(wait)"),
        (
            "{ type = 'renewal', gap = { type = 'hyperexponential', probs = [0.999999, 1e-6], rates = [0.5, 1e-6] } }",
            exponential,
            "throughput",
        ),
    ];
    for ((arrivals, node, metric), seed) in cases.into_iter().flat_map(|case| [(case, 1), (case, 2), (case, 3)]) {
        let text = queue(&[arrivals], node, &format!("'{metric}'"));
        let report = run(&text, &options(|it| (it.max_packets, it.seed) = (Some(1_000_000), Some(seed))));
        assert_eq!(row(&report, metric).status, Some(Status::TooShort), "{text}\n{}", report.to_table());
    }
}

#[test]
fn a_rare_mode_does_not_hold_up_a_figure_that_it_cannot_move() {
    let node = "service = { type = 'hyperexponential', probs = [0.999999999, 1e-9], rates = [1, 0.001] }";
    let report = run(
        &queue(&["{ type = 'poisson', rate = 0.5 }"], node, "'p50(delay)', 'mean(interarrival)'"),
        &fixed(20, 20_000),
    );
    assert!(report.rows().all(|row| row.status == Some(Status::Ok)), "{}", report.to_table());
}

#[test]
fn intervals_that_are_not_flagged_hold_under_a_lognormal_tail() {
    let mut study = CoverageOptions::default();
    study.replications = 100;
    for (sd, least_judged) in [(1.0, 0.8), (5.0, 0.0)] {
        let node = format!("service = {{ type = 'lognormal', mean = 1, sd = {sd} }}");
        let scenario =
            Scenario::from_toml(&queue(&["{ type = 'poisson', rate = 0.5 }"], &node, "'mean(wait)'")).unwrap();
        let row = &lindley::coverage(&scenario, &fixed(20, 25_000), &study).unwrap().rows[0];
        let (judged, missed) = (100.0 * (1.0 - row.flagged), 100.0 * (1.0 - row.covered_or_flagged));
        assert!(
            judged >= 100.0 * least_judged && missed <= 0.05 * judged + 3.5 * (0.0475 * judged).sqrt() + 1e-9,
            "{row:?}"
        );
    }
}

#[test]
fn rounding_in_constant_gaps_is_no_variation() {
    for service in ["{ type = 'deterministic', value = '1 ms' }", "{ type = 'exponential', mean = '1 us' }"] {
        let metrics = "'scv(interarrival)', 'sd(interarrival)', 'acf(interarrival)'";
        let report = run(
            &queue(&["{ type = 'periodic', period = '20 ms' }"], &format!("service = {service}"), metrics),
            &Options::default(),
        );
        for metric in ["scv(interarrival)", "sd(interarrival)"] {
            let row = row(&report, metric);
            assert!(
                row.estimate.unwrap().value == 0.0 && row.exact().unwrap().verdict == Some(Verdict::Agree),
                "{row:?}"
            );
        }
        assert!(
            row(&report, "acf[1](interarrival)").estimate.is_none() && report.warnings.is_empty(),
            "{:?}",
            report.warnings
        );
    }
}

#[test]
fn a_regular_queue_at_load_one_is_stable() {
    let text = queue(
        &["{ type = 'periodic', period = 0.1 }"],
        "service = { type = 'deterministic', value = 0.1 }",
        "'mean(delay)'",
    );
    assert_holds(row(&run(&text, &Options::default()), "mean(delay)"), 0.1);
}

#[test]
fn a_short_trace_behind_random_traffic_is_replayed_until_the_answer_is_precise() {
    let folder = tempfile::tempdir().unwrap();
    // Packets so far apart, and so small, that each sees the stationary M/D/1 queue: a mean wait of ρ/(2(1 − ρ)).
    std::fs::write(folder.path().join("gaps.txt"), "100\n".repeat(30)).unwrap();
    let text = format!(
        "[[flow]]\narrivals = {{ type = 'trace', file = 'gaps.txt', values = 'gaps' }}\nservice = {{ type = 'deterministic', value = 1e-6 }}\n\
         [[node]]\n{UNIT_SERVICE}\nbackground = [{{ type = 'poisson', rate = 0.5 }}]\n[measure]\nmetrics = ['mean(wait)']"
    );
    std::fs::write(folder.path().join("replay.toml"), text).unwrap();
    let scenario = Scenario::load(folder.path().join("replay.toml").to_str().unwrap()).unwrap();
    let report = lindley::run(&scenario, &options(|it| it.precision = Some(0.02))).unwrap();
    assert_holds(row(&report, "mean(wait)"), 0.5);
    assert!(report.notes.iter().any(|note| note.contains("replayed many times")), "{:?}", report.notes);
}

#[test]
fn a_closed_member_that_drifts_slowly_through_a_period_is_followed_all_the_way_round() {
    let flows = [
        "{ type = 'periodic', period = 40, count = 2 }\nservice = { type = 'deterministic', value = 6 }",
        "{ type = 'closed', population = 1, think = { type = 'discrete', values = [40, 80], probs = [0.5, 0.5] } }",
    ];
    let text = queue(&flows, "service = { type = 'deterministic', value = 0.1 }", "'mean(wait)'");
    let wait = of_flow(&run(&text, &fixed(30, 100_000)), "flow2", "mean(wait)").clone();
    // It crosses the 28 idle units of a period in steps of 0.1, and on the way waits out two services of 6. Rounding
    // to whole steps changes that by under 2%.
    let (estimate, truth) = (wait.estimate.unwrap(), 12.0 / 280.0);
    assert!((estimate.value - truth).abs() < 0.02 * truth + 2.3 * (estimate.high - estimate.value), "{wait:?}");
    assert!(wait.status == Some(Status::Ok) && estimate.high - estimate.low < 0.05 * truth, "{wait:?}");
}
