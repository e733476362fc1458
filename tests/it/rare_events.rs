//! Splitting against exact values, against plain simulation where that can still see the event, and its refusals.

use lindley::{Options, Report, Row, Splitting, Status};
use serde_json::Value;

use crate::cli::Desk;
use crate::runs::{fixed, mm1, options, run};

const EXPONENTIAL: &str = "service = { type = 'exponential', rate = 1 }";
const CONSTANT: &str = "service = { type = 'deterministic', value = 1 }";

fn poisson(rate: f64) -> String {
    format!("[[flow]]\narrivals = {{ type = 'poisson', rate = {rate} }}\n")
}

fn measuring(system: &str, metric: &str) -> String {
    format!("{system}\n[measure]\nmetrics = ['{metric}']")
}

fn within(precision: f64, splitting: Splitting) -> Options {
    options(|it| (it.precision, it.splitting) = (Some(precision), Some(splitting)))
}

fn last_row(report: &Report) -> &Row {
    report.rows().filter(|row| row.requested).last().unwrap()
}

/// The estimate and its standard error.
#[track_caller]
fn sound(row: &Row, by_splitting: bool) -> (f64, f64) {
    assert_eq!((row.status, row.by_splitting), (Some(Status::Ok), by_splitting), "{row:?}");
    let estimate = row.estimate.unwrap();
    (estimate.value, (estimate.high - estimate.low) / 3.92)
}

#[test]
fn far_tails_and_losses_match_exact_values() {
    let two_classes = format!("{}priority = 0\n{}priority = 1\n", poisson(0.2), poisson(0.2));
    let modulated = |there: f64, back: f64| {
        format!(
            "[[flow]]\narrivals = {{ type = 'mmpp', generator = [[-{there}, {there}], [{back}, -{back}]], rates = [0.2, 0.5] }}\n"
        )
    };
    let cases = [
        (mm1(0.5, "capacity = 30"), "P(loss)"),
        (mm1(0.05, ""), "P(delay>20)"),
        (mm1(0.5, ""), "P(queue>=30)"),
        (mm1(2.0, "servers = 4"), "P(wait>9)"),
        (mm1(10.0, "servers = 35\ncapacity = 35"), "P(loss)"),
        (mm1(0.3, "repeat = 2\npropagation = 3"), "P(pdv>28)"),
        (format!("{two_classes}[[node]]\n{EXPONENTIAL}\ndiscipline = 'priority'"), "P(wait>45)"),
        (
            format!("{}[[node]]\nservice = {{ type = 'gamma', mean = 1, scv = 0.3 }}\ncapacity = 12", poisson(0.3)),
            "P(loss)",
        ),
        (format!("{}[[node]]\n{EXPONENTIAL}\ncapacity = 20", modulated(0.05, 0.1)), "P(loss)"),
        (format!("{}[[node]]\n{EXPONENTIAL}\ncapacity = 25", modulated(0.0005, 0.002)), "P(loss)"),
        (
            format!(
                "{}service = {{ type = 'deterministic', value = 0.2 }}\n[[node]]\n{CONSTANT}\ncapacity = 16\n\
                 background = [{{ type = 'poisson', rate = 0.2 }}]",
                poisson(0.5)
            ),
            "P(loss)",
        ),
        (
            format!(
                "time = 'slotted'\n[[flow]]\narrivals = {{ type = 'periodic', period = 5 }}\n[[node]]\n{CONSTANT}\n\
                 background = [{{ type = 'poisson', rate = 0.4 }}]"
            ),
            "P(wait>15)",
        ),
    ];
    for (system, metric) in cases {
        let report = run(&measuring(&system, metric), &within(0.2, Splitting::Auto));
        let (row, table) = (last_row(&report), report.to_table());
        let ((value, error), exact) = (sound(row, true), row.exact().expect(&table).value);
        assert!(exact < 1e-6 && (value - exact).abs() < 4.5 * error, "{system}\n{table}");
    }
}

#[test]
fn where_no_model_applies_it_agrees_with_plain_simulation() {
    let mixed = "size = { type = 'discrete', values = ['100 B', '1000 B'], probs = [0.6, 0.4] }";
    let links = format!(
        "[[flow]]\narrivals = {{ type = 'poisson', rate = '100/s' }}\n{mixed}\n[[node]]\nlink_rate = '1 Mbit/s'\n\
         repeat = 2\npropagation = '5 ms'\nbackground = [{{ type = 'poisson', rate = '20/s', size = '500 B' }}]"
    );
    let ties = |tie: &str| {
        format!(
            "time = 'slotted'\n{0}{0}[[node]]\n{CONSTANT}\n\
             tie = '{tie}'\ncapacity = 4\nbackground = [{{ type = 'periodic', period = 4 }}]",
            poisson(0.2)
        )
    };
    let two_calls = format!(
        "[[flow]]\narrivals = {{ type = 'periodic', period = 8 }}\n[[node]]\n{EXPONENTIAL}\n\
         background = [{{ type = 'periodic', period = 8 }}, {{ type = 'poisson', rate = 0.3 }}]"
    );
    let bytes = format!("{}capacity = '5 kB'", links.replace("repeat = 2\n", "") + "\n");
    let talkers = format!(
        "[[flow]]\n[flow.arrivals]\ncount = 8\ntype = 'on_off'\nperiod = 4\non = {{ type = 'exponential', mean = 10 }}\n\
         off = {{ type = 'exponential', mean = 25 }}\n[[node]]\n{EXPONENTIAL}"
    );
    let bursts = format!(
        "[[flow]]\narrivals = {{ type = 'poisson', rate = 0.2, burst = {{ type = 'discrete', values = [1, 3], probs = [0.5, 0.5] }} }}\n\
         [[node]]\n{EXPONENTIAL}"
    );
    let series = format!("{}[[node]]\n{CONSTANT}\ncapacity = 7\n[[node]]\n{EXPONENTIAL}\ncapacity = 7", poisson(0.5));
    let cases = [
        (links, "P(delay>50ms)"),
        (ties("first"), "P(loss)"),
        (ties("random"), "P(loss)"),
        (ties("last"), "P(loss)"),
        (two_calls, "P(wait>9)"),
        (series, "P(loss)"),
        (bytes, "P(loss)"),
        (talkers, "P(wait>12)"),
        (bursts, "P(queue>=16)"),
    ];
    for (system, metric) in cases {
        let [(split, one), (plain, other)] = [Splitting::On, Splitting::Off].map(|splitting| {
            let report = run(&measuring(&system, metric), &within(0.07, splitting));
            sound(last_row(&report), splitting == Splitting::On)
        });
        assert!(plain < 0.05 && (split - plain).abs() < 4.5 * one.hypot(other), "{system}\n{split} {plain}");
    }
}

