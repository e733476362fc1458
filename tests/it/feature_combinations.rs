//! Random scenarios with every key, under every kind of study. Each runs and is sound, or is refused by name.

mod draw;
mod keys;
mod known_values;
mod scenario;
mod traffic;

use std::fs;
use std::path::PathBuf;

use lindley::{CoverageOptions, Engine, ErrorKind, Options, Report, Scenario, Splitting, Status, Verdict};
use serde_json::{Value, json};
use tempfile::TempDir;

use self::keys::Keys;
use crate::random_runs::assert_sound;
use crate::runs::options;

/// The scenarios of every seed, with the trace that some of them replay.
struct Cases {
    folder: TempDir,
}

impl Cases {
    fn new() -> Self {
        let cases = Self { folder: TempDir::new().unwrap() };
        fs::write(cases.path("trace.csv"), traffic::trace()).unwrap();
        cases
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Each test has seeds of its own.
    fn from(&self, first: u64) -> impl Iterator<Item = Value> {
        (first..first + 10_000).map(|seed| scenario::scenario(seed, 0.0, &self.path("trace.csv")))
    }
}

/// `None` if it is refused, which must be before any work is done and by the name of one of its keys.
fn read(case: &Value) -> Option<Scenario> {
    let text = case.to_string();
    let checked = Scenario::from_json(&text).and_then(|scenario| scenario.check().map(|_| scenario));
    let is_key = |word: &str| text.contains(&format!("\"{word}\":"));
    checked
        .inspect_err(|error| assert!(error.to_string().split('`').nth(1).is_some_and(is_key), "{text}\n{error}"))
        .ok()
}

/// `None` if it is refused, or a node is overloaded.
fn study<T>(case: &Value, study: impl FnOnce(&Scenario) -> Result<T, lindley::Error>) -> Option<T> {
    study(&read(case)?).inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Overloaded, "{case}\n{error}")).ok()
}

fn run(case: &Value, options: &Options) -> Option<Report> {
    study(case, |scenario| lindley::run(scenario, options)).inspect(|report| assert_sound(&case.to_string(), report))
}

/// Whether it has one of the features of a router.
fn is_router(case: &Value) -> bool {
    let text = case.to_string();
    ["drr", "wfq", "preemptive", "token_bucket", "link_loss", "max_wait", "burst"]
        .iter()
        .any(|word| text.contains(word))
}

#[test]
fn every_key_is_drawn_and_every_combination_is_sound() {
    const CASES: usize = 120;
    let (cases, keys) = (Cases::new(), Keys::new());
    let (mut missing, mut agreed) = (keys.all(), 0);
    assert!(missing.len() > 170, "{missing:#?}");
    for (index, case) in cases.from(0).enumerate() {
        // Past the first few, a case is run only for the sake of a key that has not been.
        let own = keys.of(&case);
        if let Some(report) =
            (index < CASES || !own.is_disjoint(&missing)).then(|| run(&case, &Options::default())).flatten()
        {
            agreed += report.count(Verdict::Agree);
            missing.retain(|key| !own.contains(key));
        }
        if index >= CASES && missing.is_empty() {
            break;
        }
    }
    assert!(missing.is_empty(), "no scenario that ran had {missing:#?}");
    assert!(agreed > 4 * CASES, "only {agreed} comparisons were made");
}

#[test]
fn every_refusal_names_its_key() {
    let refused = Cases::new().from(10_000).take(1000).filter(|case| read(case).is_none()).count();
    assert!((30..200).contains(&refused), "{refused}");
}

#[test]
fn the_engines_agree_with_each_other() {
    let mut compared = 0;
    for case in Cases::new().from(20_000).take(16) {
        let reports = [Engine::Auto, Engine::Calendar].map(|engine| run(&case, &options(|it| it.engine = engine)));
        let [Some(one), Some(other)] = reports else { continue };
        for rows in one.rows().zip(other.rows()).map(<[_; 2]>::from) {
            let [Some(a), Some(b)] = rows.map(|row| row.estimate.filter(|_| row.status == Some(Status::Ok))) else {
                continue;
            };
            // Were the runs independent, this would be over five standard errors.
            let reach = (a.high - a.low) + (b.high - b.low) + 1e-9 * (1.0 + a.value.abs());
            assert!((a.value - b.value).abs() <= reach, "{case}\n{rows:#?}");
            compared += 1;
        }
    }
    assert!(compared > 80, "{compared}");
}

