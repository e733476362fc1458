//! From the rows of a table to packets.

use std::collections::hash_map::{Entry, HashMap};

use super::bare_numbers;
use super::calendar::Calendar;
use super::cell::{Cell, Unit};
use super::columns::Columns;
use super::heading::Role;
use super::layout::{Cells, Layout};
use crate::error::{Error, Result};
use crate::trace::formats::dates::{DAY, looks_like_date};
use crate::trace::log::{Log, ONE, Packet, Tag, Ticks, quoted, real};
use crate::trace::options::{ReadOptions, Values};

const DATE_EXAMPLE: &str = "2024-01-31 12:00:00.25";
/// What a receive time may read if the packet never came.
const LOST: [&str; 8] = ["", "-", "lost", "na", "n/a", "nan", "null", "none"];

/// Turns rows into packets.
pub struct Table<'a> {
    pub layout: &'a Layout<'a>,
    pub columns: Columns,
    options: &'a ReadOptions,
    /// Seconds in the unit of the time column, if anyone has said.
    stated_unit: Option<f64>,
    /// The first time read, whose kind all others must share.
    first: Option<Cell>,
    calendar: Calendar,
    flows: HashMap<String, u32>,
    pub log: Log,
}

impl<'a> Table<'a> {
    pub fn new(layout: &'a Layout, place_name: &'static str, options: &'a ReadOptions) -> Result<Self> {
        let columns = layout.columns(options)?;
        let first = layout.rows.iter().find_map(|row| Cell::parse(row.cell(columns.time), columns.mark));
        let own = match first {
            Some(Cell::Number(_, unit)) => unit.or(layout.headings[columns.time].unit),
            Some(_) => Some(Unit::Time(1.0)),
            None => None,
        };
        let own = own.and_then(|unit| if let Unit::Time(seconds) = unit { Some(seconds) } else { None });
        let stated_unit = match options.unit.as_deref().map(|name| (name, Unit::named(name))) {
            None => own,
            Some((_, Some(Unit::Time(seconds)))) if own.is_none_or(|own| own == seconds) => Some(seconds),
            Some((name, Some(Unit::Time(_)))) => {
                let (column, option) = (layout.label(columns.time), options.spell("unit", name));
                return Err(Error::new(format!("{column} gives its own unit, which {option} contradicts")));
            }
            Some((name, _)) => {
                let problem = "is not a unit of time; write s, ms, us, ns, ps, min, h or d";
                return Err(Error::new(format!("{} {problem}", quoted(name))));
            }
        };
        let mut log = Log::new(place_name);
        log.unit = stated_unit.unwrap_or(1.0);
        log.has_delays = columns.receive.is_some();
        log.wants_choice = columns.flow.len() == 1;
        Ok(Self {
            layout,
            columns,
            options,
            stated_unit,
            first: None,
            calendar: Calendar::default(),
            flows: HashMap::new(),
            log,
        })
    }

    pub fn is_full(&self) -> bool {
        self.log.is_full(self.options)
    }

