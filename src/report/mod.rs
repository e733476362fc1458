//! Reports, one file for each format.

pub mod fit;
pub mod trace;
