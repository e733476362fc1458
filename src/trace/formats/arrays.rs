//! A table that is already in memory, such as NumPy arrays or a data frame.

use std::borrow::Cow;

use super::lines::{MAX_COLUMNS, Separator};
use super::table::cell::{Cell, DecimalMark, fixed_point};
use super::table::column_name::Heading;
use super::table::layout::{Layout, SAMPLE};
use super::table::packets::Table;
use super::table::row::{Cells, Row, is_value};
use super::table::selection::Selection;
use crate::error::{Error, Result};
use crate::trace::log::{Log, ONE, Ticks};
use crate::trace::options::ReadOptions;

/// A column of a trace, with a value for each packet.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// What a CSV header would call it, such as `gap_ms` or `size`. It may be empty.
    pub name: String,
    pub values: Array,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Array {
    /// NaN is an empty cell.
    Reals(Vec<f64>),
    /// These keep every digit of nanoseconds since 1970.
    Integers(Vec<i64>),
    /// Names of flows, or anything else that a cell of a file may hold.
    Texts(Vec<String>),
}

impl Array {
    fn len(&self) -> usize {
        match self {
            Self::Reals(values) => values.len(),
            Self::Integers(values) => values.len(),
            Self::Texts(values) => values.len(),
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
            Array::Reals(values) if values[self.index].is_nan() => "".into(),
            Array::Reals(values) => format!("{:?}", values[self.index]).into(),
            Array::Integers(values) => values[self.index].to_string().into(),
            Array::Texts(values) => values[self.index].trim().into(),
        }
    }

    fn value(&self, column: usize, mark: DecimalMark) -> Option<Cell> {
        match &self.columns[column].values {
            Array::Reals(values) => Some(Cell::Number(fixed_point(values[self.index])?, None)),
            Array::Integers(values) => Some(Cell::Number(Ticks::from(values[self.index]) * ONE, None)),
            Array::Texts(_) => Cell::parse(&self.text(column), mark),
        }
    }

    fn is_any_of(&self, column: usize, words: &[&str]) -> bool {
        match &self.columns[column].values {
            Array::Reals(values) => values[self.index].is_nan() && words.contains(&""),
            Array::Integers(_) => false,
            Array::Texts(_) => words.iter().any(|word| self.text(column).eq_ignore_ascii_case(word)),
        }
    }
}

/// Reads the columns as the table reader would read them from a file. Messages name a packet by its index from 0.
pub fn read(columns: &[Column], options: &ReadOptions) -> Result<Log> {
    let length = columns.first().map_or(0, |column| column.values.len());
    if columns.len() > MAX_COLUMNS || columns.iter().any(|column| column.values.len() != length) {
        return Err(Error::new(format!("a trace is one column of numbers, or up to {MAX_COLUMNS} of the same length")));
    }
    // The first rows are written out, since messages quote them and nameless columns are told apart by them.
    let written = |index| Row {
        line: index as u32,
        cells: (0..columns.len()).map(|column| ArrayRow { columns, index }.text(column).into_owned().into()).collect(),
    };
    let rows: Vec<_> = (0..length.min(SAMPLE)).map(written).collect();
    let numeric: Vec<_> = (0..columns.len()).filter(|&at| rows.iter().any(|row| is_value(row.cell(at)))).collect();
    if numeric.is_empty() {
        return Err(Error::new("the trace holds no packets: there is no column of times or gaps"));
    }
    let headings = columns.iter().map(|column| Heading::new(&column.name)).collect();
    let layout = Layout { separator: Separator::None, headings, numeric, first_line: 0, rows };
    let mut table = Table::new(&layout, "index", options)?;
    let mut selection = Selection::new(&layout, options)?;
    for row in (0..length).map(|index| ArrayRow { columns, index }) {
        if !table.log.is_full(options) && selection.admits(&row) {
            table.add(row.index as u32, &row)?;
        }
    }
    selection.check(&layout, options)?;
    table.finish()
}

#[cfg(test)]
mod tests {
    use crate::trace::{Array, Column, ReadOptions, chosen, formats, recording_of_columns};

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
    fn a_bad_value_is_named_by_its_index() {
        for bad in [f64::NAN, f64::INFINITY, -1.0, 1e300] {
            let columns = [column("gap", Array::Reals(vec![1.0, 2.0, bad]))];
            let message = recording_of_columns("calls", &columns, &ReadOptions::default()).unwrap_err().to_string();
            assert!(message.starts_with("calls: index 2: "), "{message}");
        }
    }
}
