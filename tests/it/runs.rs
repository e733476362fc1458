//! What a run promises: the same bytes everywhere, intervals that cover, and doubts said aloud.

use lindley::{CoverageOptions, Method, Options, Report, Row, Scenario, Status, Verdict};

pub fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

pub fn fixed(batches: u64, batch_size: u64) -> Options {
    options(|it| (it.batches, it.batch_size) = (Some(batches), Some(batch_size)))
}

pub fn run(text: &str, options: &Options) -> Report {
    lindley::run(&Scenario::from_toml(text).unwrap(), options).unwrap()
}

pub fn row<'a>(report: &'a Report, metric: &str) -> &'a Row {
    report.rows().find(|row| row.metric == metric).unwrap()
}

pub fn mm1(load: f64, rest: &str) -> String {
    format!(
        "[[flow]]\narrivals = {{ type = 'poisson', rate = {load} }}\n[[node]]\nservice = {{ type = 'exponential', rate = 1 }}\n{rest}"
    )
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_vector_width() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("mixed.toml");
    let text = "[[flow]]\narrivals = { type = 'ipp', on_rate = 0.4, scv = 4 }\n\
        [[node]]\nservice = { type = 'lognormal', mean = 1, sd = 1 }\ncapacity = 9\n\
        background = [{ type = 'renewal', gap = { type = 'gamma', mean = 3, sd = 4 } }]\n\
        [[node]]\nservice = { type = 'weibull', mean = 1, sd = 2 }";
    std::fs::write(&file, text).unwrap();
    let output = |threads: &str, level: &str, seed: &str| {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_lindley"));
        command.env("LINDLEY_SIMD", level).arg("run").arg(&file);
        command.args([
            "--format",
            "csv",
            "--max-packets",
            "8e6",
            "--precision",
            "1e-3",
            "--threads",
            threads,
            "--seed",
            seed,
        ]);
        command.assert().success().get_output().stdout.clone()
    };
    let reference = output("1", "", "1");
    assert_eq!(output("3", "avx2", "1"), reference);
    assert_eq!(output("2", "baseline", "1"), reference);
    assert_ne!(output("2", "", "2"), reference);
}

#[test]
fn keeping_distributions_changes_no_estimate_and_they_match_the_exact_ones() {
    let text = mm1(0.6, "[measure]\nmetrics = ['p99(delay)', 'mean(queue)']");
    let report = run(&text, &options(|it| (it.batches, it.distributions) = (Some(8), true)));
    assert_eq!(report.points[0].rows, run(&text, &fixed(8, 100_000)).points[0].rows);
    for distribution in &report.points[0].distributions {
        let [simulated, exact, ..] = &distribution.curves[..] else { panic!("two curves") };
        // A share's variance is at most 1/4n, and 20 packets are worth at least one independent one.
        let bound = 4.5 * (20.0 / 4.0 / 8e5f64).sqrt();
        assert!(simulated.tail.iter().zip(&exact.tail).all(|(one, other)| (one - other).abs() < bound));
    }
    assert_eq!(report.points[0].distributions.len(), 2);
}

#[test]
fn intervals_cover_as_promised_where_plain_batch_means_do_not() {
    let scenario =
        Scenario::from_toml(&mm1(0.7, "[measure]\nmetrics = ['mean(wait)', 'p99(wait)', 'P(wait>5)', 'scv(wait)']"))
            .unwrap();
    let mut study = CoverageOptions::default();
    study.replications = 300;
    let error = (0.95 * 0.05 / 300.0f64).sqrt();
    for row in lindley::coverage(&scenario, &options(|it| it.precision = Some(0.1)), &study).unwrap().rows {
        assert!((row.coverage.value - 0.95).abs() < 3.5 * error && row.disagreed == 0.0, "{row:?}");
    }
    study.methods = vec![Method::Default, Method::BatchMeans];
    let short = lindley::coverage(&scenario, &fixed(20, 200), &study).unwrap().rows;
    let (ours, plain) = short.split_at(4);
    assert!(ours.iter().all(|row| row.covered_or_flagged > 0.95 - 3.5 * error), "{ours:?}");
    assert!(plain[1].coverage.high < 0.8, "{:?}", plain[1]);
}

