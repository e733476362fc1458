//! Scenarios as JSON: the same structure as in TOML, or the text that a stored result carries.

use serde_json::Value as Json;

use super::fault::{Checked, Fault};
use super::tree::{Item, Value};
use super::{limits, overrides, text, write};

/// The version of stored results that this build reads.
const RESULT_VERSION: u64 = 1;

/// The TOML text of the scenario in `json`.
pub fn to_toml(json: &str) -> Checked<String> {
    /// All that is kept of a stored result, however large it is.
    #[derive(serde::Deserialize)]
    struct Stored {
        scenario: String,
        format_version: Option<u64>,
        command: Option<String>,
        flags: Option<Vec<String>>,
    }
    if let Ok(stored) = serde_json::from_str::<Stored>(json) {
        return match stored.format_version {
            Some(later) if later > RESULT_VERSION => {
                let message =
                    format!("this result is in format version {later}, and this lindley reads {RESULT_VERSION}");
                Err(Fault::new(message).help("upgrade lindley"))
            }
            _ if stored.command.as_deref() == Some("run") => {
                Ok(overrides::with_run_flags(&stored.scenario, &stored.flags.unwrap_or_default()))
            }
            _ => Ok(stored.scenario),
        };
    }
    text::check_size(json.len(), limits::FILE_BYTES)?;
    let invalid = |error| {
        Fault::new(format!("this is not valid JSON: {error}"))
            .help("JSON has no NaN, Infinity, comments or single quotes")
    };
    match serde_json::from_str(json).map_err(invalid)? {
        root @ Json::Object(_) => Ok(write::document(&item("", &root)?)),
        _ => Err(Fault::new("a scenario in JSON is an object with the keys \"flow\" and \"node\"")),
    }
}

fn item(key: &str, json: &Json) -> Checked<Item> {
    let value = match json {
        Json::Null => return Err(Fault::new("a list cannot hold null").at(key, None)),
        Json::Bool(flag) => Value::Flag(*flag),
        Json::Number(number) => Value::Number(number.as_f64().unwrap_or(f64::NAN), number.to_string()),
        Json::String(text) => Value::Text(text.clone()),
        Json::Array(elements) => Value::List(elements.iter().map(|json| item(key, json)).collect::<Checked<_>>()?),
        Json::Object(entries) => {
            let given = entries.iter().filter(|(_, json)| !json.is_null());
            Value::Table(given.map(|(key, json)| item(key, json)).collect::<Checked<_>>()?)
        }
    };
    Ok(Item::new(key, value))
}
