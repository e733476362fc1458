//! One column of a table as plain numbers, whatever they stand for.

use super::cell::{Cell, DecimalMark, MISSING, Unit};
use super::column_name::Role;
use super::layout::Layout;
use super::row::Cells;
use crate::error::{Error, Result};
use crate::trace::log::{MAX_PACKETS, quoted, real};
use crate::trace::options::ReadOptions;

/// The cubes of larger numbers, which an interval's skewness needs, would overflow.
const MAX_MAGNITUDE: f64 = 1e50;

/// A series, in the file's order and in the file's unit.
#[derive(Clone, Debug)]
pub struct Numbers {
    pub values: Vec<f64>,
    /// Seconds in their unit, if they are times and the file says so.
    pub unit: Option<f64>,
    /// How the file was understood, for the user to check.
    pub reading: String,
    pub warnings: Vec<String>,
}

impl Numbers {
    /// Leaves out the values that are NaN, with a warning.
    pub fn without_missing(
        mut values: Vec<f64>,
        unit: Option<f64>,
        reading: String,
        mut warnings: Vec<String>,
    ) -> Self {
        let all = values.len();
        values.retain(|value| !value.is_nan());
        if values.len() < all {
            warnings
                .push(format!("values that are missing, as for lost packets, and left out: {}", all - values.len()));
        }
        Self { values, unit, reading, warnings }
    }
}

/// Takes a number from each row.
pub struct NumberColumn<'a> {
    layout: &'a Layout<'a>,
    /// What messages call a row's place.
    place_name: &'static str,
    column: usize,
    mark: DecimalMark,
    unit: Option<Unit>,
    /// The column of flows, and the flow that the first row is of.
    flow: Option<(usize, Option<String>)>,
    options: &'a ReadOptions,
    values: Vec<f64>,
}

impl<'a> NumberColumn<'a> {
    /// `None` if no column was asked for and the table has send and receive times, whose differences are the numbers.
    pub fn new(layout: &'a Layout, place_name: &'static str, options: &'a ReadOptions) -> Result<Option<Self>> {
        let column = match &options.column {
            Some(name) => layout.find(name, "column", options)?,
            None if [Role::Send, Role::Receive].iter().all(|&role| !layout.with_role(role).is_empty()) => {
                return Ok(None);
            }
            None => only_series(layout, options)?,
        };
        let flow = layout.with_role(Role::Flow).into_iter().find(|&flow| flow != column).map(|flow| (flow, None));
        if options.flow.is_some() {
            let (column, _) = flow.unwrap_or_default();
            let option = options.spell("where", &format!("{}={}", column + 1, layout.rows[0].cell(column)));
            return Err(Error::new(format!("the rows of a table are picked by a column's value, as in {option}")));
        }
        let mark = layout.decimal_mark(&[Some(column)], None)?;
        Ok(Some(Self {
            layout,
            place_name,
            column,
            mark,
            unit: layout.own_unit(column, mark),
            flow,
            options,
            values: Vec::new(),
        }))
    }

    pub fn add(&mut self, place: u32, row: &impl Cells) -> Result<()> {
        let refuse = |problem: String| Error::new(format!("{} {place}: {problem}", self.place_name));
        if let Some((column, first)) = &mut self.flow
            && *first.get_or_insert_with(|| row.text(*column).into()) != row.text(*column)
        {
            let option = self.options.spell("where", &format!("{}={}", *column + 1, row.text(*column)));
            return Err(refuse(format!("a second flow begins, and a series is of one; pick one, as in {option}")));
        }
        if self.values.len() == MAX_PACKETS {
            let problem =
                format!("a series may hold at most {MAX_PACKETS} values{}", self.options.offer_first(MAX_PACKETS));
            return Err(Error::limit(refuse(problem).to_string()));
        }
        let number = || row.real(self.column).or_else(|| self.number(&row.text(self.column)));
        let value = match row.is_any_of(self.column, &MISSING) {
            true => Some(f64::NAN),
            false => number().filter(|value| value.abs() <= MAX_MAGNITUDE),
        };
        self.values.push(value.ok_or_else(|| {
            refuse(format!(
                "{} in {} is not a number within ±{MAX_MAGNITUDE:e}; {}",
                quoted(&row.text(self.column)),
                self.layout.label(self.column),
                self.layout.remedy()
            ))
        })?);
        Ok(())
    }

    fn number(&self, text: &str) -> Option<f64> {
        // Floating point comes first, as it has the range that fixed point lacks.
        let plain = match self.mark {
            DecimalMark::Point => text.parse().ok(),
            DecimalMark::Comma => text.replace(',', ".").parse().ok().filter(|_| !text.contains('.')),
        };
        let with_unit = || match (Cell::parse(text, self.mark)?, self.unit) {
            (Cell::Number(ticks, None), _) => Some(real(ticks)),
            (Cell::Number(ticks, Some(Unit::Time(own))), Some(Unit::Time(unit)))
            | (Cell::Number(ticks, Some(Unit::Size(own))), Some(Unit::Size(unit))) => Some(real(ticks) * (own / unit)),
            _ => None,
        };
        plain.or_else(with_unit)
    }

    /// `rows` says which rows were read.
    pub fn finish(self, rows: &str, warnings: Vec<String>) -> Result<Numbers> {
        let unit = self.unit.and_then(Unit::seconds);
        let in_unit = unit.map(|unit| format!(" in {}", Unit::name_of(unit))).unwrap_or_default();
        let reading = format!("x{in_unit} from {}{rows}", self.layout.label(self.column));
        Ok(Numbers::without_missing(self.values, unit, reading, warnings))
    }
}

/// The only column of numbers, or of delays, or of numbers that are no clock or counter.
fn only_series(layout: &Layout, options: &ReadOptions) -> Result<usize> {
    let is_measured = |&column: &usize| {
        let numbers = layout.sample(column).map(|cell| if let Cell::Number(ticks, _) = cell { ticks } else { 0 });
        !numbers.is_sorted()
    };
    let measured: Vec<_> = layout.numeric.iter().copied().filter(is_measured).collect();
    match (&layout.numeric[..], &layout.delay_columns()[..], &measured[..]) {
        ([column], ..) | (_, [column], _) | (_, [], [column]) => Ok(*column),
        _ => {
            let example = measured.last().or(layout.numeric.last()).map_or(1, |column| column + 1);
            Err(layout.ask_with("several columns hold numbers", &options.spell("column", &example.to_string())))
        }
    }
}
