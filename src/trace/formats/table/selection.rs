//! Picking rows by the values in their columns.

use super::cell::Cell;
use super::layout::Layout;
use super::row::Cells;
use crate::error::{Error, Result};
use crate::trace::log::quoted;
use crate::trace::options::ReadOptions;

/// How many of the values that a column does hold are named when no row is picked.
const NAMED: usize = 5;

/// The conditions on a table's rows.
pub struct Selection<'a> {
    tests: Vec<Test<'a>>,
    has_admitted: bool,
}

struct Test<'a> {
    column: usize,
    text: &'a str,
    /// The value if it is a number, which may be written in other ways, as `1.0` is for `1`.
    number: Option<Cell>,
    has_passed: bool,
    /// The first few values that failed.
    others: Vec<String>,
}

impl Test<'_> {
    fn passes(&mut self, row: &impl Cells) -> bool {
        let cell = row.text(self.column);
        let passes =
            cell.eq_ignore_ascii_case(self.text) || (self.number.is_some() && Cell::guess(&cell) == self.number);
        if !passes && !self.has_passed && self.others.len() < NAMED && !self.others.iter().any(|other| *other == cell) {
            self.others.push(cell.into_owned());
        }
        self.has_passed |= passes;
        passes
    }
}

impl<'a> Selection<'a> {
    pub fn new(layout: &Layout, options: &'a ReadOptions) -> Result<Self> {
        let mut tests = Vec::new();
        for condition in &options.conditions {
            let (column, text) = (layout.find(&condition.column, "where", options)?, condition.value.as_str());
            tests.push(Test { column, text, number: Cell::guess(text), has_passed: false, others: Vec::new() });
        }
        Ok(Self { tests, has_admitted: false })
    }

    pub fn admits(&mut self, row: &impl Cells) -> bool {
        let admits = self.tests.iter_mut().all(|test| test.passes(row));
        self.has_admitted |= admits;
        admits
    }

    /// Refuses conditions that no row has met.
    pub fn check(&self, layout: &Layout, options: &ReadOptions) -> Result<()> {
        let unmet = self.tests.iter().find(|test| !test.has_passed && !test.others.is_empty());
        let Some(test) = unmet.filter(|_| !self.has_admitted) else { return Ok(()) };
        let others: Vec<_> = test.others.iter().map(|other| quoted(other)).collect();
        Err(Error::new(format!(
            "there are no rows{}; {} holds values such as {}, so try {}",
            self.account(layout).trim_start_matches(", in the rows"),
            layout.label(test.column),
            others.join(", "),
            options.spell("where", &format!("{}={}", test.column + 1, test.others[0]))
        )))
    }

    /// The end of a sentence that says how a file was read.
    pub fn account(&self, layout: &Layout) -> String {
        let tests: Vec<_> =
            self.tests.iter().map(|test| format!("{} is {}", layout.label(test.column), quoted(test.text))).collect();
        if tests.is_empty() { String::new() } else { format!(", in the rows where {}", tests.join(" and ")) }
    }
}
