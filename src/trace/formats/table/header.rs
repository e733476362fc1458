//! Finding a table's header, and making sure that it is one.

use super::cell::{Cell, MISSING};
use super::column_name::{Heading, Role};
use super::row::{Cells, MARKS, Row, is_value};
use crate::error::{Error, Result};
use crate::trace::formats::lines::{Line, Separator};
use crate::trace::log::quoted;
use crate::trace::options::ReadOptions;

/// The header's row, if any, and the row after it.
///
/// Known names mark the header, whatever stands above. Otherwise it is the last row before the numbers.
pub fn find_header(rows: &[Row], numeric: &[usize], options: &ReadOptions) -> (Option<usize>, usize) {
    let is_known = |row: &Row| {
        let known = |&column: &usize| {
            let heading = Heading::new(row.cell(column));
            let asked = [&options.column, &options.delay_column];
            heading.role.is_some() || asked.into_iter().flatten().any(|name| heading.answers_to(name))
        };
        row.values_in(numeric) == 0 && numeric.iter().any(known)
    };
    let is_data = |row: &Row| {
        let missing = numeric.iter().filter(|&&column| column < row.cells.len() && row.is_any_of(column, &MISSING));
        let values = row.values_in(numeric);
        2 * values >= numeric.len() || (values > 0 && values + missing.count() == numeric.len())
    };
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
pub fn header_in_comment(sample: &[Line], first: &Row, separator: Separator) -> Vec<Heading> {
    let comments = sample.iter().take_while(|line| line.number < first.line).filter_map(Line::comment);
    let names = comments.last().map(|comment| separator.split(comment)).unwrap_or_default();
    let headings: Vec<_> = names.iter().map(|name| Heading::new(name)).collect();
    let fits = headings.len() == first.cells.len() && headings.iter().any(|heading| heading.role.is_some());
    if fits { headings } else { Vec::new() }
}

/// Where spaces separate, a date with its time and zone is one cell. The header may have a name for each part.
pub fn join_date_headings(headings: &mut Vec<Heading>, row: &Row) {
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

/// Refuses a header that would put names on the wrong columns, or take a row of data out of the file.
pub fn check_header(
    header: &Row,
    headings: &[Heading],
    rows: &[Row],
    numeric: &[usize],
    separator: Separator,
    options: &ReadOptions,
) -> Result<()> {
    let refuse = |problem: String| Err(Error::new(format!("line {}: {problem}", header.line)));
    let (text, Some(below)) = (header.cells.join(" "), rows.first()) else { return Ok(()) };
    let asked = [&options.column, &options.size_column, &options.receive_column, &options.delay_column];
    let asked = asked.into_iter().flatten().chain(options.conditions.iter().map(|condition| &condition.column));
    let is_asked_for = asked.into_iter().any(|name| headings.iter().any(|heading| heading.answers_to(name)));
    let other_names = |mark: char| {
        let names = Separator::Mark(mark).split(&text);
        separator != Separator::Mark(mark) && names.iter().filter(|name| Heading::new(name).role.is_some()).count() > 1
    };
    let other_mark = MARKS.into_iter().find(|&mark| other_names(mark));
    if !is_asked_for && other_mark.is_none() && headings.iter().all(|heading| heading.role.is_none()) {
        let repeats =
            |column| !header.cell(column).is_empty() && rows.iter().all(|row| row.cell(column) == header.cell(column));
        let is_data = rows.len() > 1 && header.width() == below.width() && (0..header.width()).any(repeats);
        return match numeric.iter().find(|&&column| !is_value(header.cell(column))).filter(|_| is_data) {
            Some(&column) => refuse(format!(
                "this is a row of data and no header, but {} in column {} is no number; correct it, or start the row \
                 with # and a space",
                quoted(header.cell(column)),
                column + 1
            )),
            None => Ok(()),
        };
    }
    let (names, width) = (headings.len(), rows.iter().map(Row::width).max().unwrap_or(0));
    // Text may run on past the last name, and where a mark separates, the last cells may be empty.
    let has_more_numbers = numeric.last().is_some_and(|&last| last >= names) && numeric.contains(&(names - 1));
    let is_shifted = match separator {
        Separator::Spaces => names > width || has_more_numbers,
        Separator::Mark(',') => other_mark.is_some() && names == 1,
        Separator::Mark(_) => has_more_numbers || (other_mark.is_some() && names == 1),
        Separator::None => other_mark.is_some(),
    };
    if !is_shifted {
        return Ok(());
    }
    let cause = match other_mark {
        Some(mark) => format!("its separator is {mark:?}, and theirs is not"),
        None => format!("it has {names} names, and they have {width} cells"),
    };
    refuse(format!(
        "the header does not match the rows: {cause}, so names would fall on the wrong columns; write one name for \
         each column, with the rows' separator between them"
    ))
}
