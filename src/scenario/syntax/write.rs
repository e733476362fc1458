//! A tree as TOML text.

use super::tree::{Item, Value};

/// A whole scenario: settings first, then a header for each table.
pub fn document(root: &Item) -> String {
    let has_headers = |entry: &&Item| !entry.each().is_empty() && entry.each().iter().all(Item::is_table);
    let (tables, settings): (Vec<_>, Vec<_>) = root.children().iter().partition(has_headers);
    let mut text: String = settings.into_iter().map(|setting| entry(setting) + "\n").collect();
    for item in tables {
        let (open, close) = if item.is_table() { ("[", "]") } else { ("[[", "]]") };
        for table in item.each() {
            text += &format!("\n{open}{}{close}\n", key(item));
            text.extend(table.children().iter().map(|child| entry(child) + "\n"));
        }
    }
    text.trim_start().into()
}

/// `key = value`.
pub fn entry(item: &Item) -> String {
    format!("{} = {}", key(item), value(item))
}

/// The value on one line.
pub fn value(item: &Item) -> String {
    let joined = |write: fn(&Item) -> String| item.children().iter().map(write).collect::<Vec<_>>().join(", ");
    match &item.value {
        Value::Number(_, digits) => digits.clone(),
        Value::Amount(amount) => format!("\"{:?}{}\"", amount.value, amount.powers.suffix()),
        Value::Text(text) => quoted(text),
        Value::Flag(flag) => flag.to_string(),
        Value::List(_) => format!("[{}]", joined(value)),
        Value::Table(_) => format!("{{ {} }}", joined(entry)),
    }
}

fn key(item: &Item) -> String {
    let is_bare = !item.key.is_empty() && item.key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if is_bare { item.key.to_string() } else { quoted(&item.key) }
}

fn quoted(text: &str) -> String {
    // TOML takes all of JSON's escapes, and wants one more.
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}