#[test]
fn a_far_percentile_and_the_plotted_tail_come_from_the_same_levels() {
    let report = run(&measuring(&mm1(0.5, ""), "p99.9999999(delay)"), &options(|it| it.distributions = true));
    let (value, error) = sound(last_row(&report), true);
    assert!((value - 2.0 * 1e9f64.ln()).abs() < 4.5 * error, "{value}");
    let delay = &report.points[0].distributions[0];
    assert!(delay.grid[delay.grid.len() - 1] > 38.0);
    for (x, tail) in delay.grid.iter().zip(&delay.curves[0].tail) {
        // A percentile to 1% is a tail to 20%, and this is 4.5 standard errors of that.
        assert!((tail / (-x / 2.0).exp() - 1.0).abs() < 0.45, "{x}: {tail}");
    }
}

#[test]
fn what_it_cannot_vouch_for_is_refused_and_left_to_plain_simulation() {
    let served = |service: &str| format!("{}[[node]]\nservice = {{ {service} }}\ncapacity = 600", poisson(0.3));
    let long = "service = { type = 'deterministic', value = 60 }";
    let bursts = "type = 'mmpp', generator = [[-1e-9, 1e-9], [0.02, -0.02]], rates = [0.3, 2]";
    let cases = [
        (served("type = 'pareto', shape = 5, scale = 1"), "heavy tail"),
        (served("type = 'lognormal', mean = 1, sd = 1"), "heavy tail"),
        (served("type = 'hyperexponential', probs = [0.9999, 0.0001], rates = [1, 0.01]"), "rare slow branch"),
        (served("type = 'discrete', values = [1, 100], probs = [0.9999999, 0.0000001]"), "very rare"),
        (format!("[[flow]]\narrivals = {{ {bursts} }}\n[[node]]\n{EXPONENTIAL}\ncapacity = 25"), "very rare"),
        (mm1(0.5, &format!("capacity = 40\nbackground = [{{ type = 'poisson', rate = 1e-10, {long} }}]")), "very rare"),
        (mm1(0.5, "capacity = 200"), "rarer than"),
    ];
    for ((system, reason), splitting) in cases.iter().flat_map(|case| [(case, Splitting::Auto), (case, Splitting::On)])
    {
        let options = options(|it| (it.max_packets, it.splitting) = (Some(500_000), Some(splitting)));
        let report = run(&measuring(system, "P(loss)"), &options);
        assert_eq!((last_row(&report).by_splitting, last_row(&report).status), (false, Some(Status::TooShort)));
        let is_told = |note: &String| note.contains("splitting was not used") && note.contains(reason);
        assert!(report.notes.iter().any(is_told), "{system}\n{:?}", report.notes);
    }
}

#[test]
fn auto_leaves_alone_what_plain_simulation_can_do_and_runs_of_fixed_length() {
    let text = measuring(&mm1(0.5, "capacity = 14"), "P(loss)");
    let [auto, off] = [Splitting::Auto, Splitting::Off].map(|splitting| run(&text, &within(0.2, splitting)));
    assert_eq!(last_row(&auto), last_row(&off));
    assert!(!last_row(&run(&measuring(&mm1(0.5, "capacity = 30"), "P(loss)"), &fixed(16, 1000))).by_splitting);
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_a_resume_and_reports_name_the_method() {
    let desk = Desk::with("");
    let run = "run M/M/1/30 --load 0.5 --metric P(loss) --metric mean(delay) --precision 0.025";
    let json = |flags: &str| desk.expect(0, &format!("{run} --format json {flags}"));
    let (first, resumed) = (json("--threads 1 --checkpoint saved"), json("--checkpoint saved"));
    assert!(resumed.stderr.contains("saved 0"), "{}", resumed.stderr);
    assert_eq!([&resumed.stdout, &json("--threads 3").stdout], [&first.stdout; 2]);
    let rows = &serde_json::from_str::<Value>(&first.stdout).unwrap()["points"][0]["rows"];
    assert_eq!([&rows[0]["method"], &rows[1]["method"]], ["splitting", "plain"]);
    let forced =
        desk.expect(0, "run M/M/1/5 --load 0.5 --metric P(loss) --splitting on --format csv --out forced.json").stdout;
    assert!(desk.read("forced.json").contains(r#""method": "splitting""#));
    assert_eq!(desk.expect(0, "run forced.json --format csv").stdout, forced);
    let table = desk.expect(0, &format!("{run} --checkpoint saved")).stdout;
    assert!(table.lines().any(|line| line.starts_with("P(loss)") && line.contains("splitting")), "{table}");
}
