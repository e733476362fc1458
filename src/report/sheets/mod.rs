//! Results in words and tables, for people. Each study is laid out as a `Sheet`, which the terminal and HTML both show.

pub mod coverage;
mod differences;
mod model_choice;
mod names;
pub mod results;
pub mod sheet;
pub mod sizing;
pub mod summary;
mod table;
