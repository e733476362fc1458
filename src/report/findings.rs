//! What every format needs of a study.

use super::plots::{self, Section};
use super::sheet::Sheet;
use crate::study::Provenance;

/// The outcome of a command, ready to be written in any format.
pub trait Findings {
    /// The command that gives it, such as `run`.
    fn command(&self) -> &'static str;
    fn provenance(&self) -> &Provenance;
    fn warnings(&self) -> Vec<String>;
    fn sheet(&self) -> Sheet;
    fn csv(&self) -> String;
    fn json(&self) -> String;
    fn plots(&self) -> Vec<Section>;

    /// The CSV files that go beside the plots, by name. They hold all the data, however many plots are left out.
    fn tables(&self) -> Vec<(&'static str, String)> {
        vec![(plots::TABLES[0], self.csv())]
    }
}
