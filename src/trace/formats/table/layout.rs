//! The shape of a table, worked out from its first lines: separator, header and where the data start.

use std::borrow::Cow;

use super::cell::{MISSING, Unit};
use super::column_name::Heading;
use super::header::{check_header, find_header, header_in_comment, join_date_headings};
use super::row::{Cells, MARKS, Row, is_value};
use crate::error::{Error, Result};
use crate::trace::formats::lines::{Line, MAX_COLUMNS, Separator};
use crate::trace::log::quoted;
use crate::trace::options::ReadOptions;

/// The layout is worked out from this many lines that are not comments.
pub const SAMPLE: usize = 1000;

pub struct Layout<'a> {
    pub separator: Separator,
    /// One for each column; nameless if the file has no header.
    pub headings: Vec<Heading>,
    /// The columns that hold numbers or dates.
    pub numeric: Vec<usize>,
    /// The number of the first line of data; 0 for columns in memory.
    pub first_line: u32,
    /// The cells of the sampled data.
    pub rows: Vec<Row<'a>>,
}

/// The later half of a sample, where titles and headers are over.
fn body<T>(sample: &[T]) -> &[T] {
    &sample[sample.len() / 2..]
}

fn most<T>(items: &[T], holds: impl Fn(&T) -> bool) -> bool {
    2 * items.iter().filter(|item| holds(item)).count() > items.len()
}

impl<'a> Layout<'a> {
    pub fn is_in_memory(&self) -> bool {
        self.first_line == 0
    }

    /// What to do about a cell that cannot be read.
    pub fn remedy(&self) -> &'static str {
        if self.is_in_memory() {
            "correct it or drop the row"
        } else {
            "correct it or start the row with # and a space"
        }
    }

    pub fn of(sample: &'a [Line], options: &ReadOptions) -> Result<Self> {
        let hint = sample.first().and_then(separator_hint);
        let is_content = |line: &&Line| line.comment().is_none() && !line.is_empty_cell();
        let lines: Vec<_> = sample[usize::from(hint.is_some())..].iter().filter(is_content).collect();
        let Some(last) = lines.last() else { return Err(Error::new("the file holds no packets")) };
        let separator = hint.map_or_else(|| separator(&lines, options), Ok)?;
        let mut rows: Vec<_> = lines.iter().map(|line| Row::new(line, separator)).collect();
        let width = body(&rows).iter().map(Row::width).max().unwrap_or(0);
        if width > MAX_COLUMNS {
            let problem = format!("a table may have at most {MAX_COLUMNS} columns; write one packet on each line");
            return Err(Error::new(format!("line {}: {problem}", last.number)));
        }
        let share = |column| body(&rows).iter().filter(|row| is_value(row.cell(column))).count();
        let mut numeric: Vec<_> = (0..width).filter(|&column| 2 * share(column) >= body(&rows).len()).collect();
        if numeric.is_empty() && width == 1 && most(body(&rows), |row| row.is_any_of(0, &MISSING)) {
            // A column of delays may hold more losses than numbers.
            numeric.extend(rows.iter().any(|row| is_value(row.cell(0))).then_some(0));
        }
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
        if let Some(header) = header {
            check_header(&rows[header], &headings, &rows[start..], &numeric, separator, options)?;
        }
        headings.resize(headings.len().max(width), Heading::default());
        let is_not_a_loss = |units: &Vec<Option<Unit>>| units.len() > 1 || units[0].is_some();
        while let Some(units) = rows.get(start).and_then(Row::units).filter(is_not_a_loss) {
            headings.iter_mut().zip(units).for_each(|(heading, unit)| heading.unit = unit.or(heading.unit));
            start += 1;
        }
        rows.drain(..start);
        let first_row = rows.first().ok_or_else(|| Error::new("the file holds no packets below its header"))?.line;
        let empty_cells = sample.iter().rev().skip_while(|line| line.number >= first_row);
        let first_line =
            empty_cells.take_while(|line| line.is_empty_cell()).last().map_or(first_row, |line| line.number);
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
