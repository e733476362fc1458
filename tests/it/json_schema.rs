//! `lindley schema` against the parser, which is asked what it takes through its messages.
//!
//! `python/tests/test_schema.py` puts every example to the schema with a real validator.

use lindley::Scenario;
use serde_json::{Value, json};

use crate::cli::Desk;

/// Like no key or keyword, so that the parser lists them all.
pub const STRANGER: &str = "zzzzzzzzzzzz";

pub fn schema() -> Value {
    serde_json::from_slice(&Desk::with("").command("schema").output().unwrap().stdout).unwrap()
}

/// A sound scenario, but for `table` in the place of the definition `name`.
fn scenario_with(name: &str, table: Value) -> Value {
    let mut scenario = json!({
        "flow": [{ "arrivals": { "type": "poisson", "rate": 0.5 } }],
        "node": [{ "service": { "type": "exponential", "mean": 1 } }],
    });
    let place = match name.split_once('_').map_or(name, |(union, _)| union) {
        "scenario" => &mut scenario,
        "range" => &mut scenario["vars"]["x"],
        "flow" | "node" => &mut scenario[name][0],
        "measure" | "run" | "expect" => &mut scenario[name],
        "token" => &mut scenario["node"][0]["token_bucket"],
        "gilbert" => &mut scenario["node"][0]["link_loss"],
        "source" => &mut scenario["flow"][0]["arrivals"],
        "background" => &mut scenario["node"][0]["background"],
        "distribution" => &mut scenario["node"][0]["service"],
        _ => panic!("where does a `{name}` stand?"),
    };
    if table.get("type").is_some() {
        *place = table;
    } else {
        table.as_object().unwrap().iter().for_each(|(key, value)| place[key] = value.clone());
    }
    scenario
}

/// The words that the parser offers in place of the stranger in `table`.
pub fn offered(name: &str, table: Value) -> Vec<String> {
    let scenario = Scenario::from_json(&scenario_with(name, table).to_string());
    let message = scenario.and_then(|scenario| scenario.check()).unwrap_err().to_string();
    let (_, list) = message.split_once("choose from").unwrap_or_else(|| panic!("{name}: {message}"));
    list.split('`').skip(1).step_by(2).map(String::from).collect()
}

/// Each table of the schema with its name, but for the unions of several.
fn tables(schema: &Value) -> Vec<(&str, &Value)> {
    let defined = schema["definitions"].as_object().unwrap().iter().map(|(name, table)| (name.as_str(), table));
    defined.chain([("scenario", schema)]).filter(|(_, table)| table.get("allOf").is_none()).collect()
}

#[test]
fn every_table_has_just_the_parsers_keys_and_each_is_described() {
    let schema = schema();
    assert!(tables(&schema).len() > 40);
    for (name, table) in tables(&schema) {
        let (mut probe, properties) = (json!({ STRANGER: 1 }), table["properties"].as_object().unwrap());
        properties.get("type").into_iter().for_each(|kind| probe["type"] = kind["enum"][0].clone());
        assert_eq!(offered(name, probe), properties.keys().cloned().collect::<Vec<_>>(), "{name}");
        assert_eq!(table["additionalProperties"], false);
        assert!(properties.values().all(|property| property["description"].as_str().unwrap().ends_with('.')));
    }
}

#[test]
fn every_type_and_keyword_is_the_parsers() {
    let schema = schema();
    for union in ["source", "distribution"] {
        let members = offered(union, json!({ "type": STRANGER }));
        assert_eq!(schema["definitions"][union]["properties"]["type"]["enum"], json!(members));
    }
    let needed = json!({
        "expect": { "metric": "mean(delay)", "value": 1 },
        "source_trace": { "type": "trace", "file": "none" },
        "distribution_exponential": { "type": "exponential", "mean": 1 },
    });
    let mut checked = 0;
    for (name, table) in tables(&schema) {
        let properties = table["properties"].as_object().unwrap();
        // The families share their keywords, so one of each stands for the rest.
        if properties.contains_key("type") && needed.get(name).is_none() {
            continue;
        }
        for (key, property) in properties.iter().filter(|(key, it)| *key != "type" && it.get("enum").is_some()) {
            let mut probe = needed[name].clone();
            probe[key] = STRANGER.into();
            assert_eq!(json!(offered(name, probe)), property["enum"], "{name}.{key}");
            checked += 1;
        }
    }
    assert_eq!(checked, 7);
}
