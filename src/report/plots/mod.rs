//! Which figures a study gets, and writing them to a folder.

mod coverage;
mod distributions;
mod fit;
mod metrics;
mod recorded;
mod words;

use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::path::{Path, PathBuf};

pub use coverage::sections as of_coverage;
pub use fit::sections as of_fit;
pub use recorded::{of_series, of_survey};

use super::figure::{Axis, Figure, Mark, Series};
use super::sheet::Sweep;
use crate::analytic::Kind;
use crate::error::{Error, Result};
use crate::files;
use crate::model::Dimension;
use crate::study::Report;

/// Figures of one section that are written to a folder.
const MOST_FILES: usize = 100;
/// The files that go beside the plots: the results, and the whole distributions.
pub const TABLES: [&str; 2] = ["results.csv", "distributions.csv"];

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
    vec![
        Section::new("Across the sweep", "sweep", metrics::against_var(report)),
        Section::new("Hop by hop", "hops", metrics::along_path(report)),
        Section::new("Tails", "tail", distributions::tails(report)),
        Section::new("Distributions", "distribution", distributions::shapes(report)),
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

/// Gathers items by key, in order of first appearance.
fn gather<K: Clone + Eq + Hash, T>(items: impl IntoIterator<Item = (K, T)>) -> Vec<(K, Vec<T>)> {
    let (mut places, mut groups) = (HashMap::new(), Vec::<(K, Vec<T>)>::new());
    for (key, item) in items {
        let place = *places.entry(key.clone()).or_insert(groups.len());
        if place == groups.len() {
            groups.push((key, Vec::new()));
        }
        groups[place].1.push(item);
    }
    groups
}

/// Joins the parts that are not empty.
fn listed<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

/// A model's values. Every exact model is the one series `exact`; all but those and measurements may run off the plot.
fn model_series(model: &str, kind: Kind, mark: Mark, data: impl IntoIterator<Item = (f64, f64)>) -> Series {
    let label = if kind == Kind::Exact { "exact".into() } else { format!("{model} ({})", kind.as_str()) };
    Series { minor: !matches!(kind, Kind::Exact | Kind::Measured), ..Series::new(label, mark, data) }
}

/// Shares named groups of series evenly among as few figures as can tell them apart.
/// A figure with a single group has that group's name in its title.
fn in_figures(
    title: &str,
    groups: &[(String, Vec<Series>)],
    make: impl Fn(String, Vec<Series>) -> Figure,
) -> Vec<Figure> {
    let count = groups.len().div_ceil(Figure::MOST_GROUPS).max(1);
    let figure = |(place, groups): (usize, &[(String, Vec<Series>)])| {
        if let [(name, series)] = groups {
            return make(listed([title, name]), series.clone());
        }
        let series =
            groups.iter().flat_map(|(name, series)| series.iter().map(move |each| each.clone().in_group(name)));
        make(if count > 1 { format!("{title} ({} of {count})", place + 1) } else { title.into() }, series.collect())
    };
    groups.chunks(groups.len().div_ceil(count).max(1)).enumerate().map(figure).collect()
}

impl Sweep<'_> {
    fn axis(&self, name: &str, dimension: Dimension) -> Axis {
        Axis { dimension, units: self.provenance.units(), time: self.provenance.time, ..Axis::new(name) }
    }

    /// The swept var with the most values (the last, of equals), and an axis for it.
    fn main_var<'a>(&self, points: impl Iterator<Item = &'a [f64]> + Clone) -> Option<(usize, Axis)> {
        let values = |var: usize| points.clone().map(move |values| values[var]);
        let count = |var: usize| values(var).map(f64::to_bits).collect::<HashSet<_>>().len();
        let var = self.swept.iter().copied().max_by_key(|&var| count(var))?;
        let axis = self.axis(&self.vars[var].name, self.vars[var].dimension).suited_to(values(var));
        Some((var, Axis { whole: values(var).all(|value| value.fract() == 0.0), ..axis }))
    }

    /// The swept vars at a point, but for the one that is plotted along x.
    fn case(&self, values: &[f64], along: Option<usize>) -> String {
        self.describe(self.swept.iter().copied().filter(|&var| Some(var) != along), values)
    }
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
