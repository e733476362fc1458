//! The one error type: a message that a person can act on, and a kind that a program can act on.

use std::fmt;

/// What went wrong, and what to do instead.
///
/// The message is complete as it stands. For a file it names the line and the key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A scenario, a trace or an option is malformed or makes no sense.
    InvalidInput,
    /// A file could not be found, read or written, or a cluster failed.
    Io,
    /// The input is larger than one of the stated limits.
    Limit,
    /// A queue is offered more than it can serve, so it has no steady state.
    Overloaded,
    /// A checkpoint is damaged or belongs to another study.
    Checkpoint,
}

impl Error {
    /// An error of the kind [`ErrorKind::InvalidInput`].
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self::of(ErrorKind::InvalidInput, message)
    }

    /// An error of the kind [`ErrorKind::Io`].
    pub(crate) fn io(message: impl Into<String>) -> Self {
        Self::of(ErrorKind::Io, message)
    }

    /// An error of the kind [`ErrorKind::Limit`].
    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::of(ErrorKind::Limit, message)
    }

    /// An error of the kind [`ErrorKind::Overloaded`].
    pub(crate) fn overloaded(message: impl Into<String>) -> Self {
        Self::of(ErrorKind::Overloaded, message)
    }

    /// An error of the kind [`ErrorKind::Checkpoint`].
    pub(crate) fn checkpoint(message: impl Into<String>) -> Self {
        Self::of(ErrorKind::Checkpoint, message)
    }

    pub(crate) fn of(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// The broad cause, for a program that treats some causes differently.
    pub fn kind(&self) -> ErrorKind {
        self.kind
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
