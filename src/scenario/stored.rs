//! The scenario that a stored JSON result carries.

use super::limits;
use super::syntax::edit::Edited;
use super::syntax::json::Object;
use super::syntax::{Checked, Item, Value, spells, toml};

/// The version of stored results that this build reads.
const VERSION: f64 = 1.0;
const LENGTH_KEYS: [&str; 2] = ["batches", "batch_size"];

pub struct Stored {
    pub toml: String,
    /// The var and the value of its `--baseline`, which a scenario file has no key for.
    pub baseline: Option<(String, String)>,
}

/// `None` if `result` is no stored result.
pub fn scenario(result: &Object) -> Checked<Option<Stored>> {
    if !result.has_text("scenario") {
        return Ok(None);
    }
    let setting = |key| result.get(key, limits::SETTING_BYTES);
    if let Some(item) = setting("format_version")? {
        super::schema::check_version(&item, "result", VERSION)?;
    }
    let flags = setting("flags")?;
    let flags: Vec<_> = flags.iter().flat_map(Item::each).map(Item::text).collect::<Checked<_>>()?;
    let is_run = setting("command")?.is_some_and(|command| command.text() == Ok("run"));
    // JSON may spend six bytes on a byte of text.
    let Some(item) = result.get("scenario", 6 * limits::FILE_BYTES)? else { return Ok(None) };
    let baseline = flags.as_chunks().0.iter().find(|[flag, _]| *flag == "--baseline");
    let baseline = baseline.and_then(|[_, it]| it.split_once('=')).map(|(var, value)| (var.into(), value.into()));
    Ok(Some(Stored { toml: with_run_flags(item.text()?, if is_run { &flags } else { &[] }), baseline }))
}

/// `text` with what the flags of a `run` gave, such as `--seed 7`, written into its `[run]` table.
fn with_run_flags(text: &str, flags: &[&str]) -> String {
    let setting = |&[flag, value]: &[&str; 2]| {
        let key = flag.strip_prefix("--")?.replace('-', "_");
        let word = (key == "splitting").then(|| Value::Text(value.into()));
        Some(Item::new(&key, word.or_else(|| Some(Value::Number(value.parse().ok()?, value.into())))?))
    };
    let settings: Vec<_> = flags.as_chunks().0.iter().filter_map(setting).collect();
    // Text that is too large or malformed is refused when it is read as a scenario.
    let root = (!settings.is_empty() && text.len() <= limits::FILE_BYTES).then(|| toml::parse(text));
    let Some(Ok(root)) = root else { return text.into() };

    let is_length = |item: &Item| LENGTH_KEYS.iter().any(|key| spells(&item.key, key));
    let own_length: Vec<_> = root.get("run").iter().flat_map(|run| run.children()).filter(|it| is_length(it)).collect();
    let mut edited = Edited::of(&root);
    for setting in &settings {
        edited.put("run", setting, |key| spells(key, &setting.key));
    }
    // As a flag, a precision overrides the file's length.
    if settings.iter().any(|it| &*it.key == "precision") && !settings.iter().any(is_length) {
        edited.remove("run", own_length.into_iter().cloned().collect());
    }
    edited.to_toml(text)
}
