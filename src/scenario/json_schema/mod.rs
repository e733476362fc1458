//! The scenario file as a JSON Schema, for editors.
//!
//! Every key, family and keyword comes from the lists that the parser reads by. `keys` adds the shape and the
//! description of each. Ranges, units and keys that exclude each other are left to the parser.

mod keys;

use serde_json::{Map, Value, json};

use self::keys::{Key, Shape};
use super::schema::family::Family;
use super::schema::{self, distribution, expect, flow, measure, node, run, source, traffic};
use super::sweep::RANGE_KEYS;

/// The schema, in draft 7, which is the latest that every TOML editor reads.
pub fn json_schema() -> Value {
    let (bucket, gilbert) = (node::token_bucket::KEYS, node::link_loss::KEYS);
    let tables = [
        ("range", table(&RANGE_KEYS, &RANGE_KEYS, keys::RANGE)),
        ("flow", table(&flow::KEYS, &["arrivals"], &[keys::FLOW, keys::TRAFFIC].concat())),
        ("node", table(&node::KEYS, &[], keys::NODE)),
        ("token_bucket", table(&bucket, &["rate", "depth"], keys::TOKEN_BUCKET)),
        ("gilbert", table(&gilbert, &gilbert, keys::GILBERT)),
        ("measure", table(&measure::KEYS, &[], keys::MEASURE)),
        ("run", table(&run::KEYS, &[], keys::RUN)),
        ("expect", table(&expect::KEYS, &["metric"], keys::EXPECT)),
    ];
    let mut definitions: Map<_, _> = tables.into_iter().map(|(name, table)| (name.into(), table)).collect();
    let (sources, described) = (source::FAMILIES.iter(), [keys::SOURCE, keys::TRAFFIC].concat());
    let background_keys = [&traffic::KEYS[..], &source::SHARED_KEYS].concat();
    let open_sources = sources.clone().filter(|family| family.name != "closed");
    definitions.extend(union("source", sources, &source::SHARED_KEYS, keys::SOURCES, &described));
    definitions.extend(union("background", open_sources, &background_keys, keys::SOURCES, &described));
    let (families, shared_keys) = (distribution::FAMILIES.iter(), &distribution::SHARED_KEYS);
    definitions.extend(union("distribution", families, shared_keys, keys::DISTRIBUTIONS, keys::DISTRIBUTION));

    let mut root = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": "A lindley scenario" });
    let outline = table(&[&schema::SETTINGS[..], &schema::TABLES].concat(), &["flow", "node"], keys::SCENARIO);
    outline.as_object().into_iter().flatten().for_each(|(key, value)| root[key] = value.clone());
    root["definitions"] = definitions.into();
    root
}

/// A table with just these keys. Each is as the first of `described` with its name says.
fn table(keys: &[&str], required: &[&str], described: &[Key]) -> Value {
    let property = |&key: &&str| {
        let (_, shape, text) = described.iter().find(|it| it.0 == key).unwrap_or_else(|| undescribed(key));
        let mut property = of_shape(shape);
        property["description"] = json!(text);
        (key.to_owned(), property)
    };
    let properties: Map<_, _> = keys.iter().map(property).collect();
    json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
}

/// A definition `NAME_TYPE` for each family, and then `NAME` for any of them.
fn union<'a, R: 'a>(
    name: &str,
    families: impl Iterator<Item = &'a Family<R>>,
    shared_keys: &[&str],
    types: &[(&str, &'static str, &[Key])],
    shared: &[Key],
) -> Vec<(String, Value)> {
    let define = |family: &Family<R>| {
        let &(_, text, own) = types.iter().find(|it| it.0 == family.name).unwrap_or_else(|| undescribed(family.name));
        let mut required = family.keys(&[]);
        required.retain(|key| *key == "type" || family.forms.iter().all(|form| form.contains(key)));
        let described = [&[("type", Shape::Word(family.name), text)], own, shared].concat();
        let mut definition = table(&family.keys(shared_keys), &required, &described);
        if family.forms.len() > 1 {
            definition["oneOf"] = family.forms.iter().map(|form| only(form, family)).collect();
        }
        (format!("{name}_{}", family.name), definition)
    };
    let mut definitions: Vec<_> = families.map(define).collect();
    definitions.push((name.into(), by_type(&definitions)));
    definitions
}

/// A table that is checked by the definition for its `type`.
///
/// Under `oneOf`, an editor could say only that nothing fits. But Taplo completes nothing from under an `if`, so the
/// keys of all the members are also listed outside.
fn by_type(members: &[(String, Value)]) -> Value {
    let (mut properties, mut cases, mut types, mut texts) = (Map::new(), Vec::new(), Vec::new(), Vec::new());
    for (name, member) in members {
        for (key, property) in member["properties"].as_object().into_iter().flatten() {
            properties.entry(key).or_insert_with(|| property.clone());
        }
        let kind = &member["properties"]["type"];
        let condition = json!({ "properties": { "type": { "enum": kind["enum"] } }, "required": ["type"] });
        cases.push(json!({ "if": condition, "then": reference(name) }));
        types.push(&kind["enum"][0]);
        texts.push(&kind["description"]);
    }
    properties["type"] = json!({
        "type": "string",
        "enum": types,
        "description": "Decides which other keys it has.",
        "x-taplo": { "docs": { "enumValues": texts } },
    });
    json!({ "type": "object", "properties": properties, "required": ["type"], "allOf": cases })
}

/// The keys of one form, and none of the family's other forms.
fn only<R>(form: &[&str], family: &Family<R>) -> Value {
    let mut others = family.keys(&[]);
    others.retain(|key| !form.contains(key) && family.forms.iter().any(|other| other.contains(key)));
    json!({ "required": form, "propertyNames": { "not": { "enum": others } } })
}

fn of_shape(shape: &Shape) -> Value {
    match *shape {
        Shape::Number => json!({ "type": ["number", "string"] }),
        Shape::Label => json!({ "type": ["string", "integer"] }),
        Shape::Text => json!({ "type": "string" }),
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Version => json!({ "type": "integer", "minimum": 1, "maximum": schema::VERSION as u64 }),
        Shape::Word(word) => json!({ "type": "string", "enum": [word] }),
        Shape::Words(words) => json!({ "type": "string", "enum": words() }),
        Shape::Defined(name) => reference(name),
        Shape::List(shape) => json!({ "type": "array", "items": of_shape(shape) }),
        // With `else`, an editor can name the key at fault. The `anyOf` always holds, and has Taplo offer `[[node]]`.
        Shape::Several(shape) => json!({
            "items": of_shape(shape),
            "if": { "type": "array" },
            "else": of_shape(shape),
            "anyOf": [{ "type": "array" }, {}],
        }),
        Shape::ByName(shape) => json!({ "type": "object", "additionalProperties": of_shape(shape) }),
        Shape::Either(shapes) => json!({ "anyOf": shapes.iter().map(of_shape).collect::<Value>() }),
    }
}

fn reference(name: &str) -> Value {
    json!({ "$ref": format!("#/definitions/{name}") })
}

/// The lists are fixed when the program is built, so any test of the schema meets this.
fn undescribed(name: &str) -> ! {
    panic!("the parser takes `{name}`, which has no entry in json_schema/keys.rs")
}