    pub fn add(&mut self, place: u32, row: &impl Cells) -> Result<()> {
        let name = self.columns.flow.iter().map(|&column| row.text(column)).collect::<Vec<_>>().join(" > ");
        let flow = match self.flows.entry(name) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let flow = self.log.add_flow(new.key(), place)?;
                *new.insert(flow)
            }
        };
        let packet = self.packet(place, flow, row).map_err(|problem| self.log.error_at(place, &problem))?;
        self.log.push(packet, self.options)
    }

    fn packet(&mut self, place: u32, flow: u32, row: &impl Cells) -> std::result::Result<Packet, String> {
        let mark = self.columns.mark;
        let value = self.time(row, self.columns.time, self.log.packets.last().map(|packet| packet.value))?;
        let delay = match self.columns.receive {
            Some(column) if !row.is_any_of(column, &LOST) => real(self.time(row, column, Some(value))? - value),
            _ => f64::NAN,
        };
        let size = self.columns.size.filter(|&column| !row.is_any_of(column, &[""]));
        let size = size.map_or(Ok(f64::NAN), |column| self.size(row, column))?;
        let tag = match self.columns.sequence.and_then(|column| row.value(column, mark)) {
            Some(Cell::Number(ticks, None)) if ticks % ONE == 0 && (ticks / ONE).abs() < 1 << 60 => {
                Tag::Sequence((ticks / ONE) as i64)
            }
            _ => Tag::None,
        };
        self.calendar.end_row(self.log.packets.len());
        Ok(Packet { value, size, delay, flow, place, tag })
    }

    /// A time in the log's unit. A time of day is put on the day that brings it within twelve hours of `near`.
    fn time(&mut self, row: &impl Cells, column: usize, near: Option<Ticks>) -> std::result::Result<Ticks, String> {
        let dated = self.columns.day.map(|day| format!("{} {}", row.text(day), row.text(column)));
        let text = || dated.as_deref().map_or_else(|| row.text(column), Into::into);
        let cell = match &dated {
            Some(dated) => Cell::parse(dated, self.columns.mark),
            None => row.value(column, self.columns.mark),
        };
        let cell = cell.ok_or_else(|| self.bad_cell(&text(), column, "a time or a gap"))?;
        if std::mem::discriminant(&cell) != std::mem::discriminant(self.first.get_or_insert(cell)) {
            return Err(self.bad_cell(&text(), column, "written like the first time in the file"));
        }
        match cell {
            Cell::Date(time) | Cell::TimeOfDay(time) => {
                let ticks = self.calendar.ticks(time, column != self.columns.time);
                let ticks = ticks.map_err(|problem| format!("{} {problem}", quoted(&text())))?;
                let near = near.filter(|_| matches!(cell, Cell::TimeOfDay(_)) && !self.is_gaps());
                Ok(near.map_or(ticks, |near| ticks + (near - ticks + DAY / 2).div_euclid(DAY) * DAY))
            }
            Cell::Number(ticks, unit) => match unit.or(self.layout.headings[column].unit) {
                Some(Unit::Time(seconds)) if seconds != self.log.unit => {
                    let scaled = ticks as f64 * (seconds / self.log.unit);
                    let fits = scaled.abs() < 1e37;
                    fits.then_some(scaled as Ticks).ok_or_else(|| self.bad_cell(&text(), column, "within range"))
                }
                Some(Unit::Size(_)) if unit.is_some() => Err(self.bad_cell(&text(), column, "a time or a gap")),
                _ => Ok(ticks),
            },
        }
    }

    fn size(&self, row: &impl Cells, column: usize) -> std::result::Result<f64, String> {
        if let Some(Cell::Number(ticks @ 0.., unit)) = row.value(column, self.columns.mark)
            && let Unit::Size(bits) = unit.or(self.layout.headings[column].unit).unwrap_or(Unit::Size(8.0))
        {
            return Ok(real(ticks) * bits);
        }
        Err(self.bad_cell(&row.text(column), column, "a size in bytes"))
    }

    fn bad_cell(&self, text: &str, column: usize, wanted: &str) -> String {
        let column = self.layout.label(column);
        match text {
            "" => format!("{column} is empty; fill it in or delete the row"),
            _ if looks_like_date(text) && Cell::guess(text).is_none() => {
                format!("{} is no valid date with a four-digit year; write dates as {DATE_EXAMPLE}", quoted(text))
            }
            _ if Cell::guess(text).is_some() && Cell::parse(text, self.columns.mark).is_none() => {
                format!("{} in {column} has another decimal mark than the numbers above it", quoted(text))
            }
            _ => {
                format!("{} in {column} is not {wanted}; correct it or start the row with # and a space", quoted(text))
            }
        }
    }

    /// What the user or the header says that the values are.
    fn stated_values(&self) -> Option<Values> {
        self.options.values.or(match self.layout.headings[self.columns.time].role {
            Some(Role::Gaps | Role::Deltas) => Some(Values::Gaps),
            Some(Role::Times | Role::Send | Role::Receive | Role::Date) => Some(Values::Times),
            _ => self.log.has_delays.then_some(Values::Times),
        })
    }

    fn is_gaps(&self) -> bool {
        self.stated_values() == Some(Values::Gaps)
    }

    pub fn finish(mut self) -> Result<Log> {
        let (options, layout, time) = (self.options, self.layout, self.columns.time);
        let Some(first) = self.first else { return Err(Error::new("the file holds no packets")) };
        self.calendar.settle(&mut self.log.packets).map_err(|place| {
            let problem = "day and month cannot be told apart, as no date in the file has a day above 12";
            self.log.error_at(place, &format!("{problem}; write dates as {DATE_EXAMPLE}"))
        })?;
        let is_dated = !matches!(first, Cell::Number(..));
        if self.is_gaps() && (self.log.has_delays || matches!(first, Cell::Date(_))) {
            let (column, option) = (layout.label(time), options.spell("values", "times"));
            return Err(Error::new(format!("{column} holds dates or send times, not gaps; write {option}")));
        }
        let stated = self.stated_values().or(is_dated.then_some(Values::Times));
        self.log.values = stated.map_or_else(|| bare_numbers::times_or_gaps(&self.log, options), Ok)?;
        if self.log.values == Values::Times && self.stated_unit.is_none() {
            bare_numbers::check_seconds(&self.log, options)?;
        }
        self.log.opens_with_zero = layout.headings[time].role == Some(Role::Deltas);

        let what = match (self.log.values, self.log.has_delays) {
            (Values::Gaps, _) => "gaps",
            (Values::Times, true) => "send times",
            (Values::Times, false) => "times",
        };
        let unit = ["s", "ms", "us", "ns", "ps", "min", "h", "d"]
            .into_iter()
            .find(|name| Unit::named(name) == Some(Unit::Time(self.log.unit)));
        let mut reading = format!("{what} in {} from {}", unit.unwrap_or("s"), layout.label(time));
        for (what, column) in [("receive times", self.columns.receive), ("sizes", self.columns.size)] {
            reading.extend(column.map(|column| format!(", {what} from {}", layout.label(column))));
        }
        self.log.reading = reading;
        Ok(self.log)
    }
}
