//! What every test on random scenarios asks of a run.

use lindley::{Report, Scenario, Verdict};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::runs::fixed;

/// Runs so many of `scenarios`, each of which must be sound. A run calls a correct model wrong at most once in 10,000.
pub fn sound_reports(scenarios: impl Strategy<Value = String>, cases: u64) -> Vec<Report> {
    let mut runner = TestRunner::new(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() });
    let report = |seed| {
        let text = scenarios.new_tree(&mut runner).unwrap().current();
        let mut options = fixed(40, 10_000);
        options.seed = Some(seed);
        let report = Scenario::from_toml(&text).and_then(|scenario| lindley::run(&scenario, &options));
        let report = report.unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_sound(&text, &report);
        report
    };
    (0..cases).map(report).collect()
}

/// No value disagrees with the simulator, no two exact models differ, and no number is NaN.
pub fn assert_sound(text: &str, report: &Report) {
    assert_eq!(report.count(Verdict::Disagree), 0, "{text}\n{}", report.to_table());
    let is_conflict = |warning: &String| warning.contains("differ by more than their stated errors");
    assert!(!report.warnings.iter().any(is_conflict), "{text}\n{:?}", report.warnings);
    for row in report.rows() {
        let numbers = format!("{:?}", (&row.estimate, &row.comparisons, &row.difference));
        assert!(!numbers.contains("NaN"), "{text}\n{row:?}");
    }
}
