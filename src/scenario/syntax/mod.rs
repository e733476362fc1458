//! How a scenario is spelt: TOML and JSON as one tree, expressions with units, and messages that show a line.
//!
//! Nothing here knows what a key means.

pub mod edit;
mod expression;
mod fault;
pub mod file;
pub mod json;
mod tokens;
pub mod toml;
mod tree;
pub mod units;
pub mod write;

pub use expression::{Row, Vars, evaluate};
pub use fault::{Checked, Fault, excerpt, listed, nearest, shown};
pub use tokens::{Token, compact, is_name, operands, tokens};
pub use tree::{Item, Value, spells};
pub use units::{Amount, Powers, tidy};
