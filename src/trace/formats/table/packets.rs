//! From the rows of a table to packets.

use std::collections::HashMap;

use super::bare_numbers;
use super::cell::{Cell, DecimalMark, MISSING, Unit};
use super::column_name::Role;
use super::columns::Columns;
use super::date_convention::Calendar;
use super::layout::Layout;
use super::row::Cells;
use crate::error::{Error, Result};
use crate::trace::formats::dates::{DAY, looks_like_date};
use crate::trace::log::{Log, ONE, Packet, Tag, Ticks, in_seconds, quoted, real};
use crate::trace::options::{ReadOptions, Values};

const DATE_EXAMPLE: &str = "2024-01-31 12:00:00.25";

/// Turns rows into packets.
pub struct Table<'a> {
    pub layout: &'a Layout<'a>,
    pub columns: Columns,
    options: &'a ReadOptions,
    /// Seconds in the unit of the time column, if anyone has said.
    stated_unit: Option<f64>,
    /// The same for the delays.
    delay_unit: Option<f64>,
    /// The first time read, whose kind all others must share.
    first: Option<Cell>,
    calendar: Calendar,
    flows: HashMap<String, u32>,
    pub log: Log,
}

impl<'a> Table<'a> {
    pub fn new(layout: &'a Layout, place_name: &'static str, options: &'a ReadOptions) -> Result<Self> {
        let columns = layout.columns(options)?;
        let unit_of =
            |column, key, given: &Option<String>| stated_unit(layout, column, columns.mark, key, given, options);
        // Beside times whose unit is plain, a `unit` can only be meant for the delays.
        let is_plain = |time: usize| {
            let is_epoch = |cell| matches!(cell, Cell::Number(ticks, _) if bare_numbers::EPOCH.contains(&real(ticks)));
            layout.own_unit(time, columns.mark).is_some() || layout.sample(time).all(is_epoch)
        };
        let is_bare = |delay: usize| options.delay_unit.is_none() && layout.own_unit(delay, columns.mark).is_none();
        let time_unit = if columns.delay.is_some_and(is_bare) && columns.time.is_some_and(is_plain) {
            &None
        } else {
            &options.unit
        };
        let stated_unit = columns.time.map_or(Ok(None), |time| unit_of(time, "unit", time_unit))?;
        let delay_unit = match columns.delay {
            None => None,
            Some(delay) if options.delay_unit.is_some() => unit_of(delay, "delay_unit", &options.delay_unit)?,
            Some(delay) if columns.time.is_none() || is_bare(delay) => unit_of(delay, "unit", &options.unit)?,
            Some(delay) => unit_of(delay, "unit", &None)?,
        };
        let role = |column: Option<usize>| layout.headings[column?].role;
        let mut log = Log::new(place_name);
        log.unit = stated_unit.unwrap_or(1.0);
        log.has_delays = columns.receive.or(columns.delay).is_some();
        log.is_round_trip = role(columns.delay) == Some(Role::RoundTrip);
        log.times_are_receipts = columns.delay.is_some() && role(columns.time) == Some(Role::Receive);
        log.wants_choice = columns.flow.len() == 1 || columns.delay.is_some();
        Ok(Self {
            layout,
            columns,
            options,
            stated_unit,
            delay_unit,
            first: None,
            calendar: Calendar::default(),
            flows: HashMap::new(),
            log,
        })
    }

    pub fn add(&mut self, place: u32, row: &impl Cells) -> Result<()> {
        let flow = self.flow(place, row)?;
        let packet = self.packet(place, flow, row).map_err(|problem| self.log.error_at(place, &problem))?;
        self.log.push(packet, self.options)
    }

    fn flow(&mut self, place: u32, row: &impl Cells) -> Result<u32> {
        let name = match self.columns.flow[..] {
            [] if !self.log.flows.is_empty() => return Ok(0),
            [column] => row.text(column),
            _ => self.columns.flow.iter().map(|&column| row.text(column)).collect::<Vec<_>>().join(" > ").into(),
        };
        if let Some(&known) = self.flows.get(&*name) {
            return Ok(known);
        }
        let flow = self.log.add_flow(&name, place)?;
        self.flows.insert(name.into_owned(), flow);
        Ok(flow)
    }

