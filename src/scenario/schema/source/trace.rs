//! A source that replays a trace.

use super::Parameters;
use crate::model::Source;
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Item, Powers};
use crate::trace::{Condition, ReadOptions, Values};

/// The keys that say how to read the file.
pub const OPTIONS: &[&str] =
    &["values", "column", "unit", "size_column", "receive_column", "service_column", "flow", "where", "first", "sort"];
pub const VALUES: &[(&str, Values)] = &[("gaps", Values::Gaps), ("times", Values::Times)];

/// More conditions than a table can have columns would repeat one.
const MOST_CONDITIONS: usize = 1000;

/// `"COLUMN=VALUE"`, a list of those, or a table of values by column.
fn conditions(item: &Item) -> Checked<Vec<Condition>> {
    if item.is_table() {
        let entry = |entry: &Item| Ok(Condition { column: entry.key.to_string(), value: entry.label()?.into() });
        return item.children().iter().map(entry).collect();
    }
    let written = |item: &Item| Condition::parse(item.text()?).map_err(|error| item.fault(error.to_string()));
    item.several(MOST_CONDITIONS)?.iter().map(written).collect()
}

pub(super) fn read(Parameters { scope, table, .. }: Parameters) -> Checked<Option<Source>> {
    let label = |key: &str| table.optional(key, |item| item.label().map(String::from));
    let options = ReadOptions {
        values: table.optional("values", |item| item.choice(VALUES))?,
        column: label("column")?,
        unit: label("unit")?,
        size_column: label("size_column")?,
        flow: label("flow")?,
        receive_column: label("receive_column")?,
        service_column: label("service_column")?,
        first: table.optional("first", |item| Ok(scope.count(item, 1, limits::RUN_LENGTH)? as usize))?,
        sort: table.optional("sort", Item::flag)?.unwrap_or(false),
        conditions: table.optional("where", conditions)?.unwrap_or_default(),
        ..ReadOptions::default()
    };
    if let Some(unit) = table.get("unit") {
        scope.note_unit(Powers::TIME).map_err(|fault| unit.blame(fault))?;
    }
    let file = table.require("file")?;
    let recording = scope.recordings.get(file.text()?, options, scope.is_slotted());
    Ok(Some(Source::Trace(recording.map_err(|fault| file.blame(fault))?)))
}
