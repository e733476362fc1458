//! A table of results in words, laid out once for both the terminal and HTML.

use crate::report::number::{DIGITS, Unit};
use crate::study::{Provenance, Var, Verdict};

/// How a cell or a summary should strike the reader.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tone {
    #[default]
    Plain,
    Good,
    Doubtful,
    Bad,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cell {
    pub text: String,
    pub tone: Tone,
}

impl Cell {
    pub fn new(text: impl Into<String>, tone: Tone) -> Self {
        Self { text: text.into(), tone }
    }

    pub fn verdict(verdict: Verdict) -> Self {
        let tone = match verdict {
            Verdict::Agree => Tone::Good,
            Verdict::Disagree => Tone::Bad,
            Verdict::Inconclusive => Tone::Doubtful,
        };
        Self::new(verdict.as_str(), tone)
    }

    /// A flow's or a node's name, if it has one and it is to be shown.
    pub fn name(name: &Option<String>, is_shown: bool) -> Self {
        name.clone().filter(|_| is_shown).unwrap_or_default().into()
    }
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self::new(text, Tone::Plain)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

/// Headed columns of cells. Lines come in groups, one for each point of a sweep.
#[derive(Clone, Debug, Default)]
pub struct Grid {
    pub columns: Vec<(String, Align)>,
    pub groups: Vec<Vec<Vec<Cell>>>,
}

impl Grid {
    pub fn lines(&self) -> impl Iterator<Item = &Vec<Cell>> {
        self.groups.iter().flatten()
    }

    pub fn without_empty_columns(mut self) -> Self {
        for column in (0..self.columns.len()).rev() {
            if self.lines().all(|line| line[column].text.is_empty()) {
                self.columns.remove(column);
                self.groups.iter_mut().flatten().for_each(|line| drop(line.remove(column)));
            }
        }
        self
    }
}

/// All that a reader is shown of a study, short of its plots.
#[derive(Clone, Debug, Default)]
pub struct Sheet {
    pub title: String,
    /// What holds for every line, such as the vars that are not swept. It may be empty.
    pub setting: String,
    pub grid: Grid,
    /// Further tables, each under its heading, such as the rows that nobody asked for.
    pub added: Vec<(String, Grid)>,
    /// Text to copy, under a sentence that says where to.
    pub listing: Option<(&'static str, String)>,
    pub notes: Vec<String>,
    /// The outcome in one line.
    pub summary: Cell,
}

/// A study's vars, told apart by whether they change from point to point.
pub struct Sweep<'a> {
    pub vars: &'a [Var],
    /// The places in `vars` of those that change.
    pub swept: Vec<usize>,
    first: &'a [f64],
    pub provenance: &'a Provenance,
}

impl<'a> Sweep<'a> {
    pub fn new(vars: &'a [Var], points: impl Iterator<Item = &'a [f64]> + Clone, provenance: &'a Provenance) -> Self {
        let first = points.clone().next().unwrap_or_default();
        let swept = (0..first.len()).filter(|&var| points.clone().any(|values| values[var] != first[var])).collect();
        Self { vars, swept, first, provenance }
    }

    /// One var's value as a person would type it.
    pub fn value(&self, var: usize, values: &[f64]) -> String {
        Unit::fitting(values[var], self.vars[var].dimension, self.provenance.units()).show(values[var], DIGITS + 3)
    }

    /// Some of the vars with their values: `load = 0.5, sd = 2`.
    pub fn describe(&self, vars: impl IntoIterator<Item = usize>, values: &[f64]) -> String {
        let pairs = vars.into_iter().map(|var| format!("{} = {}", self.vars[var].name, self.value(var, values)));
        pairs.collect::<Vec<_>>().join(", ")
    }

    /// A cell for each swept var.
    pub fn cells(&self, values: &[f64]) -> Vec<Cell> {
        self.swept.iter().map(|&var| self.value(var, values).into()).collect()
    }

    /// A sheet whose lines begin with [`cells`](Self::cells) and go on with `columns`.
    pub fn sheet(&self, columns: &[(&str, Align)], groups: Vec<Vec<Vec<Cell>>>) -> Sheet {
        let vars = self.swept.iter().map(|&var| (self.vars[var].name.clone(), Align::Right));
        let columns = vars.chain(columns.iter().map(|&(name, align)| (name.to_owned(), align))).collect();
        Sheet {
            title: self.provenance.title.clone().unwrap_or_else(|| self.provenance.name.clone()),
            setting: self.describe((0..self.first.len()).filter(|var| !self.swept.contains(var)), self.first),
            grid: Grid { columns, groups }.without_empty_columns(),
            ..Sheet::default()
        }
    }
}

/// Whether the names given are not all one, so that they are worth showing.
pub fn several<'a>(names: impl Iterator<Item = &'a Option<String>>) -> bool {
    let mut names = names.flatten();
    names.next().is_some_and(|first| names.any(|name| name != first))
}
