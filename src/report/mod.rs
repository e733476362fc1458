//! Reports, one file for each format.
//!
//! A study's outcome implements [`Findings`]. CSV and JSON render its data directly. For people it is
//! first put into words as a `Sheet`, which the terminal table and the HTML page both show, and into
//! `Figure`s, which become SVG and CSV.

pub mod advice;
mod coverage_sheet;
pub mod csv;
mod difference_sheet;
pub mod figure;
mod findings;
pub mod fit;
mod formats;
pub mod html;
pub mod json;
mod model_choice;
pub mod number;
pub mod packets;
pub mod plots;
mod results_sheet;
pub mod series;
pub mod sheet;
mod size;
mod size_sheet;
mod summary;
mod table;
#[cfg(test)]
mod tests;
pub mod text;
pub mod trace;

pub use findings::{Findings, Origin};
