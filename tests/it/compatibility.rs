//! Scenarios and results that each release stored, in `tests/fixtures/results/VERSION`, still open whole.
//!
//! A release adds its own with `lindley run NAME.toml --out NAME.json --out NAME.csv`. Old ones never change.

use std::path::Path;

use lindley::{Options, Scenario};
use serde_json::Value;

use crate::validation::files_in;

/// Every stored field is still there with its type, and names and exact values are the same.
fn assert_kept(stored: &Value, now: &Value, place: &str) {
    match (stored, now) {
        (Value::Object(fields), _) => {
            for (key, value) in fields {
                let now = now.get(key).unwrap_or_else(|| panic!("{place}.{key} is gone"));
                let is_exact_value = key == "value" && fields["kind"] == "exact";
                if is_exact_value {
                    let (before, after) = (value.as_f64().unwrap(), now.as_f64().unwrap());
                    assert!((before - after).abs() <= 1e-6 * before.abs(), "{place}: {before} is now {after}");
                } else if ["flow", "node", "metric", "model", "kind", "unit", "title", "seed"].contains(&&key[..]) {
                    assert_eq!(value, now, "{place}.{key}");
                } else if !["warnings", "notes"].contains(&&key[..]) {
                    assert_kept(value, now, &format!("{place}.{key}"));
                }
            }
        }
        (Value::Array(stored), Value::Array(now)) => {
            // A later release may add rows and models, so these are found by name.
            let name =
                |item: &Value| ["flow", "node", "metric", "model", "vars", "name"].map(|key| item.get(key).cloned());
            for item in stored {
                let same = now.iter().find(|other| name(other) == name(item));
                assert_kept(item, same.unwrap_or_else(|| panic!("{place} has lost {item}")), place);
            }
        }
        // What was missing may be filled in, but a stored value must not go missing.
        (Value::Null, _) => {}
        _ => assert_eq!(std::mem::discriminant(stored), std::mem::discriminant(now), "{place}"),
    }
}

#[test]
fn stored_scenarios_and_results_give_the_same_rows_fields_and_columns() {
    let files = files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/results"));
    let results: Vec<_> = files.iter().filter(|file| file.extension().is_some_and(|it| it == "json")).collect();
    assert!(results.len() >= 2);
    for result in results {
        let read = |extension: &str| std::fs::read_to_string(result.with_extension(extension)).unwrap();
        for opened in [result.clone(), result.with_extension("toml")] {
            let report = lindley::run(&Scenario::load(opened.to_str().unwrap()).unwrap(), &Options::default()).unwrap();
            let parse = |text: &str| serde_json::from_str::<Value>(text).unwrap();
            assert_kept(&parse(&read("json")), &parse(&report.to_json()), &opened.display().to_string());
            assert!(report.to_csv().starts_with(read("csv").lines().next().unwrap()));
        }
    }
}

#[test]
#[should_panic = "estimate"]
fn a_stored_estimate_that_turns_to_null_is_noticed() {
    assert_kept(&serde_json::json!({ "estimate": 1.5 }), &serde_json::json!({ "estimate": null }), "row");
}
