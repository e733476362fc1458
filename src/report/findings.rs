//! What every format needs of a study.

use super::figure::Diagram;
use super::plots::{self, Section};
use super::sheets::sheet::Sheet;
use crate::study::Provenance;

/// What findings were made from, in enough detail to repeat them.
pub enum Origin<'a> {
    Scenario(&'a Provenance),
    /// The words after the command, from the file's name on. There are none unless it came from the command line.
    File(&'a [String]),
}

/// The outcome of a command, ready to be written in any format.
pub trait Findings {
    /// The command that gives it, such as `run`.
    fn command(&self) -> &'static str;
    fn origin(&self) -> Origin<'_>;
    fn warnings(&self) -> Vec<String>;
    fn sheet(&self) -> Sheet;
    fn csv(&self) -> String;
    fn json(&self) -> String;
    fn plots(&self) -> Vec<Section>;

    /// What the command prints for people.
    fn text(&self, colour: bool) -> String {
        self.sheet().to_text(colour)
    }

    /// The system that was studied, if there is one.
    fn diagram(&self) -> Option<Diagram> {
        if let Origin::Scenario(provenance) = self.origin() { plots::of_system(provenance) } else { None }
    }

    /// The whole distributions as CSV, if they are of a kind that has any.
    fn distributions(&self) -> Option<String> {
        None
    }

    /// The files that go beside the plots, by name. The tables hold all the data, however many plots are left out.
    fn tables(&self) -> Vec<(&'static str, String)> {
        let texts = [Some(self.csv()), self.distributions(), self.diagram().map(|diagram| diagram.to_svg())];
        plots::TABLES.into_iter().zip(texts).filter_map(|(name, text)| Some((name, text?))).collect()
    }
}
