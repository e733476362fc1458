//! A table that is already in memory, such as NumPy arrays or a data frame.

use std::borrow::Cow;

use jiff::Timestamp;

use super::Content;
use super::dates::{ClockTime, DayOrder, NANOSECOND};
use super::lines::{MAX_COLUMNS, Separator};
use super::table::cell::{Cell, DecimalMark, Unit, fixed_point};
use super::table::column_name::Heading;
use super::table::layout::{Layout, SAMPLE};
use super::table::numbers::NumberColumn;
use super::table::packets::Table;
use super::table::row::{Cells, Row, is_value};
use super::table::selection::Selection;
use crate::error::{Error, Result};
use crate::trace::log::{Log, ONE, Ticks};
use crate::trace::options::ReadOptions;

/// An empty cell among whole numbers. It is NumPy's NaT.
const EMPTY: i64 = i64::MIN;

/// A column of a trace, with a value for each packet.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// What a CSV header would call it, such as `gap_ms` or `size`. It may be empty.
    pub name: String,
    pub values: Array,
}

/// NaN and `i64::MIN` are empty cells.
#[derive(Clone, Debug, PartialEq)]
pub enum Array {
    Reals(Vec<f64>),
    /// These keep every digit of nanoseconds since 1970.
    Integers(Vec<i64>),
    /// Nanoseconds since 1970, in UTC.
    Dates(Vec<i64>),
    /// Nanoseconds.
    Durations(Vec<i64>),
    /// Names of flows, or anything else that a cell of a file may hold.
    Texts(Vec<String>),
}

impl Array {
    fn len(&self) -> usize {
        match self {
            Self::Reals(values) => values.len(),
            Self::Integers(values) | Self::Dates(values) | Self::Durations(values) => values.len(),
            Self::Texts(values) => values.len(),
        }
    }

    fn lacks(&self, index: usize) -> bool {
        match self {
            Self::Reals(values) => values[index].is_nan(),
            Self::Integers(values) | Self::Dates(values) | Self::Durations(values) => values[index] == EMPTY,
            Self::Texts(_) => false,
        }
    }
}

struct ArrayRow<'a> {
    columns: &'a [Column],
    index: usize,
}

impl Cells for ArrayRow<'_> {
    fn text(&self, column: usize) -> Cow<'_, str> {
        match &self.columns[column].values {
            values if values.lacks(self.index) => "".into(),
            Array::Reals(values) => format!("{:?}", values[self.index]).into(),
            Array::Integers(values) => values[self.index].to_string().into(),
            Array::Dates(values) => {
                let date = Timestamp::from_nanosecond(values[self.index].into());
                date.map(|date| date.to_string()).unwrap_or_default().into()
            }
            Array::Durations(values) => format!("{} s", values[self.index] as f64 / 1e9).into(),
            Array::Texts(values) => values[self.index].trim().into(),
        }
    }

    fn value(&self, column: usize, mark: DecimalMark) -> Option<Cell> {
        let seconds = |values: &[i64]| Ticks::from(values[self.index]) * NANOSECOND;
        match &self.columns[column].values {
            values if values.lacks(self.index) => None,
            Array::Reals(values) => Some(Cell::Number(fixed_point(values[self.index])?, None)),
            Array::Integers(values) => Some(Cell::Number(Ticks::from(values[self.index]) * ONE, None)),
            Array::Dates(values) => {
                Some(Cell::Date(ClockTime { ticks: seconds(values), zone: 0, order: DayOrder::Irrelevant }))
            }
            Array::Durations(values) => Some(Cell::Number(seconds(values), Some(Unit::Time(1.0)))),
            Array::Texts(_) => Cell::parse(&self.text(column), mark),
        }
    }

    fn real(&self, column: usize) -> Option<f64> {
        match &self.columns[column].values {
            Array::Reals(values) => Some(values[self.index]),
            Array::Integers(values) => Some(values[self.index] as f64),
            Array::Durations(values) => Some(values[self.index] as f64 / 1e9),
            Array::Dates(_) | Array::Texts(_) => None,
        }
    }

    fn is_any_of(&self, column: usize, words: &[&str]) -> bool {
        match &self.columns[column].values {
            Array::Texts(_) => words.iter().any(|word| self.text(column).eq_ignore_ascii_case(word)),
            values => values.lacks(self.index) && words.contains(&""),
        }
    }
}

/// Reads the columns as the table reader would read them from a file. Messages name a packet by its index from 0.
pub fn read(columns: &[Column], options: &ReadOptions, is_stopped: &dyn Fn() -> bool) -> Result<Log> {
    let layout = layout(columns)?;
    let mut table = Table::new(&layout, "index", options)?;
    let account = visit(columns, &layout, options, is_stopped, |row| table.add(row.index as u32, row))?;
    let mut log = table.finish()?;
    log.reading += &account;
    Ok(log)
}

