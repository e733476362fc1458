//! Every file in `validation/`: the solvers give its values, and the simulator agrees with them.

use std::path::{Path, PathBuf};

use lindley::{Kind, Options, Report, Scenario, Splitting, Verdict};

pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = entries.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

fn scenarios() -> impl Iterator<Item = (PathBuf, Scenario)> {
    let files = files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("validation"));
    assert!(files.len() > 20);
    files.into_iter().filter(|path| path.extension().is_some_and(|extension| extension == "toml")).map(|path| {
        let scenario = Scenario::load(path.to_str().unwrap()).unwrap();
        (path, scenario)
    })
}

/// Checks the values of models that get no verdict, and says how many there were.
fn check_listed_values(report: &Report, path: &Path) -> usize {
    let Ok(mut rows) = csv::Reader::from_path(path) else {
        return 0;
    };
    let rows: Vec<(String, String, String, f64, f64, String)> = rows.deserialize().map(Result::unwrap).collect();
    for (at, metric, model, value, tolerance, _) in &rows {
        let is_at = |values: &[f64]| {
            at.split_whitespace().map(|pair| pair.split_once('=').unwrap()).all(|(name, value)| {
                let index = report.vars.iter().position(|var| var.name == name).unwrap();
                (values[index] - value.parse::<f64>().unwrap()).abs() < 1e-12
            })
        };
        let rows = report.points.iter().filter(|point| is_at(&point.values)).flat_map(|point| &point.rows);
        let mut comparisons = rows.filter(|row| row.metric == *metric).flat_map(|row| &row.comparisons);
        let found = comparisons.find(|comparison| comparison.model == *model).map(|comparison| comparison.value);
        assert!(
            found.is_some_and(|found| (found - value).abs() <= *tolerance),
            "{path:?} {at} {metric} {model}: {found:?}"
        );
    }
    rows.len()
}

#[test]
fn the_solvers_give_the_published_and_reference_values() {
    for (path, scenario) in scenarios() {
        let report = lindley::solve(&scenario, &Options::default()).unwrap();
        let comparisons = report.rows().flat_map(|row| &row.comparisons);
        let expected = comparisons.filter(|comparison| comparison.kind == Kind::Expected).count();
        assert_eq!(report.count(Verdict::Agree), expected, "{path:?}\n{}", report.to_table());
        assert!(expected + check_listed_values(&report, &path.with_extension("csv")) > 0, "{path:?} checks nothing");
        assert!(!report.warnings.iter().any(|warning| warning.contains("fault")), "{path:?}: {:?}", report.warnings);
    }
}

#[test]
fn the_simulator_agrees_with_them() {
    let mut options = Options::default();
    (options.max_packets, options.splitting) = (Some(4_000_000), Some(Splitting::Off));
    let (mut judged, mut agreed) = (0, 0);
    for (path, scenario) in scenarios() {
        let report = lindley::run(&scenario, &options).unwrap();
        assert_eq!(report.count(Verdict::Disagree), 0, "{path:?}\n{}", report.to_table());
        let verdicts = report.rows().filter_map(|row| row.exact()?.verdict);
        verdicts.for_each(|verdict| (judged, agreed) = (judged + 1, agreed + usize::from(verdict == Verdict::Agree)));
    }
    // The rest are rare events and heavy loads, which so short a run cannot judge.
    assert!(3 * agreed > 2 * judged, "{agreed} of {judged}");
}
