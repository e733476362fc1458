//! Differences from a baseline: paired intervals that hold, and are much narrower than unpaired ones.

use lindley::{Difference, Estimate, Options, Report, Row, Scenario, Status, Verdict};

use crate::cli::Desk;
use crate::runs::{fixed, options, run};

fn queue(vars: &str, node: &str, metrics: &str) -> String {
    format!(
        "[vars]\n{vars}\n[[flow]]\narrivals = {{ type = 'poisson', rate = 'load' }}\n[[node]]\n{node}\n\
         [measure]\nmetrics = [{metrics}]"
    )
}

const SERVER: &str = "service = { type = 'exponential', rate = 'speed' }";

fn against(var: &str, value: &str, mut options: Options) -> Options {
    options.baseline = Some((var.into(), value.into()));
    options
}

fn differences(report: &Report) -> impl Iterator<Item = (&Row, Difference)> {
    report.rows().filter_map(|row| Some((row, row.difference?)))
}

fn half_width(estimate: Option<Estimate>) -> f64 {
    estimate.map(|it| (it.high - it.low) / 2.0).unwrap()
}

#[test]
fn a_server_one_percent_faster_is_told_apart_by_an_interval_four_times_narrower() {
    let text = queue("load = 0.8\nspeed = [1, 1.01]", SERVER, "'mean(delay)', 'p95(delay)', 'P(wait>10)'");
    let report = run(&text, &against("speed", "1", fixed(64, 50_000)));
    for (baseline, row) in report.points[0].rows.iter().zip(&report.points[1].rows) {
        let difference = row.difference.unwrap();
        let unpaired = half_width(baseline.estimate).hypot(half_width(row.estimate));
        assert!(4.0 * half_width(difference.estimate) <= unpaired, "{row:?}");
        assert_eq!(difference.estimate.unwrap().value, row.estimate.unwrap().value - baseline.estimate.unwrap().value);
        assert_eq!((baseline.difference, difference.paired, difference.verdict), (None, true, Some(Verdict::Agree)));
    }
    assert!((report.points[1].rows[0].difference.unwrap().exact.unwrap() - (1.0 / 0.21 - 5.0)).abs() < 1e-9);
}

#[test]
fn the_intervals_hold_the_exact_differences_as_often_as_they_say() {
    const RUNS: u64 = 200;
    let text = queue("load = 0.5\nspeed = [1, 1.01, 1.5]", SERVER, "'mean(delay)', 'p90(delay)', 'sd(wait)'");
    let (mut held, mut paired) = ([0.0; 6], 0);
    for seed in 0..RUNS {
        let mut options = against("speed", "1", fixed(32, 4000));
        (options.seed, options.threads) = (Some(seed), Some(1));
        for (count, (_, difference)) in held.iter_mut().zip(differences(&run(&text, &options))) {
            let (estimate, exact) = (difference.estimate.unwrap(), difference.exact.unwrap());
            *count += f64::from(estimate.low <= exact && exact <= estimate.high);
            paired += u64::from(difference.paired);
            assert_ne!(difference.verdict, Some(Verdict::Disagree));
        }
    }
    let error = (0.95 * 0.05 / RUNS as f64).sqrt();
    assert!(held.iter().all(|count| count / RUNS as f64 >= 0.95 - 3.0 * error), "{held:?}");
    assert!(held.iter().sum::<f64>() < 0.99 * 6.0 * RUNS as f64 && paired >= 5 * RUNS, "{held:?}, {paired}");
}

#[test]
fn a_run_goes_on_until_each_difference_is_precise_or_near_zero() {
    let text = queue("load = 0.5\nspeed = [1, 1.05, 1.0001]", SERVER, "'mean(delay)'");
    let report = run(&text, &against("speed", "1", options(|it| it.precision = Some(0.02))));
    let [(_, clear), (_, slight)] = differences(&report).collect::<Vec<_>>()[..] else { panic!("{report:?}") };
    assert!(half_width(clear.estimate) <= 0.02 * clear.estimate.unwrap().value.abs());
    assert!(slight.estimate.is_some_and(|it| it.low > -0.04 && it.high < 0.0));
    assert_eq!((clear.status, slight.status), (Some(Status::Ok), Some(Status::Ok)));
}

