//! Every key and keyword of `lindley schema`, and every word of a metric: which there are, and which a scenario has.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::json_schema::{STRANGER, offered, schema};

pub struct Keys {
    schema: Value,
    /// Statistics and quantities, as the parser lists them, and the metrics that stand alone.
    metric_words: Vec<String>,
}

impl Keys {
    pub fn new() -> Self {
        let lists = [format!("{STRANGER}(delay)"), format!("mean({STRANGER})")];
        let lists = lists.map(|metric| offered("measure", json!({ "metrics": [metric] })));
        let words = lists.iter().flatten().flat_map(|word| words(word).next());
        Self {
            schema: schema(),
            metric_words: words
                .chain(["loss", "fec_loss", "throughput", "utilization", "visits"])
                .map(String::from)
                .collect(),
        }
    }

    pub fn all(&self) -> BTreeSet<String> {
        let tables = self.schema["definitions"].as_object().unwrap().values().chain([&self.schema]);
        let mut all: BTreeSet<_> = self.metric_words.iter().cloned().collect();
        for (key, property) in tables.filter_map(|table| table["properties"].as_object()).flatten() {
            let keywords = property["enum"].as_array().into_iter().flatten();
            all.extend(keywords.chain([&Value::Null]).map(|keyword| name(key, property, keyword)));
        }
        all
    }

    pub fn of(&self, scenario: &Value) -> BTreeSet<String> {
        let metrics = scenario["measure"]["metrics"].to_string();
        let mut found = words(&metrics).map(String::from).collect();
        self.walk(&self.schema, scenario, &mut found);
        found
    }

    fn walk(&self, shape: &Value, value: &Value, found: &mut BTreeSet<String>) {
        if let Some(reference) = shape["$ref"].as_str() {
            return self.walk(self.schema.pointer(&reference[1..]).unwrap(), value, found);
        }
        let listed = ["anyOf", "oneOf", "allOf"].into_iter().filter_map(|word| shape[word].as_array()).flatten();
        let conditional = ["then", "else"].into_iter().filter_map(|word| shape.get(word));
        listed.chain(conditional).for_each(|choice| self.walk(choice, value, found));
        if shape["items"].is_object() {
            value.as_array().into_iter().flatten().for_each(|item| self.walk(&shape["items"], item, found));
        }
        let types = shape["properties"]["type"]["enum"].as_array();
        let is_this_type = types.is_none_or(|types| types.contains(&value["type"]));
        for (key, value) in value.as_object().into_iter().flatten() {
            if let Some(property) = shape["properties"].get(key).filter(|_| is_this_type) {
                found.extend([value, &Value::Null].map(|keyword| name(key, property, keyword)));
                self.walk(property, value, found);
            } else if shape["additionalProperties"].is_object() {
                self.walk(&shape["additionalProperties"], value, found);
            }
        }
    }
}

/// Keys of several tables are one key if they have the same description, as `count` has in every source.
fn name(key: &str, property: &Value, keyword: &Value) -> String {
    let keyword = keyword.as_str().map(|keyword| format!(" = {keyword}")).unwrap_or_default();
    format!("{key}{keyword}: {}", property["description"])
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
}