/// Reads one column as plain numbers, or packets if it is their send and receive times that give the numbers.
pub fn read_numbers(columns: &[Column], options: &ReadOptions, is_stopped: &dyn Fn() -> bool) -> Result<Content> {
    let layout = layout(columns)?;
    let Some(mut column) = NumberColumn::new(&layout, "index", options)? else {
        return read(columns, options, is_stopped).map(Content::Packets);
    };
    let account = visit(columns, &layout, options, is_stopped, |row| column.add(row.index as u32, row))?;
    column.finish(&account, Vec::new()).map(Content::Numbers)
}

fn layout(columns: &[Column]) -> Result<Layout<'static>> {
    let length = columns.first().map_or(0, |column| column.values.len());
    if columns.len() > MAX_COLUMNS || columns.iter().any(|column| column.values.len() != length) {
        return Err(Error::new(format!("a trace is one column of numbers, or up to {MAX_COLUMNS} of the same length")));
    } else if length == 0 {
        return Err(Error::new("it is empty"));
    }
    // A few rows are written out, since messages quote them and nameless columns are told apart by them.
    let written = |index| Row {
        line: index as u32,
        cells: (0..columns.len()).map(|column| ArrayRow { columns, index }.text(column).into_owned().into()).collect(),
    };
    let mut rows: Vec<_> = (0..length.min(SAMPLE)).map(written).collect();
    // A column that begins with a long outage shows what it holds only after that.
    let first_value = |column: &Column| (0..length).find(|&index| !column.values.lacks(index));
    rows.extend(columns.iter().filter_map(first_value).filter(|&index| index >= SAMPLE).map(written));
    let has_values = |&at: &usize| match &columns[at].values {
        Array::Texts(_) => rows.iter().any(|row| is_value(row.cell(at))),
        _ => first_value(&columns[at]).is_some(),
    };
    let numeric: Vec<_> = (0..columns.len()).filter(has_values).collect();
    if numeric.is_empty() {
        return Err(Error::new("no column holds a number"));
    }
    let headings = columns.iter().map(|column| Heading::new(&column.name)).collect();
    Ok(Layout { separator: Separator::None, headings, numeric, first_line: 0, rows })
}

/// Passes the rows that are asked for to `add`, and says which they were.
fn visit(
    columns: &[Column],
    layout: &Layout,
    options: &ReadOptions,
    is_stopped: &dyn Fn() -> bool,
    mut add: impl FnMut(&ArrayRow) -> Result<()>,
) -> Result<String> {
    let mut selection = Selection::new(layout, options)?;
    let rows = (0..columns[0].values.len()).map(|index| ArrayRow { columns, index });
    for row in rows.filter(|row| selection.admits(row)).take(options.first.unwrap_or(usize::MAX)) {
        if is_stopped() {
            return Err(Error::io("reading was stopped"));
        }
        add(&row)?;
    }
    selection.check(layout, options).map(|()| selection.account(layout))
}

#[cfg(test)]
mod tests {
    use crate::error::Result;
    use crate::model::Recording;
    use crate::trace::{Array, Column, Input, ReadOptions, chosen, formats, recording};

    fn recording_of_columns(name: &str, columns: &[Column], options: &ReadOptions) -> Result<Recording> {
        recording(Input { columns: Some(columns), ..std::path::Path::new(name).into() }, options)
    }

    fn column(name: &str, values: Array) -> Column {
        Column { name: name.into(), values }
    }

    #[test]
    fn arrays_give_the_packets_of_the_same_table_in_a_file() {
        let options = ReadOptions { flow: Some("a".into()), ..ReadOptions::default() };
        let columns = [
            column("flow", Array::Texts(["a", "b", "a", "a"].map(String::from).into())),
            column("time_ms", Array::Reals(vec![0.1, 0.2, 0.3, 1e3])),
            column("size", Array::Integers(vec![60, 70, 80, 90])),
        ];
        let text = "flow,time_ms,size\na,0.1,60\nb,0.2,70\na,0.3,80\na,1000,90\n";
        let file = chosen(&formats::read(text.as_bytes(), &options).unwrap(), &options).unwrap().recording;
        let arrays = recording_of_columns("", &columns, &options).unwrap();
        assert_eq!((arrays.gaps, arrays.sizes), (file.gaps, file.sizes));
    }

    #[test]
    fn dates_and_durations_keep_their_nanoseconds() {
        let times = Array::Dates([0, 1, 3].map(|step| 1_700_000_000_000_000_000 + step).into());
        for column in [column("", times), column("gap", Array::Durations(vec![0, 1, 2]))] {
            assert_eq!(recording_of_columns("", &[column], &ReadOptions::default()).unwrap().gaps, [0.0, 1e-9, 2e-9]);
        }
    }

    #[test]
    fn a_bad_value_is_named_by_its_index() {
        for bad in [f64::NAN, f64::INFINITY, -1.0, 1e300] {
            let columns = [column("gap", Array::Reals(vec![1.0, 2.0, bad]))];
            let message = recording_of_columns("calls", &columns, &ReadOptions::default()).unwrap_err().to_string();
            assert!(message.starts_with("calls: index 2: "), "{message}");
        }
    }
}