#[test]
fn a_difference_that_the_run_never_saw_is_not_called_zero() {
    let node = "service = { type = 'exponential', rate = 1 }\ncapacity = 'room'";
    let report =
        run(&queue("load = 0.5\nroom = [22, 40]", node, "'mean(wait)'"), &against("room", "22", fixed(32, 4000)));
    let (_, difference) = differences(&report).next().unwrap();
    let (estimate, exact) = (difference.estimate.unwrap(), difference.exact.unwrap());
    assert!(estimate.value == 0.0 && exact > 1e-6 && exact < estimate.high, "{difference:?}");
}

#[test]
fn figures_that_cannot_be_paired_get_the_sum_of_their_intervals() {
    let node = "service = { type = 'exponential', rate = 1 }\ncapacity = 'room'";
    let text = queue("load = 0.5\nroom = [30, 31]", node, "'P(loss)', 'p90(queue)'");
    let report = run(&text, &against("room", "30", options(|it| it.precision = Some(0.1))));
    let (row, difference) = differences(&report).next().unwrap();
    let sum = half_width(row.estimate) + half_width(report.points[0].rows[0].estimate);
    assert!(row.by_splitting && (half_width(difference.estimate) / sum - 1.0).abs() < 1e-9);
    assert!(differences(&report).all(|(_, it)| !it.paired && it.verdict == Some(Verdict::Agree)));
    assert!(report.notes.iter().any(|note| note.contains("could not be paired")));
}

#[test]
fn each_point_is_compared_with_the_one_that_shares_its_other_vars() {
    let vars = "speed = [2, 1, 0.25]\nload = [0.5, 0.75]\ntwice = '2 * speed'";
    let text = queue(vars, "service = { type = 'exponential', rate = 'twice / 2' }", "'mean(delay)'");
    let report =
        lindley::solve(&Scenario::from_toml(&text).unwrap(), &against("speed", "1", Options::default())).unwrap();
    let found: Vec<_> = report.rows().map(|row| row.difference.map(|it| (1e6 * it.exact.unwrap()).round())).collect();
    assert_eq!(found, [Some(-1333333.0), Some(-3.2e6), None, None, None, None]);
}

#[test]
fn the_command_adds_three_columns_and_gives_the_same_bytes_on_any_threads_and_after_a_resume() {
    let desk = Desk::with(&queue("load = [0.3, 0.5]\nspeed = [1, 2]", SERVER, "'mean(delay)'"));
    let line = "run queue.toml --baseline load=0.5 --precision 0.03 --format csv";
    let csv = desk.expect(0, &format!("{line} --threads 1")).stdout;
    assert!(csv.lines().next().unwrap().ends_with(",verdict,difference,difference_low,difference_high"));
    assert!(csv.lines().skip(1).all(|line| line.starts_with("0.5,") == line.ends_with(",,,")), "{csv}");
    for _ in 0..2 {
        assert_eq!(desk.expect(0, &format!("{line} --threads 3 --checkpoint saved")).stdout, csv);
    }
    desk.expect(0, &format!("{line} --out stored.json"));
    assert_eq!(desk.expect(0, "run stored.json --format csv").stdout, csv);
    assert!(!desk.expect(0, "solve stored.json --load 0.4 --format csv").stdout.contains("difference"));
    for (baseline, message) in [
        ("load=0.4", "not among the values"),
        ("lod=0.5", "load"),
        ("load=0.3,0.5", "a single value"),
        ("load", "such as load=0.8"),
        ("load=0.5 --load 0.5", "is not swept"),
        ("load=0.5 --load 0.5,0.5,0.3", "List each value once"),
    ] {
        let outcome = desk.expect(2, &format!("run queue.toml --baseline {baseline}"));
        assert!(outcome.stderr.contains(message), "{baseline}: {}", outcome.stderr);
    }
}
