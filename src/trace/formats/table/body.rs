//! The rows of a table in turn, without its comments and sums, and without those that were not asked for.

use super::layout::{Layout, SAMPLE};
use super::marked_rows::MarkedRows;
use super::row::Row;
use super::selection::Selection;
use crate::error::{Error, Result};
use crate::trace::formats::lines::{Line, Lines};
use crate::trace::options::ReadOptions;

/// What the first column holds, which decides what some lines mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FirstColumn {
    /// One may be `total`.
    Names,
    /// There is no other column, so a line with an empty cell is a lost packet.
    DelaysAlone,
    Other,
}

/// The lines of a table that follow its sample.
pub struct Body<'a> {
    lines: Lines<'a>,
    marked: Option<MarkedRows>,
    /// Why the sample ended too soon.
    failure: Option<String>,
    commented_out: Tally,
}

/// How many lines there are of some kind, and the first one's number.
#[derive(Default)]
struct Tally {
    count: usize,
    first: Option<u32>,
}

impl Tally {
    fn add(&mut self, line: u32) {
        self.count += 1;
        self.first.get_or_insert(line);
    }

    fn warning(&self, what: &str) -> Option<String> {
        self.first.map(|first| format!("{what}: {}, the first on line {first}", self.count))
    }
}

impl<'a> Body<'a> {
    /// The first lines, from which the layout is worked out, and the rest.
    pub fn after_sample(mut lines: Lines<'a>) -> (Vec<Line>, Self) {
        let (mut sample, marked, failure) = take_sample(&mut lines);
        let mut body = Self { lines, marked, failure, commented_out: Tally::default() };
        sample.iter_mut().for_each(|line| body.classify(line));
        (sample, body)
    }

    /// The layout, whose sampled rows are the selected ones if there are any.
    pub fn layout<'s>(&self, sample: &'s [Line], options: &ReadOptions) -> Result<Layout<'s>> {
        let mut layout = match (Layout::of(sample, options), &self.failure) {
            (Err(_), Some(problem)) => return Err(Error::new(format!("line {}: {problem}", self.lines.number))),
            (layout, _) => layout?,
        };
        let mut selection = Selection::new(&layout, options)?;
        if layout.rows.iter().filter(|row| selection.admits(*row)).count() > 1 {
            layout.rows.retain(|row| selection.admits(row));
        }
        Ok(layout)
    }

    /// Whether some line was not UTF-8.
    pub fn is_legacy(&self) -> bool {
        self.lines.is_legacy
    }

    /// Hands each row to `add`, up to `options.first`. Gives the words that say which rows those were, and warnings.
    pub fn visit(
        &mut self,
        sample: &[Line],
        layout: &Layout,
        options: &ReadOptions,
        first_column: FirstColumn,
        mut add: impl FnMut(&Row) -> Result<()>,
    ) -> Result<(String, Vec<String>)> {
        let (mut selection, mut warnings) = (Selection::new(layout, options)?, Vec::new());
        let mut sampled = sample.iter().filter(|line| line.number >= layout.first_line).cloned();
        let (mut taken, mut blanks) = (0, Tally::default());
        while options.first.is_none_or(|first| taken < first) {
            let Some(line) = sampled.next().map_or_else(|| self.next(taken, options), |line| Ok(Some(line)))? else {
                break;
            };
            if line.comment().is_some() || (line.is_empty_cell() && first_column != FirstColumn::DelaysAlone) {
                continue;
            }
            if line.follows_blank && taken > 0 && first_column == FirstColumn::DelaysAlone {
                blanks.add(line.number - 1);
            }
            let row = Row::new(&line, layout.separator);
            if row.is_summary() && first_column != FirstColumn::Names && options.conditions.is_empty() {
                warnings.truncate(4);
                warnings.push(format!("line {} sums up the table and is left out", row.line));
            } else if selection.admits(&row) {
                if layout.is_split_at_decimal_commas(&row) {
                    return Err(Error::new(format!(
                        "line {}: there are more cells than the header has names; with decimal commas, save the file \
                         with semicolons between the cells",
                        row.line
                    )));
                }
                add(&row)?;
                taken += 1;
            }
        }
        selection.check(layout, options)?;
        warnings.extend(self.commented_out.warning("rows that are left out as comments"));
        let blanks = blanks.warning("places where blank lines are left out, and not counted as losses");
        warnings.extend(blanks.map(|blanks| format!("{blanks}; write NA for a lost packet")));
        Ok((selection.account(layout), warnings))
    }

    /// The next line after the sample, when `taken` rows are in.
    fn next(&mut self, taken: usize, options: &ReadOptions) -> Result<Option<Line>> {
        let next = self.failure.clone().map_or_else(|| self.lines.next(), Err);
        let mut line = next.map_err(|problem| {
            Error::new(format!("line {}: {problem}{}", self.lines.number, options.offer_first(taken)))
        })?;
        line.iter_mut().for_each(|line| self.classify(line));
        Ok(line)
    }

    /// Settles whether a line that starts like a comment and looks like a row is one or the other.
    fn classify(&mut self, line: &mut Line) {
        if let Some(marked) = self.marked.as_ref().filter(|marked| line.comment().is_some() && marked.fits(line)) {
            line.is_row = marked.is_row(line);
            if !line.is_row {
                self.commented_out.add(line.number);
            }
        }
    }
}

/// The first lines, what they show of rows that start like comments, and why they ended if it was too soon.
fn take_sample(lines: &mut Lines) -> (Vec<Line>, Option<MarkedRows>, Option<String>) {
    /// Titles above a header are few.
    const HEADER_WITHIN: usize = 50;
    /// Fewer lines are sampled if they are very long.
    const SAMPLE_BYTES: usize = 2 << 20;
    let (mut sample, mut marked) = (Vec::<Line>::new(), None::<MarkedRows>);
    let mut bytes = 0;
    while sample.len() < SAMPLE && bytes < SAMPLE_BYTES {
        let line = match lines.next() {
            Ok(Some(line)) => line,
            end => return (sample, marked, end.err()),
        };
        bytes += if line.comment().is_none() { line.text.len() } else { 0 };
        match (&mut marked, line.comment()) {
            (None, None) if sample.len() < HEADER_WITHIN => marked = MarkedRows::under(&line),
            (Some(marked), None) => marked.note_unmarked(&line),
            (None, None) => {}
            // Only the last of a run of comments can be a header.
            (marked, Some(_)) => {
                let may_be_row = |last: &Line| marked.as_ref().is_some_and(|marked| marked.fits(last));
                sample.pop_if(|last| last.comment().is_some() && !may_be_row(last));
            }
        }
        sample.push(line);
    }
    (sample, marked, None)
}
