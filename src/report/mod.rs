//! Reports: tables and plots for people, and data for programs.
//!
//! A study's outcome implements [`Findings`]. CSV and JSON render its data directly. For people it is
//! first put into words as a `Sheet`, which the terminal table and the HTML page both show, and into
//! `Figure`s, which become SVG and CSV.

pub mod advice;
pub mod data;
pub mod figure;
mod findings;
pub mod fit;
mod formats;
pub mod html;
pub mod number;
pub mod plots;
pub mod series;
pub mod sheets;
mod size;
#[cfg(test)]
mod tests;
pub mod text;
pub mod trace;

pub use findings::{Findings, Origin};