#[test]
fn a_run_that_is_too_short_says_how_long_it_should_be() {
    let report = run(&mm1(0.95, "[measure]\nmetrics = ['mean(wait)']"), &fixed(10, 500));
    let row = row(&report, "mean(wait)");
    assert_eq!((row.status, row.exact().unwrap().verdict), (Some(Status::TooShort), Some(Verdict::Inconclusive)));
    assert!(report.warnings[0].contains("needs about"), "{:?}", report.warnings);
}

#[test]
fn the_precision_is_reached_or_the_cap_is_named() {
    let text = mm1(0.5, "[measure]\nmetrics = ['mean(delay)', 'mean(ipdv)']");
    let report = run(&text, &options(|it| it.precision = Some(0.005)));
    let estimate = row(&report, "mean(delay)").estimate.unwrap();
    assert!(
        estimate.high - estimate.low <= 0.01 * estimate.value
            && report.rows().all(|row| row.status == Some(Status::Ok))
    );
    let capped = run(&text, &options(|it| (it.precision, it.max_packets) = (Some(1e-4), Some(1_000_000))));
    assert_eq!(row(&capped, "mean(delay)").status, Some(Status::Imprecise));
    assert!(capped.points[0].simulated_packets < 1_020_000);
}

#[test]
fn a_wrong_expectation_is_caught_without_any_model() {
    // Two fixed services in series add exactly the second to the first's M/D/1 delay of 1.5.
    let text = |value: f64| {
        format!(
            "[[flow]]\narrivals = {{ type = 'poisson', rate = 0.5 }}\n[[node]]\nservice = {{ type = 'deterministic', value = 1 }}\n\
             repeat = 2\n[measure]\nmetrics = ['mean(delay)']\n[[expect]]\nmetric = 'mean(delay)'\nvalue = {value}"
        )
    };
    for (value, disagreements) in [(2.5, 0), (2.525, 1), (2.475, 1)] {
        let report = run(&text(value), &options(|it| it.precision = Some(0.001)));
        assert!(row(&report, "mean(delay)").exact().is_none() && row(&report, "throughput").exact().is_some());
        assert_eq!(report.count(Verdict::Disagree), disagreements, "{value}");
    }
}

#[test]
fn an_event_never_seen_has_an_upper_bound_and_holds_up_nothing() {
    let report = run(
        &mm1(0.5, "capacity = 80\n[measure]\nmetrics = ['P(loss)', 'mean(delay)']\n[run]\nsplitting = 'off'"),
        &Options::default(),
    );
    let (loss, estimate) = (row(&report, "P(loss)"), row(&report, "P(loss)").estimate.unwrap());
    assert!(estimate.value == 0.0 && estimate.high > 3.0 / loss.packets.unwrap() as f64);
    assert_eq!(loss.exact().unwrap().verdict, Some(Verdict::Inconclusive));
    assert_eq!(row(&report, "mean(delay)").status, Some(Status::Ok));
}

#[test]
fn infinite_variance_is_said_and_spares_percentiles() {
    let text = "[[flow]]\narrivals = { type = 'poisson', rate = 0.2 }\n[[node]]\nservice = { type = 'pareto', shape = 2.8, scale = 1 }\n\
        [measure]\nmetrics = ['mean(wait)', 'p50(delay)']";
    let report = run(text, &fixed(20, 20_000));
    assert_eq!(
        (row(&report, "mean(wait)").status, row(&report, "p50(delay)").status),
        (Some(Status::TooShort), Some(Status::Ok))
    );
    assert!(report.warnings.iter().any(|warning| warning.contains("infinite variance")));
}

