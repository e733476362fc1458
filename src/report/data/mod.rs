//! Results for programs to read, at full precision and in base units.

pub mod csv;
pub mod json;
pub mod packets;
