//! The shape of a table, worked out from its first lines: separator, header and where the data start.

use std::borrow::Cow;

use super::cell::{Cell, DecimalMark, Unit};
use super::heading::{Heading, Role};
use crate::error::{Error, Result};
use crate::trace::formats::dates::looks_like_date;
use crate::trace::formats::lines::{Line, MAX_COLUMNS, Separator};
use crate::trace::log::quoted;
use crate::trace::options::ReadOptions;

/// The layout is worked out from this many lines that are not comments.
pub const SAMPLE: usize = 1000;
pub const MARKS: [char; 4] = ['\t', ';', '|', ','];

pub struct Layout<'a> {
    pub separator: Separator,
    /// One for each column; nameless if the file has no header.
    pub headings: Vec<Heading>,
    /// The columns that hold numbers or dates.
    pub numeric: Vec<usize>,
    /// The number of the first line of data.
    pub first_line: u32,
    /// The cells of the sampled data.
    pub rows: Vec<Row<'a>>,
}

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

    fn is_any_of(&self, column: usize, words: &[&str]) -> bool {
        words.iter().any(|word| self.text(column).eq_ignore_ascii_case(word))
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

    fn values_in(&self, columns: &[usize]) -> usize {
        columns.iter().filter(|&&column| is_value(self.cell(column))).count()
    }

    /// The unit that each cell names, if the row holds nothing else.
    fn units(&self) -> Option<Vec<Option<Unit>>> {
        let bare = self.cells.iter().map(|cell| cell.trim_matches(['(', ')', '[', ']', '-']));
        bare.map(|cell| if cell.is_empty() { Some(None) } else { Unit::named(cell).map(Some) }).collect()
    }
}

pub fn is_value(cell: &str) -> bool {
    Cell::guess(cell).is_some() || looks_like_date(cell)
}

/// The later half of a sample, where titles and headers are over.
fn body<T>(sample: &[T]) -> &[T] {
    &sample[sample.len() / 2..]
}

fn most<T>(items: &[T], holds: impl Fn(&T) -> bool) -> bool {
    2 * items.iter().filter(|item| holds(item)).count() > items.len()
}

impl<'a> Layout<'a> {
    pub fn of(sample: &'a [Line], options: &ReadOptions) -> Result<Self> {
        let hint = sample.first().and_then(separator_hint);
        let lines: Vec<_> = sample[usize::from(hint.is_some())..].iter().filter(|l| l.comment().is_none()).collect();
        let Some(last) = lines.last() else { return Err(Error::new("the file holds no packets")) };
        let separator = hint.map_or_else(|| separator(&lines, options), Ok)?;
        let mut rows: Vec<_> = lines.iter().map(|line| Row::new(line, separator)).collect();
        let width = body(&rows).iter().map(Row::width).max().unwrap_or(0);
        if width > MAX_COLUMNS {
            let problem = format!("a table may have at most {MAX_COLUMNS} columns; write one packet on each line");
            return Err(Error::new(format!("line {}: {problem}", last.number)));
        }
        let share = |column| body(&rows).iter().filter(|row| is_value(row.cell(column))).count();
        let numeric: Vec<_> = (0..width).filter(|&column| 2 * share(column) >= body(&rows).len()).collect();
        if numeric.is_empty() {
            return Err(Error::new(format!(
                "the file holds no packets: there is no column of times or gaps (line {} reads {})",
                last.number,
                quoted(&last.text)
            )));
        }

        let (header, mut start) = find_header(&rows, &numeric, options);
        let mut headings: Vec<_> = match header {
            Some(header) => rows[header].cells.iter().map(|name| Heading::new(name)).collect(),
            None => header_in_comment(sample, &rows[start], separator),
        };
        if separator == Separator::Spaces {
            join_date_headings(&mut headings, &rows[rows.len() / 2]);
        }
        headings.resize(headings.len().max(width), Heading::default());
        while let Some(units) = rows.get(start).and_then(Row::units) {
            headings.iter_mut().zip(units).for_each(|(heading, unit)| heading.unit = unit.or(heading.unit));
            start += 1;
        }
        rows.drain(..start);
        let first_line = rows.first().ok_or_else(|| Error::new("the file holds no packets below its header"))?.line;
        Ok(Self { separator, headings, numeric, first_line, rows })
    }

    /// Whether a row of comma-separated cells has numbers beyond the header's last name.
    pub fn is_split_at_decimal_commas(&self, row: &Row) -> bool {
        let (cells, named) = (row.width(), self.headings.iter().rposition(|heading| !heading.name.is_empty()));
        self.separator == Separator::Mark(',')
            && named.is_some_and(|last| cells > last + 1)
            && (cells > self.headings.len() || self.numeric.contains(&(cells - 1)))
    }
}

/// Where spaces separate, a date with its time and zone is one cell. The header may have a name for each part.
fn join_date_headings(headings: &mut Vec<Heading>, row: &Row) {
    let is_part = |heading: &Heading| {
        heading.role == Some(Role::Times)
            || ["tz", "zone", "timezone", "offset", "ampm"].iter().any(|name| heading.answers_to(name))
    };
    for column in (0..row.width()).filter(|&column| row.cell(column).contains(':')) {
        for _ in row.cell(column).split_whitespace().skip(1) {
            if headings.len() > row.width() && headings.get(column + 1).is_some_and(is_part) {
                let part = headings.remove(column + 1);
                headings[column].name += &format!(" {}", part.name);
            }
        }
    }
}

