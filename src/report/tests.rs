//! Rendering of made-up outcomes, which reach cases that a real run seldom does.

use crate::analytic::Kind;
use crate::model::{Dimension, Time};
use crate::study::{
    Comparison, Coverage, CoverageRow, Estimate, Method, PointReport, Provenance, Report, Row, Status, Var, Verdict,
};

fn provenance() -> Provenance {
    Provenance {
        name: "link.toml".into(),
        title: Some("A link".into()),
        scenario: String::new(),
        options: vec![("batches", "20".into())],
        seed: Some(7),
        confidence: 0.95,
        time: Time::Continuous,
        has_units: true,
        time_unit: None,
        is_single_replay: false,
        outline: None,
        measured: vec![],
    }
}

fn vars() -> Vec<Var> {
    vec![
        Var { name: "load".into(), dimension: Dimension::Number },
        Var { name: "gap".into(), dimension: Dimension::Time },
    ]
}

fn model(model: &str, kind: Kind, value: f64, verdict: Option<Verdict>) -> Comparison {
    Comparison { model: model.into(), kind, value, error: None, verdict, is_from_scenario: kind == Kind::Expected }
}

fn row(metric: &str, value: f64, status: Status, comparisons: Vec<Comparison>) -> Row {
    Row {
        flow: Some("voice".into()),
        node: None,
        metric: metric.into(),
        estimate: Some(Estimate { value, low: 0.99 * value, high: 1.01 * value }),
        packets: Some(1000),
        status: Some(status),
        by_splitting: false,
        requested: true,
        comparisons,
        difference: None,
        dimension: Dimension::Time,
        whole: false,
        is_of_visit: false,
    }
}

fn report(points: impl IntoIterator<Item = (f64, Vec<Row>)>) -> Report {
    let point =
        |(load, rows)| PointReport { values: vec![load, 0.02], rows, distributions: vec![], simulated_packets: 0 };
    let points = points.into_iter().map(point).collect();
    Report {
        vars: vars(),
        points,
        warnings: vec![],
        notes: vec![],
        interrupted: false,
        provenance: provenance(),
        baseline: None,
        remarks: Default::default(),
        between: vec![],
        shows_all_models: true,
    }
}

#[test]
fn the_table_reads_objectives_distances_and_flags() {
    let mean = vec![
        model("M/G/1", Kind::Exact, 0.0125, Some(Verdict::Agree)),
        model("lattice", Kind::Exact, 0.012501, Some(Verdict::Agree)),
        model("Kingman", Kind::Bound, 0.015, None),
        model("heavy traffic", Kind::Limit, 0.5, None),
        model("<= objective", Kind::Expected, 0.1, Some(Verdict::Agree)),
    ];
    let tail = vec![model("<= ITU-T Y.1541, Table 1, class 0", Kind::Expected, 0.05, Some(Verdict::Disagree))];
    let rows = vec![
        row("mean(delay)", 0.012534, Status::Ok, mean),
        row("p99.9(pdv)", 0.0712, Status::Imprecise, tail),
        row(
            "sd(delay)",
            2.5,
            Status::TooShort,
            vec![model("M/G/1", Kind::Exact, f64::INFINITY, Some(Verdict::Inconclusive))],
        ),
    ];
    let table = report([(0.5, rows)]).to_table();
    let expected = "\
A link
load = 0.5, gap = 20 ms

metric       simulated  95% interval  status         value  kind       model          verdict
mean(delay)      12.53  ± 0.13 ms                 12.50 ms  exact      M/G/1          agree
                                                  12.50 ms  exact      lattice        agree
                                                     15 ms  bound      Kingman        +20%
                                                    500 ms  limit      heavy traffic  ×40
                                                 <= 100 ms  objective                 met
p99.9(pdv)       71.20  ± 0.71 ms     imprecise   <= 50 ms  objective  [1]            missed
sd(delay)        2.500  ± 0.025 s     too-short        inf  exact      M/G/1          inconclusive

[1] ITU-T Y.1541, Table 1, class 0
% and ×: distance from the exact value, or else from the estimate.

Checked 1 of 3 requested figures: it agrees. Not checked: p99.9(pdv), sd(delay). Objectives: 1 missed, 1 met. 1 row too short to trust, 1 row imprecise.
";
    assert_eq!(table, expected, "\n{table}");
}