#[test]
fn differences_from_a_baseline_are_sound() {
    let (cases, baseline) = (Cases::new(), options(|it| it.baseline = Some(("x".into(), "1".into()))));
    let swept = cases.from(30_000).filter(|case| case.get("vars").is_some());
    let reports: Vec<_> = swept.filter_map(|case| run(&case, &baseline)).take(6).collect();
    let differences = reports.iter().flat_map(Report::rows).filter_map(|row| row.difference);
    assert!(differences.filter(|it| it.verdict == Some(Verdict::Agree)).count() > 10);
}

#[test]
fn splitting_resumes_from_half_a_checkpoint_with_the_same_bytes() {
    let (cases, mut resumed) = (Cases::new(), 0);
    for (index, mut case) in cases.from(40_000).take(100).enumerate() {
        case["measure"] = json!({ "metrics": ["P(wait>9)", "P(loss)", "mean(delay)"] });
        let folder = cases.path(&index.to_string());
        let saving = options(|it| (it.splitting, it.checkpoint) = (Some(Splitting::On), Some(folder.clone())));
        let is_split = |report: &Report| report.rows().any(|row| row.by_splitting);
        let Some(first) = run(&case, &saving).filter(is_split) else { continue };
        let files = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
        let mut units: Vec<_> = files.filter(|file| file.extension().is_some_and(|it| it == "unit")).collect();
        units.sort();
        units.iter().skip(1).step_by(2).for_each(|unit| fs::remove_file(unit).unwrap());
        assert_eq!(run(&case, &saving).unwrap().to_json(), first.to_json(), "{case}");
        resumed += 1;
        if resumed == 5 {
            return;
        }
    }
    panic!("only {resumed} scenarios were split");
}

#[test]
fn a_routers_buffer_is_sized() {
    let cases = Cases::new();
    let sized = |mut case: Value| {
        (case["vars"]["room"], case["node"][0]["capacity"]) = (json!(5), json!("room"));
        case["run"] = json!({ "max_packets": 300_000 });
        let require = ["f0: P(loss)<0.15"];
        let sizing = study(&case, |scenario| lindley::size(scenario, "room=3..12", &require, &Options::default()))?;
        assert!(
            !sizing.to_csv().contains("disagree") && !format!("{sizing:?}").contains("NaN"),
            "{case}\n{}",
            sizing.to_table()
        );
        Some(sizing)
    };
    assert_eq!(cases.from(50_000).filter(is_router).filter_map(sized).take(5).count(), 5);
}

#[test]
fn intervals_on_a_router_cover_or_are_flagged() {
    let (cases, mut repeated) = (Cases::new(), CoverageOptions::default());
    repeated.replications = 8;
    let covered = |mut case: Value| {
        case["run"] = json!({ "batches": 10, "batch_size": 500 });
        let solved = study(&case, |scenario| lindley::solve(scenario, &Options::default()))?;
        solved.rows().find(|row| row.requested && row.exact().is_some_and(|exact| exact.value.is_finite()))?;
        let coverage = study(&case, |scenario| lindley::coverage(scenario, &Options::default(), &repeated))?;
        assert!(!format!("{coverage:?}").contains("NaN"), "{case}\n{}", coverage.to_table());
        assert!(coverage.rows.iter().all(|row| row.disagreed == 0.0), "{case}\n{}", coverage.to_table());
        Some(coverage.rows)
    };
    let rows: Vec<_> = cases.from(60_000).filter(is_router).filter_map(covered).take(5).flatten().collect();
    let share = rows.iter().map(|row| row.covered_or_flagged).sum::<f64>() / rows.len() as f64;
    assert!(rows.len() >= 10 && share > 0.85, "{share} of {} rows", rows.len());
}