    fn packet(&mut self, place: u32, flow: u32, row: &impl Cells) -> std::result::Result<Packet, String> {
        let mark = self.columns.mark;
        let value = match self.columns.time {
            Some(column) => self.time(row, column, self.log.packets.last().map(|packet| packet.value))?,
            None => self.log.packets.len() as Ticks,
        };
        let delay = match (self.columns.receive, self.columns.delay) {
            (Some(column), _) | (_, Some(column)) if row.is_any_of(column, &MISSING) => f64::NAN,
            (Some(column), _) => {
                let received = self.time(row, column, Some(value))?;
                self.log.seconds(received - value)
            }
            (_, Some(column)) => (self.duration(row, column, self.delay_unit))
                .ok_or_else(|| self.bad_cell(&row.text(column), column, "a delay, nor NA for a lost packet"))?,
            (None, None) => f64::NAN,
        };
        let service = self.columns.service.map_or(Ok(f64::NAN), |column| {
            let service = self.duration(row, column, Some(self.service_unit(column))).filter(|&time| time >= 0.0);
            service.ok_or_else(|| self.bad_cell(&row.text(column), column, "a service time"))
        })?;
        let size = self.columns.size.filter(|&column| !row.is_any_of(column, &[""]));
        let size = size.map_or(Ok(f64::NAN), |column| self.size(row, column))?;
        let tag = match self.columns.sequence.and_then(|column| row.value(column, mark)) {
            Some(Cell::Number(ticks, None)) if ticks % ONE == 0 && (ticks / ONE).abs() < 1 << 60 => {
                Tag::Sequence((ticks / ONE) as i64)
            }
            _ => Tag::None,
        };
        self.calendar.end_row(self.log.packets.len());
        Ok(Packet { value, size, delay, service, flow, place, tag })
    }

