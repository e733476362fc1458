//! One row of a table, as cells.

use std::borrow::Cow;

use super::cell::{Cell, DecimalMark, Unit};
use crate::trace::formats::dates::looks_like_date;
use crate::trace::formats::lines::{Line, Separator};

/// What may separate cells, besides spaces.
pub const MARKS: [char; 4] = ['\t', ';', '|', ','];

pub struct Row<'a> {
    pub line: u32,
    pub cells: Vec<Cow<'a, str>>,
}

/// One row of a table, in a file or in memory.
pub trait Cells {
    /// A cell as it would be written.
    fn text(&self, column: usize) -> Cow<'_, str>;

    fn value(&self, column: usize, mark: DecimalMark) -> Option<Cell> {
        Cell::parse(&self.text(column), mark)
    }

    /// A cell that is held as a number, and so need not be parsed.
    fn real(&self, _column: usize) -> Option<f64> {
        None
    }

    fn is_any_of(&self, column: usize, words: &[&str]) -> bool {
        let text = self.text(column);
        words.iter().any(|word| text.eq_ignore_ascii_case(word))
    }
}

impl Cells for Row<'_> {
    fn text(&self, column: usize) -> Cow<'_, str> {
        self.cell(column).into()
    }
}

impl<'a> Row<'a> {
    pub fn new(line: &'a Line, separator: Separator) -> Self {
        Self { line: line.number, cells: separator.split(&line.text) }
    }

    /// A cell; empty beyond the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    /// The number of cells, up to the last that holds anything.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether it sums up the rows above, as under a spreadsheet's table.
    pub fn is_summary(&self) -> bool {
        let label = self.cell(0).trim_end_matches(':');
        ["total", "totals", "sum", "mean", "average"].iter().any(|word| label.eq_ignore_ascii_case(word))
    }

    pub fn values_in(&self, columns: &[usize]) -> usize {
        columns.iter().filter(|&&column| is_value(self.cell(column))).count()
    }

    /// The unit that each cell names, if the row holds nothing else.
    pub fn units(&self) -> Option<Vec<Option<Unit>>> {
        let bare = self.cells.iter().map(|cell| cell.trim_matches(['(', ')', '[', ']', '-']));
        bare.map(|cell| if cell.is_empty() { Some(None) } else { Unit::named(cell).map(Some) }).collect()
    }
}

pub fn is_value(cell: &str) -> bool {
    Cell::guess(cell).is_some() || looks_like_date(cell)
}
