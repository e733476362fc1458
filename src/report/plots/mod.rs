//! Which figures a study gets, and writing them to a folder.

mod coverage;
mod distributions;
mod fit;
mod groups;
mod metrics;
mod recorded;
mod system;
pub mod words;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub use coverage::sections as of_coverage;
pub use fit::sections as of_fit;
pub use groups::{Layout, Subject, Topic};
pub use recorded::{of_series, of_survey};
pub use system::diagram as of_system;

use super::figure::Figure;
use super::number::percent;
use crate::error::{Error, Result};
use crate::files;
use crate::study::Report;

/// Figures of one section that are written to a folder.
const MOST_FILES: usize = 100;
/// The files that go beside the plots: the results, the whole distributions, and the diagram of the system.
pub const TABLES: [&str; 3] = ["results.csv", "distributions.csv", "system.svg"];

/// Figures of one kind.
pub struct Section {
    pub heading: &'static str,
    /// The start of their file names.
    pub stem: &'static str,
    /// How to read them. It may be empty.
    pub about: String,
    pub figures: Vec<Figure>,
}

impl Section {
    pub fn new(heading: &'static str, stem: &'static str, figures: impl IntoIterator<Item = Figure>) -> Self {
        let figures = figures.into_iter().filter(|figure| !figure.is_blank()).collect();
        Self { heading, stem, about: String::new(), figures }
    }

    pub fn about(self, about: impl Into<String>) -> Self {
        Self { about: about.into(), ..self }
    }

    /// At most `most` of the figures, evenly spread.
    pub fn selection(&self, most: usize) -> impl Iterator<Item = &Figure> {
        spread(&self.figures, most)
    }
}

pub fn of_results(report: &Report) -> Vec<Section> {
    let (layout, level) = (Layout::of(report), percent(report.provenance.confidence));
    let simulated = |text: String| if report.provenance.seed.is_some() { text } else { String::new() };
    let whiskers = simulated(format!("Whiskers are {level} intervals. Many are too short to show past their markers."));
    let band = simulated(format!(
        "The band is a {level} interval at each x by itself, so the exact curve may leave it here and there. The \
         simulated tail ends where too few excursions were seen for an interval."
    ));
    vec![
        Section::new("Across the sweep", "sweep", metrics::against_var(report, &layout)).about(&whiskers),
        Section::new("Hop by hop", "hops", metrics::along_path(report, &layout)).about(whiskers),
        Section::new("Tails", "tail", distributions::tails(report, &layout)).about(band),
        Section::new("Distributions", "distribution", distributions::shapes(report, &layout)),
    ]
}

/// Writes each figure as `NAME.svg` and `NAME.csv`, then the further `tables`, and gives the paths written.
pub fn write(folder: &Path, sections: &[Section], tables: &[(&str, String)]) -> Result<Vec<PathBuf>> {
    create_folder(folder)?;
    let mut written = Vec::new();
    let mut save = |name: &str, text: &str| {
        written.push(folder.join(name));
        files::write(&folder.join(name), text.as_bytes())
    };
    let mut taken = HashSet::new();
    for section in sections {
        for figure in section.selection(MOST_FILES) {
            let stem = slug(&format!("{} {}", section.stem, figure.name));
            let mut name = stem.clone();
            for copy in 2.. {
                if taken.insert(name.clone()) {
                    break;
                }
                name = format!("{stem}-{copy}");
            }
            save(&format!("{name}.svg"), &figure.to_svg())?;
            save(&format!("{name}.csv"), &figure.to_csv())?;
        }
    }
    tables.iter().try_for_each(|(name, text)| save(name, text))?;
    Ok(written)
}

pub fn create_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|cause| {
        let why = if folder.is_file() { "a file has that name".into() } else { cause.to_string() };
        Error::new(format!("cannot make the folder {}: {why}", folder.display()))
    })
}

/// A title as a file name that is safe everywhere.
fn slug(title: &str) -> String {
    let title = title.to_lowercase().replace('>', " above ").replace('<', " below ");
    let words = title.split(|c: char| !c.is_ascii_alphanumeric() && c != '.').map(|word| word.trim_matches('.'));
    let mut name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    name.truncate(100);
    name
}

/// At most `most` items, evenly spread from the first to the last.
fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    let count = items.len().min(most);
    (0..count).map(move |place| &items[place * (items.len() - 1) / (count - 1).max(1)])
}

/// Joins the parts that are not empty.
pub fn listed<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_cannot_lead_out_of_the_folder() {
        assert_eq!(slug("tail ../../P(delay>1.5) \\ é"), "tail-p-delay-above-1.5");
    }

    #[test]
    fn a_selection_keeps_both_ends() {
        let items: Vec<_> = (0..101).collect();
        assert_eq!(spread(&items, 3).copied().collect::<Vec<_>>(), [0, 50, 100]);
        assert_eq!(spread(&items[..2], 3).count(), 2);
        assert_eq!(spread(&items[..0], 3).count(), 0);
    }
}
