//! Which column holds what, and how its numbers are written.

use super::cell::{Cell, DecimalMark, MISSING, Unit};
use super::column_name::{Heading, Role};
use super::layout::Layout;
use super::row::Cells;
use crate::error::{Error, Result};
use crate::trace::formats::lines::Separator;
use crate::trace::log::{ONE, quoted};
use crate::trace::options::{ReadOptions, Values};

/// Indices of the columns in use.
pub struct Columns {
    /// Times, gaps or send times; `None` if there are delays alone.
    pub time: Option<usize>,
    /// The day, where `time` has only the time of day.
    pub day: Option<usize>,
    pub receive: Option<usize>,
    pub delay: Option<usize>,
    pub service: Option<usize>,
    pub size: Option<usize>,
    pub sequence: Option<usize>,
    /// A flow's name, or its source and destination.
    pub flow: Vec<usize>,
    pub mark: DecimalMark,
}

/// The roles of a column that says when packets came, the most telling first.
const TIME_ROLES: [Role; 6] = [Role::Send, Role::Times, Role::Gaps, Role::Deltas, Role::Receive, Role::Date];

impl Layout<'_> {
    pub fn columns(&self, options: &ReadOptions) -> Result<Columns> {
        let asked = |key, name: &Option<String>| name.as_deref().map(|name| self.find(name, key, options)).transpose();
        let (main, own_delay) = (asked("column", &options.column)?, asked("delay_column", &options.delay_column)?);
        let (time, delay) = self.time_and_delay(main, own_delay, options)?;
        let beside = |role| self.with_role(role).into_iter().find(|&column| ![time, delay].contains(&Some(column)));
        let is_send = time.is_some_and(|time| self.headings[time].role == Some(Role::Send)) && own_delay.is_none();
        let receive = asked("receive_column", &options.receive_column)?.or(beside(Role::Receive).filter(|_| is_send));
        if time.is_none() && receive.is_some() {
            return Err(self.ask_for_column("receive times need a column of send times", "column", options));
        }
        let (delay, service) = (delay.filter(|_| receive.is_none()), asked("service_column", &options.service_column)?);
        let size = asked("size_column", &options.size_column)?
            .or(beside(Role::Size))
            .or_else(|| self.nameless_sizes(time?).filter(|_| receive.or(delay).or(service).is_none()));
        let used = [time, receive, delay, service, size];
        if let Some(twice) = (0..used.len()).find_map(|at| used[at].filter(|_| used[..at].contains(&used[at]))) {
            return Err(Error::new(format!("{} is asked to hold two different things", self.label(twice))));
        }
        let flow = match (beside(Role::Flow), beside(Role::Source), beside(Role::Destination)) {
            (Some(flow), ..) => vec![flow],
            (None, Some(source), Some(destination)) => vec![source, destination],
            (None, None, Some(host)) if delay.is_some() => vec![host],
            _ => Vec::new(),
        };
        let is_time_of_day = time.is_some_and(|time| matches!(self.sample(time).next(), Some(Cell::TimeOfDay(_))));
        Ok(Columns {
            time,
            day: beside(Role::Date).filter(|_| is_time_of_day),
            receive,
            delay,
            service,
            size,
            sequence: beside(Role::Sequence).filter(|_| receive.or(delay).is_some()),
            flow,
            mark: self.decimal_mark(&[time, receive, delay, service], size)?,
        })
    }

    /// The columns of times and of delays, of which there is at least one. `main` and `delay` are the user's choices.
    ///
    /// Beside delays, a column holds times only if its name or the user says so.
    fn time_and_delay(
        &self,
        main: Option<usize>,
        delay: Option<usize>,
        options: &ReadOptions,
    ) -> Result<(Option<usize>, Option<usize>)> {
        let named_delays = self.delay_columns();
        let has_named_times = TIME_ROLES.iter().any(|&role| self.with_role(role).iter().any(|&at| Some(at) != delay));
        let time = || main.map_or_else(|| self.time_column(delay, options), Ok).map(Some);
        let only_named = || match named_delays[..] {
            [column] => Ok(column),
            _ => Err(self.ask_for_column("several columns hold delays", "delay_column", options)),
        };
        let is_main_delay = main.is_some_and(|main| named_delays.contains(&main));
        let has_receive_times = options.receive_column.is_some()
            || [Role::Send, Role::Receive].iter().all(|&role| !self.with_role(role).is_empty());
        match (options.values, delay) {
            (Some(Values::Delays), Some(_)) if main.is_none() || main == delay => Ok((None, delay)),
            (_, Some(_)) if main.is_some() || has_named_times => Ok((time()?, delay)),
            (_, Some(_)) => Ok((None, delay)),
            (Some(Values::Delays), _) if main.is_some() || named_delays.is_empty() => Ok((None, time()?)),
            (Some(Values::Delays), _) => Ok((None, Some(only_named()?))),
            _ if named_delays.is_empty() => Ok((time()?, None)),
            (Some(_), _) if is_main_delay || !(main.is_some() || has_named_times) => {
                Ok((Some(main.map_or_else(|| self.time_column(None, options).or_else(|_| only_named()), Ok)?), None))
            }
            _ if options.needs_times
                && (is_main_delay || (main.is_none() && self.numeric.iter().all(|at| named_delays.contains(at)))) =>
            {
                let (column, gaps) = (self.label(main.unwrap_or(named_delays[0])), options.spell("values", "gaps"));
                Err(Error::new(format!(
                    "{column} holds delays, which do not say when packets arrive; if they are gaps, write {gaps}"
                )))
            }
            _ if options.needs_times || (has_receive_times && !is_main_delay) => Ok((time()?, None)),
            _ if is_main_delay => Ok((None, main)),
            _ if main.is_some() || has_named_times => Ok((time()?, Some(only_named()?))),
            _ => Ok((None, Some(only_named()?))),
        }
    }

    /// The columns that are named for delays and hold no text in their place.
    pub fn delay_columns(&self) -> Vec<usize> {
        let is_numeral =
            |cell: &str| cell.trim_start_matches(['(', '<', '-']).starts_with(|c: char| c.is_ascii_digit());
        let has_numbers = |column| {
            self.numeric.contains(&column)
                || self.rows.iter().any(|row| is_numeral(row.cell(column)))
                || self.rows[0].is_any_of(column, &MISSING)
        };
        (0..self.headings.len()).filter(|&column| self.headings[column].is_of_delays() && has_numbers(column)).collect()
    }

    /// The unit of a column's first value, or else that in its name. Dates count seconds.
    pub fn own_unit(&self, column: usize, mark: DecimalMark) -> Option<Unit> {
        match self.rows.iter().find_map(|row| Cell::parse(row.cell(column), mark)) {
            Some(Cell::Number(_, unit)) => unit.or(self.headings[column].unit),
            Some(_) => Some(Unit::Time(1.0)),
            None => self.headings[column].unit,
        }
    }

    /// A column as messages name it.
    pub fn label(&self, column: usize) -> String {
        match self.headings[column].name.as_str() {
            "" => format!("column {}", column + 1),
            name => format!("column {}", quoted(name)),
        }
    }

    pub fn with_role(&self, role: Role) -> Vec<usize> {
        (0..self.headings.len()).filter(|&column| self.headings[column].role == Some(role)).collect()
    }

    pub fn sample(&self, column: usize) -> impl Iterator<Item = Cell> {
        self.rows.iter().filter_map(move |row| Cell::guess(row.cell(column)))
    }

    pub fn find(&self, name: &str, key: &str, options: &ReadOptions) -> Result<usize> {
        let named = |matches: &dyn Fn(&Heading) -> bool| self.headings.iter().position(matches);
        let numbered = name.trim().parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        named(&|heading| !name.is_empty() && heading.name == name)
            .or(numbered.filter(|&column| column < self.headings.len()))
            .or_else(|| named(&|heading| heading.answers_to(name)))
            .ok_or_else(|| self.ask_for_column(&format!("there is no column {}", quoted(name)), key, options))
    }

    fn ask_for_column(&self, problem: &str, key: &str, options: &ReadOptions) -> Error {
        let example = match key {
            "where" => format!("1={}", self.rows[0].cell(0)),
            _ => (self.likeliest(key) + 1).to_string(),
        };
        self.ask_with(problem, &options.spell(key, &example))
    }

    /// An error that lists the columns, with an `example` of picking one.
    pub fn ask_with(&self, problem: &str, example: &str) -> Error {
        let describe = |(column, heading): (usize, &Heading)| match heading.name.as_str() {
            "" => format!("{} (starting {})", column + 1, quoted(self.rows[0].cell(column))),
            name => format!("{} ({})", column + 1, quoted(name)),
        };
        let columns: Vec<_> = self.headings.iter().enumerate().take(20).map(describe).collect();
        Error::new(format!(
            "{problem}; give a name or a number, as in {example}. The columns are {}",
            columns.join(", ")
        ))
    }

    /// The column that would best serve as the value of the option `key`, so that a message's example works.
    fn likeliest(&self, key: &str) -> usize {
        let fitness = |&column: &usize| {
            let (role, is_whole) = (self.headings[column].role, self.sample(column).all(|cell| whole(cell).is_some()));
            let is_named = match key {
                "column" => role.is_some_and(|role| TIME_ROLES.contains(&role)),
                "size_column" => role == Some(Role::Size),
                "receive_column" => role == Some(Role::Receive),
                _ => self.headings[column].is_of_delays(),
            };
            // Times usually come before whatever is measured at them.
            let place = if key == "column" { usize::MAX - column } else { column };
            (is_named, role.is_none(), is_whole == (key == "size_column"), place)
        };
        self.numeric.iter().copied().max_by_key(fitness).unwrap_or(0)
    }

    /// The column of times or gaps, which is not `taken`.
    fn time_column(&self, taken: Option<usize>, options: &ReadOptions) -> Result<usize> {
        let mut roles = TIME_ROLES;
        if options.values == Some(Values::Gaps) {
            roles[..4].rotate_left(2);
        }
        let free = |role| self.with_role(role).into_iter().filter(|&column| Some(column) != taken).collect::<Vec<_>>();
        let named = roles.into_iter().map(free).find(|columns| !columns.is_empty());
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
            _ => {
                let what = if options.values == Some(Values::Delays) { "delays" } else { "times or gaps" };
                Err(self.ask_for_column(&format!("it is not clear which column holds the {what}"), "column", options))
            }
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
    pub fn decimal_mark(&self, times: &[Option<usize>], size: Option<usize>) -> Result<DecimalMark> {
        let (mut doubtful_time, mut doubtful_size) = (None, None);
        for row in &self.rows {
            for column in times.iter().copied().chain([size]).flatten() {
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
