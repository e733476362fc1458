//! Which column holds what, and how its numbers are written.

use super::cell::{Cell, DecimalMark, Unit};
use super::heading::{Heading, Role};
use super::layout::Layout;
use crate::error::{Error, Result};
use crate::trace::formats::lines::Separator;
use crate::trace::log::{ONE, quoted};
use crate::trace::options::{ReadOptions, Values};

/// Indices of the columns in use.
pub struct Columns {
    /// Times, gaps or send times.
    pub time: usize,
    /// The day, where `time` has only the time of day.
    pub day: Option<usize>,
    pub receive: Option<usize>,
    pub size: Option<usize>,
    pub sequence: Option<usize>,
    /// A flow's name, or its source and destination.
    pub flow: Vec<usize>,
    pub mark: DecimalMark,
}

impl Layout<'_> {
    pub fn columns(&self, options: &ReadOptions) -> Result<Columns> {
        let asked = |key, name: &Option<String>| name.as_deref().map(|name| self.find(name, key, options)).transpose();
        let time = asked("column", &options.column)?.map_or_else(|| self.time_column(options), Ok)?;
        let beside = |role| self.with_role(role).into_iter().find(|&column| column != time);
        let is_send = self.headings[time].role == Some(Role::Send);
        let receive = asked("receive_column", &options.receive_column)?.or(beside(Role::Receive).filter(|_| is_send));
        let size = asked("size_column", &options.size_column)?
            .or(beside(Role::Size))
            .or_else(|| self.nameless_sizes(time).filter(|_| receive.is_none()));
        if [receive, size].contains(&Some(time)) {
            return Err(Error::new(format!("{} is asked to hold two different things", self.label(time))));
        }
        let flow = match (beside(Role::Flow), beside(Role::Source), beside(Role::Destination)) {
            (Some(flow), ..) => vec![flow],
            (None, Some(source), Some(destination)) => vec![source, destination],
            _ => Vec::new(),
        };
        let is_time_of_day = matches!(self.sample(time).next(), Some(Cell::TimeOfDay(_)));
        Ok(Columns {
            time,
            day: beside(Role::Date).filter(|_| is_time_of_day),
            receive,
            size,
            sequence: beside(Role::Sequence).filter(|_| receive.is_some()),
            flow,
            mark: self.decimal_mark([Some(time), receive], size)?,
        })
    }

    /// A column as messages name it.
    pub fn label(&self, column: usize) -> String {
        match self.headings[column].name.as_str() {
            "" => format!("column {}", column + 1),
            name => format!("column {}", quoted(name)),
        }
    }

    fn with_role(&self, role: Role) -> Vec<usize> {
        (0..self.headings.len()).filter(|&column| self.headings[column].role == Some(role)).collect()
    }

    fn sample(&self, column: usize) -> impl Iterator<Item = Cell> {
        self.rows.iter().filter_map(move |row| Cell::guess(row.cell(column)))
    }

    fn find(&self, name: &str, key: &str, options: &ReadOptions) -> Result<usize> {
        let named = |matches: &dyn Fn(&Heading) -> bool| self.headings.iter().position(matches);
        let numbered = name.trim().parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        named(&|heading| !name.is_empty() && heading.name == name)
            .or(numbered.filter(|&column| column < self.headings.len()))
            .or_else(|| named(&|heading| heading.answers_to(name)))
            .ok_or_else(|| self.ask_for_column(&format!("there is no column {}", quoted(name)), key, options))
    }

    fn ask_for_column(&self, problem: &str, key: &str, options: &ReadOptions) -> Error {
        let describe = |(column, heading): (usize, &Heading)| match heading.name.as_str() {
            "" => format!("{} (starting {})", column + 1, quoted(self.rows[0].cell(column))),
            name => format!("{} ({})", column + 1, quoted(name)),
        };
        let columns: Vec<_> = self.headings.iter().enumerate().take(20).map(describe).collect();
        let example = options.spell(key, &(self.numeric[0] + 1).to_string());
        Error::new(format!(
            "{problem}; give a name or a number, as in {example}. The columns are {}",
            columns.join(", ")
        ))
    }

    fn time_column(&self, options: &ReadOptions) -> Result<usize> {
        let mut roles = [Role::Send, Role::Times, Role::Gaps, Role::Deltas, Role::Receive, Role::Date];
        if options.values == Some(Values::Gaps) {
            roles[..4].rotate_left(2);
        }
        let named = roles.into_iter().map(|role| self.with_role(role)).find(|columns| !columns.is_empty());
        let candidates = named.unwrap_or_else(|| {
            let mut open: Vec<_> = self.numeric.iter().copied().filter(|&c| self.headings[c].role.is_none()).collect();
            if open.len() > 1 {
                // Sizes and counters are whole numbers; times seldom are.
                open.retain(|&column| self.sample(column).any(|cell| whole(cell).is_none()));
            }
            open
        });
        match candidates[..] {
            [column] => Ok(column),
            _ if self.rows.len() == 1 => Err(Error::new(format!(
                "line {}: this is the only row, and a trace needs one for each packet",
                self.first_line
            ))),
            _ => Err(self.ask_for_column("it is not clear which column holds the times or gaps", "column", options)),
        }
    }

    /// The other of two nameless columns, if it looks like packet sizes and not like a counter.
    fn nameless_sizes(&self, time: usize) -> Option<usize> {
        let other = 1_usize.checked_sub(time).filter(|_| self.numeric == [0, 1] && self.headings.len() == 2)?;
        let sizes: Vec<_> = self.sample(other).map(whole).collect::<Option<_>>()?;
        let are_plausible = sizes.iter().all(|size| (14..=65_535).contains(size)) && !sizes.is_sorted_by(|a, b| a < b);
        (are_plausible && self.headings[other].name.is_empty()).then_some(other)
    }

    /// The mark that the first number with only one reading has. `1,234` and `1.234` have two.
    fn decimal_mark(&self, times: [Option<usize>; 2], size: Option<usize>) -> Result<DecimalMark> {
        let (mut doubtful_time, mut doubtful_size) = (None, None);
        for row in &self.rows {
            for column in times.into_iter().chain([size]).flatten() {
                let cell = row.cell(column);
                let doubtful = if Some(column) == size { &mut doubtful_size } else { &mut doubtful_time };
                match (Cell::parse(cell, DecimalMark::Point), Cell::parse(cell, DecimalMark::Comma)) {
                    (Some(_), None) => return Ok(DecimalMark::Point),
                    (None, Some(_)) => return Ok(DecimalMark::Comma),
                    (point, comma) if point != comma => *doubtful = doubtful.or(Some((row.line, cell))),
                    _ => {}
                }
            }
        }
        let counts_bytes = size.is_some_and(|size| !matches!(self.headings[size].unit, Some(Unit::Size(1000.0..))));
        let doubtful = match (doubtful_time, doubtful_size) {
            // No packet is 1.5 bytes long, so the mark in 1.500 groups thousands.
            (None, Some((_, cell))) if counts_bytes && cell.ends_with(|c: char| c.is_ascii_digit()) => {
                return Ok(if cell.contains(',') { DecimalMark::Point } else { DecimalMark::Comma });
            }
            (time, size) => time.or(size),
        };
        match doubtful.filter(|(_, cell)| cell.contains(',')) {
            None => Ok(DecimalMark::Point),
            Some(_) if self.separator == Separator::Mark(';') => Ok(DecimalMark::Comma),
            Some((line, cell)) => Err(Error::new(format!(
                "line {line}: the comma in {} could mark decimals or thousands; save the numbers with a decimal \
                 point and without grouping",
                quoted(cell)
            ))),
        }
    }
}

fn whole(cell: Cell) -> Option<i128> {
    match cell {
        Cell::Number(ticks, None) if ticks % ONE == 0 => Some(ticks / ONE),
        _ => None,
    }
}
