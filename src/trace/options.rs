//! What a user can say about a trace file that the file does not say itself.

/// What the numbers in a column are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub enum Values {
    /// The time since the packet before.
    Gaps,
    /// The time of each packet on some clock.
    Times,
}

/// How to read a trace. Whatever is `None` is taken from the file, or asked for if the file leaves it open.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct ReadOptions {
    pub values: Option<Values>,
    /// The column of times or gaps: its name, or its number from 1.
    pub column: Option<String>,
    /// The unit of that column as typed: `s`, `ms`, `us`, `ns`, `min` or `h`.
    pub unit: Option<String>,
    /// The column of packet sizes in bytes: its name, or its number from 1.
    pub size_column: Option<String>,
    /// One flow of a capture or of a file with a `flow` column: its name, its number in the list, or `all`.
    pub flow: Option<String>,
    /// The column of receive times, which makes `column` the send times.
    pub receive_column: Option<String>,
    /// Read no more than this many packets.
    pub first: Option<usize>,
    /// Put unordered times in order instead of refusing them.
    pub sort: bool,
    /// Whether messages spell options as flags (`--values gaps`) or as a scenario's keys (`values = "gaps"`).
    pub from_command_line: bool,
}

impl ReadOptions {
    /// How the user would set an option, for a message.
    pub(super) fn spell(&self, key: &str, value: &str) -> String {
        if self.from_command_line {
            format!("`--{} {value}`", key.replace('_', "-"))
        } else if value.parse::<u64>().is_ok() {
            format!("`{key} = {value}`")
        } else {
            format!("`{key} = \"{value}\"`")
        }
    }

    /// How the user would say what the values are.
    pub(super) fn spell_values(&self) -> String {
        format!("{} or {}", self.spell("values", "times"), self.spell("values", "gaps"))
    }
}
