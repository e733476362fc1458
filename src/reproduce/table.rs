//! A small table, for Markdown, CSV and the terminal.

use crate::report::data::csv;
use crate::report::sheets::sheet::{Align, Cell, Grid};

#[derive(Clone)]
pub struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { header: header.into_iter().map(|name| name.to_string()).collect(), rows: Vec::new() }
    }

    /// A table with a column for each value, after one for the rows' names.
    pub fn across(name: &str, values: impl IntoIterator<Item = impl ToString>) -> Self {
        Self::new([name.to_owned()].into_iter().chain(values.into_iter().map(|value| value.to_string())))
    }

    pub fn row(&mut self, name: impl ToString, cells: impl IntoIterator<Item = impl ToString>) {
        self.rows.push([name.to_string()].into_iter().chain(cells.into_iter().map(|cell| cell.to_string())).collect());
    }

    /// Columns of numbers stand to the right.
    fn align(&self, column: usize) -> Align {
        let is_number = |row: &Vec<String>| row[column].starts_with(|first: char| first.is_ascii_digit());
        if column > 0 && self.rows.iter().any(is_number) { Align::Right } else { Align::Left }
    }

    pub fn to_markdown(&self) -> String {
        let line = |cells: &Vec<String>| {
            format!("| {} |\n", cells.iter().map(|cell| cell.replace('|', "\\|")).collect::<Vec<_>>().join(" | "))
        };
        let rule = |column| if self.align(column) == Align::Right { "--:".into() } else { "---".into() };
        [&self.header, &(0..self.header.len()).map(rule).collect()].into_iter().chain(&self.rows).map(line).collect()
    }

    pub fn to_csv(&self) -> String {
        let cell = |cell: &String| if cell.parse::<f64>().is_ok() { cell.clone() } else { csv::text(cell.as_str()) };
        csv::write(self.header.iter().map(String::as_str), self.rows.iter().map(|row| row.iter().map(cell).collect()))
    }

    pub fn to_text(&self) -> String {
        let columns = self.header.iter().enumerate().map(|(column, name)| (name.clone(), self.align(column)));
        let lines = self.rows.iter().map(|row| row.iter().map(Cell::from).collect());
        Grid { columns: columns.collect(), groups: vec![lines.collect()] }.to_text(false)
    }
}
