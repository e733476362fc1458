//! The one error type: a message that a person can act on.

use std::fmt;

/// Input that cannot be used, with what is wrong and what to write instead.
///
/// The message is complete as it stands. For a file it names the line and the key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    message: String,
}

impl Error {
    /// An error with this message.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// The result of anything that reads input.
pub type Result<T> = std::result::Result<T, Error>;