    /// Seconds in the unit of the service times, which is that of the arrivals unless their column names another.
    fn service_unit(&self, column: usize) -> f64 {
        self.layout.headings[column].unit.and_then(Unit::seconds).unwrap_or(self.log.unit)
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
                let ticks = self.calendar.ticks(time, Some(column) != self.columns.time);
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

    /// A length of time in seconds. `unit` is for a number that has none of its own.
    fn duration(&self, row: &impl Cells, column: usize, unit: Option<f64>) -> Option<f64> {
        match row.value(column, self.columns.mark)? {
            Cell::Number(ticks, None) => Some(in_seconds(real(ticks), unit.unwrap_or(1.0))),
            Cell::Number(ticks, Some(own)) => Some(in_seconds(real(ticks), own.seconds()?)),
            Cell::TimeOfDay(time) => Some(real(time.ticks)),
            Cell::Date(_) => None,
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
            "" if self.layout.is_in_memory() => {
                let offer = if self.log.has_delays { String::new() } else { self.options.offer_delays() };
                format!("{column} has a missing value in place of {wanted}; drop the row{offer}")
            }
            "" => format!("{column} is empty; fill it in or delete the row"),
            _ if looks_like_date(text) && Cell::guess(text).is_none() => {
                format!("{} is no valid date with a four-digit year; write dates as {DATE_EXAMPLE}", quoted(text))
            }
            _ if Cell::guess(text).is_some() && Cell::parse(text, self.columns.mark).is_none() => {
                format!("{} in {column} has another decimal mark than the numbers above it", quoted(text))
            }
            _ => {
                format!("{} in {column} is not {wanted}; {}", quoted(text), self.layout.remedy())
            }
        }
    }

    /// What the user or the header says that the values are.
    fn stated_values(&self) -> Option<Values> {
        self.options.values.filter(|&values| values != Values::Delays).or(
            match self.layout.headings[self.columns.time?].role {
                Some(Role::Gaps | Role::Deltas) => Some(Values::Gaps),
                Some(Role::Times | Role::Send | Role::Receive | Role::Date) => Some(Values::Times),
                _ => self.log.has_delays.then_some(Values::Times),
            },
        )
    }

    fn is_gaps(&self) -> bool {
        self.stated_values() == Some(Values::Gaps)
    }

    pub fn finish(mut self) -> Result<Log> {
        if self.log.packets.is_empty() {
            return Err(Error::new("the file holds no packets"));
        }
        self.log.values = self.columns.time.map_or(Ok(Values::Delays), |time| self.settle_times(time))?;
        if let Some(column) = self.columns.delay.filter(|_| self.delay_unit.is_none()) {
            self.doubt_delay_unit(column);
        }
        self.log.reading = self.reading();
        Ok(self.log)
    }

    /// Corrects the dates, and says whether the values of column `time` are times or gaps.
    fn settle_times(&mut self, time: usize) -> Result<Values> {
        let (options, layout) = (self.options, self.layout);
        self.calendar.settle(&mut self.log.packets).map_err(|place| {
            let problem = "day and month cannot be told apart, as no date in the file has a day above 12";
            self.log.error_at(place, &format!("{problem}; write dates as {DATE_EXAMPLE}"))
        })?;
        if self.is_gaps() && (self.columns.receive.is_some() || matches!(self.first, Some(Cell::Date(_)))) {
            let (column, option) = (layout.label(time), options.spell("values", "times"));
            return Err(Error::new(format!("{column} holds dates or send times, not gaps; write {option}")));
        }
        self.log.has_bare_values = matches!(self.first, Some(Cell::Number(..)));
        self.log.opens_with_zero = layout.headings[time].role == Some(Role::Deltas);
        let stated = self.stated_values().or((!self.log.has_bare_values).then_some(Values::Times));
        let values = stated.map_or_else(|| bare_numbers::times_or_gaps(&self.log, options), Ok)?;
        if values == Values::Times && self.stated_unit.is_none() {
            bare_numbers::check_seconds(&self.log, options)?;
            self.log.warnings.extend(bare_numbers::doubt_whole_seconds(&self.log, options));
        }
        Ok(values)
    }

    /// Delays with no unit are seconds, but few networks take a second, and many tools count in milliseconds.
    fn doubt_delay_unit(&mut self, column: usize) {
        let long = self.log.packets.iter().filter(|packet| packet.delay.abs() >= 1.0).count();
        let all = self.log.packets.iter().filter(|packet| !packet.delay.is_nan()).count();
        if 2 * long > all || self.log.unit != 1.0 {
            let (column, option) = (self.layout.label(column), self.options.spell("delay_unit", "ms"));
            self.log.warnings.push(format!("{column} has no unit and is read as seconds; for another, write {option}"));
        }
    }

    fn reading(&self) -> String {
        let Columns { time, receive, delay, service, size, sequence, .. } = self.columns;
        let times = match self.log.values {
            Values::Gaps => "gaps",
            _ if self.log.times_are_receipts => "receive times",
            _ if self.log.has_delays => "send times",
            _ => "times",
        };
        let delays = if self.log.is_round_trip { "round trips" } else { "delays" };
        let parts = [
            (times, time, Some(self.log.unit)),
            ("receive times", receive, None),
            (delays, delay, Some(self.delay_unit.unwrap_or(1.0))),
            ("service times", service, service.map(|column| self.service_unit(column))),
            ("sequence numbers", sequence.filter(|_| delay.is_some()), None),
            ("sizes", size, None),
        ];
        let part = |(what, column, unit): (&str, Option<usize>, Option<f64>)| {
            let unit = unit.map(|unit| format!(" in {}", Unit::name_of(unit))).unwrap_or_default();
            Some(format!("{what}{unit} from {}", self.layout.label(column?)))
        };
        parts.into_iter().filter_map(part).collect::<Vec<_>>().join(", ")
    }
}

/// Seconds in the unit of a column, as its cells, its name or the option `key` give it.
fn stated_unit(
    layout: &Layout,
    column: usize,
    mark: DecimalMark,
    key: &str,
    given: &Option<String>,
    options: &ReadOptions,
) -> Result<Option<f64>> {
    let own = layout.own_unit(column, mark).and_then(Unit::seconds);
    match given.as_deref().map(|name| (name, Unit::named(name))) {
        None => Ok(own),
        Some((_, Some(Unit::Time(seconds)))) if own.is_none_or(|own| own == seconds) => Ok(Some(seconds)),
        Some((name, Some(Unit::Time(_)))) => {
            let (column, option) = (layout.label(column), options.spell(key, name));
            Err(Error::new(format!("{column} gives its own unit, which {option} contradicts")))
        }
        Some((name, _)) => {
            let problem = "is not a unit of time; write s, ms, us, ns, ps, min, h or d";
            Err(Error::new(format!("{} {problem}", quoted(name))))
        }
    }
}
