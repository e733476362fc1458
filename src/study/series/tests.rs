//! Series whose truth is known.

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::*;

/// The delays of an M/M/1 queue with service rate 1, which starts with this much work.
fn delays(load: f64, work: f64, count: usize, seed: u64) -> Vec<f64> {
    let (mut stream, mut delay) = (Xoshiro256PlusPlus::seed_from_u64(seed), work);
    let mut next = || {
        delay = (delay - stream.sample::<f64, _>(Exp1) / load).max(0.0) + stream.sample::<f64, _>(Exp1);
        delay
    };
    (0..count).map(|_| next()).collect()
}

fn report(values: Vec<f64>, metrics: &[&str], warmup: Option<usize>) -> SeriesReport {
    let metrics: Vec<_> = metrics.iter().map(|text| SeriesMetric::parse(text).unwrap()).collect();
    let series = Numbers { values, unit: Some(1e-3), reading: String::new(), warnings: Vec::new() };
    intervals(&series, &metrics, 0.95, warmup).unwrap()
}

fn statuses(report: &SeriesReport) -> Vec<Status> {
    report.rows.iter().map(|row| row.status).collect()
}

#[test]
fn intervals_hold_the_truth_of_correlated_delays() {
    // The delay is exponential with mean 1/(1 − load).
    let truths = [("mean(x)", 5.0), ("p99(x)", 5.0 * 100_f64.ln()), ("sd(x)", 5.0), ("P(x>10)", (-2.0_f64).exp())];
    let of_seed = |seed| report(delays(0.8, 0.0, 200_000, seed), &truths.map(|(metric, _)| metric), None);
    let reports: Vec<_> = (0..200).into_par_iter().map(of_seed).collect();
    for (at, (metric, truth)) in truths.into_iter().enumerate() {
        let rows = || reports.iter().map(|report| &report.rows[at]);
        let held = rows().filter(|row| (row.estimate.low..=row.estimate.high).contains(&truth)).count();
        let trusted = rows().filter(|row| row.status == Status::Ok).count();
        println!("{metric}: {held} hold the truth, and {trusted} are trusted");
        assert!(held >= 180 && trusted >= 100, "{metric}: {held} hold the truth, and {trusted} are trusted");
        let widths: f64 = rows().map(|row| (row.estimate.high - row.estimate.low) / truth).sum();
        assert!(widths / 200.0 < 0.3, "{metric}: the mean relative width is {}", widths / 200.0);
    }
}

#[test]
fn a_short_or_drifting_series_is_too_short() {
    const METRICS: [&str; 4] = ["mean(x)", "sd(x)", "p99(x)", "P(x>10)"];
    for seed in 0..10 {
        let rising = delays(0.5, 0.0, 20_000, seed).into_iter().zip(0..).map(|(x, at)| x + 2e-4 * f64::from(at));
        for values in [delays(0.8, 0.0, 1000, seed), delays(1.05, 0.0, 20_000, seed), rising.collect(), vec![3.0; 999]]
        {
            let report = report(values, &METRICS, None);
            assert_eq!(statuses(&report), [Status::TooShort; 4], "{report:?}");
            assert!(!report.warnings.is_empty());
        }
    }
}

#[test]
fn a_transient_is_dropped_and_too_small_a_warm_up_is_flagged() {
    // Work drains by 1/load − 1 for each packet, so this much lasts for about 2000.
    let values = delays(0.5, 2000.0, 50_000, 1);
    let found = report(values.clone(), &["mean(x)"], None);
    let Estimate { value, low, high } = found.rows[0].estimate;
    assert!((1900..6000).contains(&found.dropped) && found.count + found.dropped == 50_000, "{found:?}");
    assert!((value - 2.0).abs() < high - low && high - low < 0.2 && statuses(&found) == [Status::Ok], "{found:?}");
    assert_eq!(statuses(&report(values, &["mean(x)"], Some(100))), [Status::TooShort]);
}

#[test]
fn an_event_that_never_happens_gets_only_a_bound() {
    let found = report(delays(0.2, 0.0, 5000, 1), &["P(x>1s)", "P(x>1)", "P(x>1ms)"], Some(0));
    assert!(found.rows[0].estimate.value == 0.0 && found.rows[0].estimate.high > 3.0 / 5000.0);
    assert_eq!(statuses(&found), [Status::TooShort, Status::Ok, Status::Ok]);
    assert_eq!(found.rows[1].estimate, found.rows[2].estimate);
}

#[test]
fn metrics_are_spelt_on_x() {
    let label = |text| SeriesMetric::parse(text).map(|metric| metric.label).ok();
    assert_eq!([label("Median( X )"), label("P(x >= -2)")], [Some("p50(x)".into()), Some("P(x>=-2)".into())]);
    assert!(
        ["mean(delay)", "acf[1](x)", "mean(x[2])", "p100(x)", "x", "mean(xy)"]
            .into_iter()
            .all(|it| label(it).is_none())
    );
}