#[test]
fn locked_phases_are_averaged_over() {
    // The other source's packet comes first in the same slot for 1 phase in 10, and half of the ties.
    let text = "time = 'slotted'\n[[flow]]\narrivals = { type = 'periodic', period = 10 }\n[[node]]\n\
        service = { type = 'deterministic', value = 1 }\nbackground = [{ type = 'periodic', period = 10 }]\n\
        [measure]\nmetrics = ['mean(wait)']";
    let report = run(text, &fixed(20, 20_000));
    let estimate = row(&report, "mean(wait)").estimate.unwrap();
    assert!(
        (estimate.value - 0.05).abs() < 2.3 * (estimate.high - estimate.low) / 2.0 && estimate.high < 0.06,
        "{estimate:?}"
    );
}

#[test]
fn overload_is_an_error_alone_and_a_mark_in_a_sweep() {
    let error = lindley::run(&Scenario::from_toml(&mm1(1.25, "")).unwrap(), &Options::default()).unwrap_err();
    assert!(error.to_string().contains("load is 1.25"), "{error}");
    let report =
        run(&format!("[vars]\nload = [0.5, 1.25]\n{}", mm1(0.5, "").replace("0.5", "'load'")), &fixed(20, 5000));
    let statuses: Vec<_> = report.points.iter().map(|point| point.rows[0].status.unwrap()).collect();
    assert_eq!(statuses, [Status::Ok, Status::Overloaded]);
}

#[test]
fn losses_upstream_may_or_may_not_relieve_a_node() {
    let second =
        |rate: f64| mm1(2.0, &format!("capacity = 1\n[[node]]\nservice = {{ type = 'exponential', rate = {rate} }}"));
    assert!(row(&run(&second(1.0), &fixed(10, 1000)), "mean(delay)").estimate.is_some());
    let error = lindley::run(&Scenario::from_toml(&second(0.6)).unwrap(), &fixed(10, 10_000)).unwrap_err();
    assert!(error.to_string().contains("node 2 is overloaded"), "{error}");
}

#[test]
fn a_replay_is_lindleys_recursion_on_the_trace() {
    let gaps: Vec<f64> = (0..5000u32).map(|index| f64::from(index * index % 17) / 4.0).collect();
    let (mut wait, mut total) = (0.0f64, 0.0);
    for gap in &gaps[1..] {
        wait = (wait + 1.5 - gap).max(0.0);
        total += wait;
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("gaps.txt"), gaps.iter().map(|gap| format!("{gap}\n")).collect::<String>())
        .unwrap();
    let text = "[[flow]]\narrivals = { type = 'trace', file = 'gaps.txt', values = 'gaps' }\n[[node]]\n\
        service = { type = 'deterministic', value = 1.5 }\n[measure]\nmetrics = ['mean(wait)']";
    std::fs::write(folder.path().join("replay.toml"), text).unwrap();
    let scenario = Scenario::load(folder.path().join("replay.toml").to_str().unwrap()).unwrap();
    for engine in [lindley::Engine::Auto, lindley::Engine::Calendar] {
        let report = lindley::run(&scenario, &options(|it| it.engine = engine)).unwrap();
        let row = row(&report, "mean(wait)");
        assert!(row.packets == Some(5000) && (row.estimate.unwrap().value - total / 5000.0).abs() < 1e-12, "{row:?}");
    }
}

#[test]
fn a_stopped_run_reports_its_unfinished_points_as_partial() {
    let options = options(|it| it.threads = Some(1));
    let text = mm1(0.5, "[vars]\nlength = [1e4, 1e10]\n[run]\nbatches = 20\nbatch_size = 'length'");
    let report = std::thread::scope(|scope| {
        let running = scope.spawn(|| run(&text, &options));
        while options.control.progress().0 < 1_000_000 && !running.is_finished() {
            std::thread::yield_now();
        }
        options.control.stop();
        running.join().unwrap()
    });
    assert!(report.interrupted);
    for (point, status) in report.points.iter().zip([Status::Ok, Status::Partial]) {
        assert!(point.rows.iter().all(|row| row.status == Some(status) && row.estimate.is_some()), "{point:?}");
    }
}
