//! What a user can say about a trace file that the file does not say itself.

use crate::error::{Error, Result};

/// What the numbers in a column are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub enum Values {
    /// The time since the packet before.
    Gaps,
    /// The time of each packet on some clock.
    Times,
    /// How long each packet took, with nothing to say when it was sent.
    Delays,
}

impl Values {
    /// Each with its name in flags and keywords.
    pub const NAMES: [(&str, Self); 3] = [("times", Self::Times), ("gaps", Self::Gaps), ("delays", Self::Delays)];
}

/// The rows of a table in which one column holds one value.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Condition {
    /// Its name, or its number from 1.
    pub column: String,
    pub value: String,
}

impl Condition {
    /// Reads `COLUMN=VALUE`.
    pub fn parse(text: &str) -> Result<Self> {
        let parts = text.split_once("==").or(text.split_once('='));
        let parts = parts.filter(|(column, _)| !column.trim().is_empty() && !column.ends_with(['<', '>', '!']));
        let (column, value) = parts
            .ok_or_else(|| Error::new("write a column and the value that it must have, such as host=a or 1=17"))?;
        Ok(Self { column: column.trim().into(), value: value.trim().into() })
    }
}

/// How to read a trace. Whatever is `None` is taken from the file, or asked for if the file leaves it open.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct ReadOptions {
    pub values: Option<Values>,
    /// The column of times, gaps or delays: its name, or its number from 1.
    pub column: Option<String>,
    /// The unit of that column as typed: `s`, `ms`, `us`, `ns`, `min` or `h`.
    pub unit: Option<String>,
    /// The column of packet sizes in bytes: its name, or its number from 1.
    pub size_column: Option<String>,
    /// One flow of a capture or of a file with a `flow` column: its name, its number in the list, or `all`.
    pub flow: Option<String>,
    /// The column of receive times, which makes `column` the send times.
    pub receive_column: Option<String>,
    /// The column of delays, beside any column of times.
    pub delay_column: Option<String>,
    /// The unit of the delays, where it is not that of the times.
    pub delay_unit: Option<String>,
    /// The column of service times.
    pub service_column: Option<String>,
    /// Only the rows that meet them all are read.
    pub conditions: Vec<Condition>,
    /// Read no more than this many packets.
    pub first: Option<usize>,
    /// Put unordered times in order instead of refusing them.
    pub sort: bool,
    /// Whether the packets are to be replayed or fitted, for which delays are of no use.
    pub needs_times: bool,
    /// Whether messages spell options as flags (`--values gaps`) or as a scenario's keys (`values = "gaps"`).
    pub from_command_line: bool,
}

impl ReadOptions {
    /// `file` and the flags that read it in this way; nothing unless they came from the command line.
    pub fn arguments(&self, file: &str) -> Vec<String> {
        if !self.from_command_line {
            return Vec::new();
        }
        let given = [
            ("--flow", self.flow.clone()),
            ("--first", self.first.map(|first| first.to_string())),
            ("--values", self.values.map(|values| format!("{values:?}").to_lowercase())),
            ("--unit", self.unit.clone()),
            ("--column", self.column.clone()),
            ("--size-column", self.size_column.clone()),
            ("--receive-column", self.receive_column.clone()),
            ("--delay-column", self.delay_column.clone()),
            ("--delay-unit", self.delay_unit.clone()),
        ];
        let conditions = self.conditions.iter().map(|it| ("--where", Some(format!("{}={}", it.column, it.value))));
        let flags = given.into_iter().chain(conditions).filter_map(|(flag, value)| Some([flag.into(), value?]));
        [file.into()].into_iter().chain(flags.flatten()).chain(self.sort.then(|| "--sort".into())).collect()
    }

    /// How the user would set an option, for a message.
    pub(super) fn spell(&self, key: &str, value: &str) -> String {
        if self.from_command_line && value.contains([' ', '>', '<', '#', '(', ';', '|', '&', '*']) {
            format!("`--{} '{value}'`", key.replace('_', "-"))
        } else if self.from_command_line {
            format!("`--{} {value}`", key.replace('_', "-"))
        } else if value.parse::<u64>().is_ok() {
            format!("`{key} = {value}`")
        } else {
            format!("`{key} = \"{value}\"`")
        }
    }

    /// How the user would ask for sorting.
    pub(super) fn spell_sort(&self) -> &'static str {
        if self.from_command_line { "`--sort`" } else { "`sort = true`" }
    }

    /// The end of a message that offers to read the values as delays, where those are of use.
    pub(super) fn offer_delays(&self) -> String {
        if self.needs_times { String::new() } else { format!("; for delays, {}", self.spell("values", "delays")) }
    }

    /// The end of a message that offers to read only the `whole` packets before a fault, if they make a trace.
    pub(super) fn offer_first(&self, whole: usize) -> String {
        match whole {
            0 | 1 => String::new(),
            _ => format!("; {} reads the packets before it", self.spell("first", &whole.to_string())),
        }
    }

    /// Refuses the options that only a table has a use for, since the file is `what`.
    pub(super) fn refuse_columns(&self, what: &str) -> Result<()> {
        let given = [
            ("column", self.column.is_some()),
            ("unit", self.unit.is_some()),
            ("size_column", self.size_column.is_some()),
            ("receive_column", self.receive_column.is_some()),
            ("values", self.values == Some(Values::Gaps)),
        ];
        self.refuse(&given, what).and_then(|()| self.refuse_rows(what))
    }

    /// Refuses the options that would pick rows, delays or service times, since the file is `what`.
    pub(super) fn refuse_rows(&self, what: &str) -> Result<()> {
        let given = [
            ("where", !self.conditions.is_empty()),
            ("delay_column", self.delay_column.is_some()),
            ("delay_unit", self.delay_unit.is_some()),
            ("service_column", self.service_column.is_some()),
        ];
        self.refuse(&given, what)
    }

    fn refuse(&self, given: &[(&str, bool)], what: &str) -> Result<()> {
        let Some((key, _)) = given.iter().find(|(_, is_given)| *is_given) else { return Ok(()) };
        let name = if self.from_command_line { format!("--{}", key.replace('_', "-")) } else { key.to_string() };
        Err(Error::new(format!("`{name}` is for tables, and this is {what}; leave it out")))
    }
}
