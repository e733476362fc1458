//! What every format needs of a study, and the public methods that render one.

use super::sheet::Sheet;
use super::{coverage_sheet, csv, json, results_sheet};
use crate::study::{Coverage, Provenance, Report};

/// The outcome of a command, ready to be written in any format.
pub trait Findings {
    /// The command that gives it, such as `run`.
    fn command(&self) -> &'static str;
    fn provenance(&self) -> &Provenance;
    fn warnings(&self) -> &[String];
    fn sheet(&self) -> Sheet;
    fn csv(&self) -> String;
    fn json(&self) -> String;
}

impl Findings for Report {
    fn command(&self) -> &'static str {
        if self.provenance.seed.is_some() { "run" } else { "solve" }
    }

    fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn sheet(&self) -> Sheet {
        results_sheet::sheet(self)
    }

    fn csv(&self) -> String {
        csv::results(self)
    }

    fn json(&self) -> String {
        json::results(self)
    }
}

impl Findings for Coverage {
    fn command(&self) -> &'static str {
        "coverage"
    }

    fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn sheet(&self) -> Sheet {
        coverage_sheet::sheet(self)
    }

    fn csv(&self) -> String {
        csv::coverage(self)
    }

    fn json(&self) -> String {
        json::coverage(self)
    }
}

/// Gives each outcome the same public methods, so that users need import no trait.
macro_rules! formats {
    ($($outcome:ty),*) => {$(
        impl $outcome {
            /// The aligned table that the command line prints, with its notes and summary line.
            ///
            /// It is for people, and its layout may change. It leaves out [`warnings`](Self::warnings).
            pub fn to_table(&self) -> String {
                self.sheet().to_text(false)
            }

            /// CSV with a column for each var first, at full precision and in base units.
            pub fn to_csv(&self) -> String {
                self.csv()
            }

            /// JSON with the CSV's values, the resolved scenario, the seed and the warnings.
            ///
            /// An infinite number is the string `"inf"` or `"-inf"`.
            pub fn to_json(&self) -> String {
                self.json()
            }
        }
    )*};
}

formats!(Report, Coverage);
