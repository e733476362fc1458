//! A source that replays a trace.

use super::Parameters;
use crate::model::Source;
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Item, Powers};
use crate::trace::{ReadOptions, Values};

/// The keys that say how to read the file.
pub const OPTIONS: &[&str] = &["values", "column", "unit", "size_column", "receive_column", "flow", "first", "sort"];

pub(super) fn read(Parameters { scope, table, .. }: Parameters) -> Checked<Option<Source>> {
    let label = |key: &str| table.optional(key, |item| item.label().map(String::from));
    let options = ReadOptions {
        values: table.optional("values", |item| item.choice(&[("gaps", Values::Gaps), ("times", Values::Times)]))?,
        column: label("column")?,
        unit: label("unit")?,
        size_column: label("size_column")?,
        flow: label("flow")?,
        receive_column: label("receive_column")?,
        first: table.optional("first", |item| Ok(scope.count(item, 1, limits::RUN_LENGTH)? as usize))?,
        sort: table.optional("sort", Item::flag)?.unwrap_or(false),
        from_command_line: false,
    };
    if let Some(unit) = table.get("unit") {
        scope.note_unit(Powers::TIME).map_err(|fault| unit.blame(fault))?;
    }
    let file = table.require("file")?;
    let recording = scope.recordings.get(file.text()?, options, scope.is_slotted());
    Ok(Some(Source::Trace(recording.map_err(|fault| file.blame(fault))?)))
}
