//! A run and a coverage study in each format, and the public methods that render them.

use std::path::{Path, PathBuf};

use super::data::csv;
use super::data::json;
use super::findings::{Findings, Origin};
use super::html;
use super::plots::{self, Section};
use super::sheets::coverage;
use super::sheets::results;
use super::sheets::sheet::Sheet;
use crate::error::Result;
use crate::study::{Coverage, Report};

impl Findings for Report {
    fn command(&self) -> &'static str {
        Report::command(self)
    }

    fn origin(&self) -> Origin<'_> {
        Origin::Scenario(&self.provenance)
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn sheet(&self) -> Sheet {
        results::sheet(self)
    }

    fn csv(&self) -> String {
        csv::results(self)
    }

    fn json(&self) -> String {
        json::results(self)
    }

    fn plots(&self) -> Vec<Section> {
        plots::of_results(self)
    }

    fn distributions(&self) -> Option<String> {
        Some(csv::distributions(self))
    }
}

impl Findings for Coverage {
    fn command(&self) -> &'static str {
        "coverage"
    }

    fn origin(&self) -> Origin<'_> {
        Origin::Scenario(&self.provenance)
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn sheet(&self) -> Sheet {
        coverage::sheet(self)
    }

    fn csv(&self) -> String {
        csv::coverage(self)
    }

    fn json(&self) -> String {
        json::coverage(self)
    }

    fn plots(&self) -> Vec<Section> {
        plots::of_coverage(self)
    }
}

/// Gives each outcome the same public methods, so that users need import no trait.
macro_rules! formats {
    ($($outcome:ty),*) => {$(
        impl $outcome {
            /// The aligned table that the command line prints, with its notes and summary line.
            ///
            /// It is for people, and its layout may change. It leaves out `warnings`.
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

            /// One self-contained page: the verdict, the table, plots, and how to repeat the study.
            ///
            /// Whole distributions are plotted if [`Options::distributions`](crate::Options::distributions) was set.
            pub fn to_html(&self) -> String {
                html::page(self)
            }

            /// Writes each plot into `folder` as SVG, with its data as CSV, and gives the files' paths.
            ///
            /// The folder is made if need be, and files of the same names are replaced. Of a huge sweep, 100
            /// plots of each kind are drawn; `results.csv`, and a run's `distributions.csv`, hold all the data.
            ///
            /// # Errors
            ///
            /// If the folder cannot be made or a file cannot be written.
            pub fn write_plots(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
                plots::write(folder.as_ref(), &self.plots(), &self.tables())
            }
        }
    )*};
}

formats!(Report, Coverage, crate::study::size::Sizing);