/// Excel's `sep=;`.
fn separator_hint(line: &Line) -> Option<Separator> {
    let mark = line.text.trim_matches('"').strip_prefix("sep=")?.chars().next()?;
    mark.is_ascii().then_some(Separator::Mark(mark))
}

fn separator(lines: &[&Line], options: &ReadOptions) -> Result<Separator> {
    let in_most = |separator: Separator, holds: &dyn Fn(&[Cow<str>]) -> bool| {
        most(body(lines), |line| holds(&separator.split(&line.text)))
    };
    let divides = |cells: &[Cow<str>]| cells.len() > 1 && cells.iter().any(|cell| is_value(cell));
    let all_values = |cells: &[Cow<str>]| cells.iter().all(|cell| is_value(cell) && !cell.ends_with(','));
    let mark = MARKS.into_iter().map(Separator::Mark).find(|&mark| in_most(mark, &divides));
    Ok(match mark {
        Some(mark) if mark != Separator::Mark(',') => mark,
        None if in_most(Separator::None, &all_values) => Separator::None,
        Some(_) if in_most(Separator::None, &all_values) => comma_or_one_column(lines, options)?,
        _ if in_most(Separator::Spaces, &|cells| cells.len() > 1 && all_values(cells)) => Separator::Spaces,
        Some(comma) => comma,
        None if in_most(Separator::Spaces, &divides) => Separator::Spaces,
        None => Separator::None,
    })
}

/// `12,5` is one number or two.
fn comma_or_one_column(lines: &[&Line], options: &ReadOptions) -> Result<Separator> {
    let comma = Separator::Mark(',');
    let start = lines.iter().position(|line| is_value(line.text.trim())).unwrap_or(0);
    if let Some(header) = lines[..start].last() {
        return Ok(if comma.split(&header.text).len() > 1 { comma } else { Separator::None });
    }
    // No whole number is written 05, and a row of two columns does not lack its comma.
    let is_one = |line: &&Line| {
        let after = line.text.trim().split_once(',').map(|(_, after)| after);
        after.is_none_or(|after| after.len() > 1 && after.starts_with('0') && !after.starts_with("0."))
    };
    if lines.iter().any(is_one) || lines.iter().all(|line| line.text.trim().starts_with("0,")) {
        return Ok(Separator::None);
    }
    if options.column.is_some() || options.size_column.is_some() || !most(lines, |line| is_value(line.text.trim())) {
        return Ok(comma);
    }
    Err(Error::new(format!(
        "line {}: {} could be two columns or one number with a comma in it; add a header row, such as `time,size` \
         or `gap`, or for two columns write {}",
        lines[start].number,
        quoted(&lines[start].text),
        options.spell("column", "1")
    )))
}

/// The header's row, if any, and the row after it.
///
/// Known names mark the header, whatever stands above. Otherwise it is the last row before the numbers.
fn find_header(rows: &[Row], numeric: &[usize], options: &ReadOptions) -> (Option<usize>, usize) {
    let is_known = |row: &Row| {
        let known = |&column: &usize| {
            let heading = Heading::new(row.cell(column));
            heading.role.is_some() || options.column.as_deref().is_some_and(|name| heading.answers_to(name))
        };
        row.values_in(numeric) == 0 && numeric.iter().any(known)
    };
    let is_data = |row: &Row| 2 * row.values_in(numeric) >= numeric.len();
    // Details of an export may look like data, but not for long.
    let run = rows.windows(8).position(|run| run.iter().all(|row| row.values_in(numeric) == numeric.len()));
    let top = &rows[..run.unwrap_or(rows.len())];
    if let Some(first) = top.iter().position(is_known) {
        let above_data = top[first..].iter().take_while(|row| row.values_in(numeric) == 0).enumerate();
        let names = above_data.filter(|(at, row)| *at == 0 || (is_known(row) && row.units().is_none()));
        let header = first + names.last().map_or(0, |(at, _)| at);
        return (Some(header), header + 1);
    }
    let mut start = rows.iter().position(is_data).unwrap_or(0);
    while start > 0 && numeric.iter().any(|&column| is_broken_value(rows[start - 1].cell(column))) {
        start -= 1;
    }
    let header = rows[..start].iter().rposition(|row| row.units().is_none()).or(start.checked_sub(1));
    // A title does not reach the last column.
    let header = header.filter(|&header| numeric.last().is_some_and(|&last| !rows[header].cell(last).is_empty()));
    (header, header.map_or(start, |header| header + 1))
}

/// Whether a cell above the numbers is a failed number, which must not pass for a name.
fn is_broken_value(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    let is_fraction = |word: &str| word.contains(['.', ',']) && matches!(Cell::guess(word), Some(Cell::Number(..)));
    ["nan", "inf", "-inf", "infinity", "n/a", "na", "null"].contains(&cell.as_str())
        || cell.starts_with('#')
        || (cell.split(' ').count() <= 2 && cell.split(' ').any(is_fraction))
        || (cell.starts_with(|c: char| c.is_ascii_digit() || c == '-') && !cell.contains(' '))
}

/// Names in the last comment above the data, as in `# time size`.
fn header_in_comment(sample: &[Line], first: &Row, separator: Separator) -> Vec<Heading> {
    let comments = sample.iter().take_while(|line| line.number < first.line).filter_map(Line::comment);
    let names = comments.last().map(|comment| separator.split(comment)).unwrap_or_default();
    let headings: Vec<_> = names.iter().map(|name| Heading::new(name)).collect();
    let fits = headings.len() == first.cells.len() && headings.iter().any(|heading| heading.role.is_some());
    if fits { headings } else { Vec::new() }
}