#[test]
fn exact_values_on_either_side_of_a_rounding_share_a_line() {
    let exact = |name, value, error| Comparison { error: Some(error), ..model(name, Kind::Exact, value, None) };
    let row = row("mean(wait)", 9.0, Status::Ok, vec![exact("a", 9.0375001, 1e-12), exact("b", 9.0374999, 1e-6)]);
    let table = Report { shows_all_models: false, ..report([(0.5, vec![row])]) }.to_table();
    assert!(table.contains("9.038 s  exact  a") && !table.contains("9.037"), "{table}");
}

#[test]
fn infinite_values_are_spelled_out() {
    let mut row = row("sd(delay)", 2.5, Status::TooShort, vec![model("M/G/1", Kind::Exact, f64::INFINITY, None)]);
    row.estimate = Some(Estimate { value: 2.5, low: f64::NEG_INFINITY, high: f64::INFINITY });
    let report = report([(0.5, vec![row.clone()]), (0.6, vec![row])]);
    assert!(report.to_csv().ends_with("\n0.6,0.02,voice,,sd(delay),2.5,-inf,inf,1000,too-short,M/G/1,exact,inf,,\n"));
    let json: serde_json::Value = serde_json::from_str(&report.to_json()).unwrap();
    let row = &json["points"][0]["rows"][0];
    assert_eq!([&row["low"], &row["high"], &row["comparisons"][0]["value"]], ["-inf", "inf", "inf"]);
    assert!(report.to_html().contains("simulated, run too short"));
}

#[test]
fn an_interrupted_run_says_so_last() {
    let report =
        Report { interrupted: true, ..report([(0.5, vec![row("mean(delay)", 1.0, Status::Partial, vec![])])]) };
    assert!(report.to_table().lines().last().unwrap().starts_with("Interrupted"));
}

#[test]
fn a_huge_sweep_has_a_bounded_number_of_plots() {
    let rows = |load| (0..300).map(|n| row(&format!("P(delay>{n})"), load, Status::Ok, vec![])).collect();
    let report = report([0.5, 0.6].map(|load| (load, rows(load))));
    let page = report.to_html();
    assert_eq!(page.matches("<figure>").count(), 24);
    assert!(page.contains("24 of 300 plots"));
}

fn coverage() -> Coverage {
    let row = |method, size, value: f64| CoverageRow {
        values: vec![0.9, 0.02],
        flow: Some("voice".into()),
        node: None,
        metric: "p99(wait)".into(),
        method,
        batches: Some(20),
        batch_size: Some(size),
        exact: 0.045,
        replications: 1000,
        coverage: Estimate { value, low: value - 0.02, high: value + 0.02 },
        flagged: 0.0,
        covered_or_flagged: value,
        disagreed: 0.0,
        bias: Some(-0.0012),
        half_width: None,
        packets: 20.0 * size as f64,
        dimension: Dimension::Time,
    };
    let rows = vec![
        row(Method::Default, 1000, 0.94),
        row(Method::Default, 10_000, 0.955),
        row(Method::BatchMeans, 1000, 0.25),
        row(Method::BatchMeans, 10_000, 0.59),
    ];
    Coverage {
        vars: vars(),
        rows,
        warnings: vec![],
        interrupted: false,
        provenance: provenance(),
        remarks: Default::default(),
    }
}

#[test]
fn poor_coverage_is_marked_and_plotted() {
    let study = coverage();
    let table = study.to_table();
    assert_eq!(table.lines().filter(|line| line.starts_with("batch-means") && line.contains(" low ")).count(), 2);
    assert!(table.ends_with("2 of 4 rows consistent with a coverage of 95% or more, over 1000 runs.\n"), "{table}");
    let page = study.to_html();
    for text in ["packets in a batch", "nominal 95%", "lindley coverage scenario.toml --batches 20 --seed 7"] {
        assert!(page.contains(text), "{text}");
    }
}
