//! The range to search, and the values worth trying in it.

use crate::error::{Error, Result};
use crate::model::Dimension;
use crate::scenario::{Scenario, parse_quantity};

/// The coarse scan cuts the range into this many steps.
const SCAN_STEPS: u32 = 8;
/// A range whose ends differ by more than this factor is searched on a log scale.
const WIDE: f64 = 20.0;
/// Significant digits of an answer, unless the range is too narrow for so few.
const DIGITS: usize = 6;
/// An end at which the scenario is unsound moves in by this share of the range.
const NUDGE: f64 = 1e-3;

#[derive(Clone, Debug, PartialEq)]
pub struct SearchRange {
    pub var: String,
    /// In base units.
    pub low: f64,
    pub high: f64,
    pub is_whole: bool,
    pub is_logarithmic: bool,
    dimension: Dimension,
}

impl SearchRange {
    /// Reads `VAR=LOW..HIGH`. A unit on `HIGH` alone is for both ends.
    pub fn parse(text: &str) -> Result<Self> {
        let refuse = |why: &str| Error::new(format!("the range `{}`: {why}", text.trim()));
        let parts = text.split_once('=').and_then(|(var, range)| Some((var.trim(), range.split_once("..")?)));
        let Some((var, (low, high))) = parts.filter(|(var, (_, high))| !var.is_empty() && !high.contains(':')) else {
            return Err(refuse("write a var and a range without a step, such as buffer=1..1000 or link=1..100Mbit/s"));
        };
        let (low, high) = (low.trim(), high.trim());
        let unit = &high[high.rfind(|letter: char| letter.is_ascii_digit()).map_or(0, |digit| digit + 1)..];
        let shares_unit = low.parse::<f64>().is_ok() && high[..high.len() - unit.len()].parse::<f64>().is_ok();
        let end = |end: &str| parse_quantity(end).map_err(|cause| refuse(&format!("each end is a number\n{cause}")));
        let (high, dimension) = end(high)?;
        let (low, low_dimension) = end(&format!("{low}{}", if shares_unit { unit } else { "" }))?;
        if low_dimension != dimension {
            Err(refuse("the two ends need units of one kind"))
        } else if low >= high {
            Err(refuse("the first end must be below the second"))
        } else {
            Ok(Self { var: var.into(), low, high, is_whole: false, is_logarithmic: false, dimension })
        }
    }

    /// `scenario` with the var at `value`.
    pub fn bind(&self, scenario: &Scenario, value: f64) -> Result<Scenario> {
        let mut bound = scenario.clone();
        bound.set_value(&self.var, value, self.dimension)?;
        Ok(bound)
    }

    /// Learns whether the var is whole, and steps inside an end that is unsound, as a rate or capacity of 0 is.
    pub fn fit(&mut self, scenario: &Scenario) -> Result<()> {
        self.is_whole =
            scenario.must_be_whole(&self.var) || self.bind(scenario, self.high.floor())?.must_be_whole(&self.var);
        if self.is_whole {
            (self.low, self.high) = (self.low.ceil(), self.high.floor());
        }
        if self.low > self.high {
            return Err(Error::new(format!("`{}` takes whole numbers, and the range holds none; widen it", self.var)));
        }
        let step = if self.is_whole { 1.0 } else { NUDGE * (self.high - self.low) };
        let sound = |end: f64, inner: f64| match self.bind(scenario, end)?.check() {
            Err(_) if self.low < self.high && self.bind(scenario, inner)?.check().is_ok() => Ok(inner),
            checked => checked.map(|()| end),
        };
        // A range from 0 is searched evenly, but its answer may lie very near 0.
        let is_from_zero = self.low == 0.0 && !self.is_whole;
        let above_low = if is_from_zero { step * NUDGE } else { self.low + step };
        (self.low, self.high) = (sound(self.low, above_low)?, sound(self.high, self.high - step)?);
        self.is_logarithmic = !is_from_zero && self.low > 0.0 && self.high > WIDE * self.low;
        Ok(())
    }

    /// How far apart two values are, on the scale of the search.
    pub fn distance(&self, from: f64, to: f64) -> f64 {
        if self.is_logarithmic { libm::log(to / from) } else { to - from }
    }

    fn part_way(&self, from: f64, to: f64, share: f64) -> f64 {
        let step = share * self.distance(from, to);
        if self.is_logarithmic { from * libm::exp(step) } else { from + step }
    }

    /// The ends, and round values batches between them, in order.
    pub fn scan(&self) -> Vec<f64> {
        let mark = |step: f64| self.part_way(self.low, self.high, step / f64::from(SCAN_STEPS));
        let inner = (1..SCAN_STEPS).map(f64::from).filter_map(|step| self.middle(mark(step - 1.0), mark(step + 1.0)));
        let mut values: Vec<_> = inner.chain([self.low, self.high]).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    }

    /// The roundest value near the middle of two; `None` if none worth telling apart lies between them.
    pub fn middle(&self, from: f64, to: f64) -> Option<f64> {
        let [early, centre, late] = [0.35, 0.5, 0.65].map(|share| self.part_way(from, to, share));
        let width = self.high - self.low;
        let narrowness = libm::log10(self.high.abs() / width).clamp(0.0, 6.0) as usize;
        let rounded = |digits: usize| format!("{centre:.*e}", digits - 1).parse().unwrap_or(centre);
        let finest = if self.is_whole { centre.round() } else { rounded(DIGITS + narrowness) };
        let suits = |value: &f64| (early..=late).contains(value) && (!self.is_whole || value.fract() == 0.0);
        let value = (1..DIGITS).map(rounded).find(suits).unwrap_or(finest);
        // Halving towards 0 would never run out of digits.
        let is_at_zero = !self.is_whole && from <= 0.0 && to >= 0.0 && to - from < 1e-12 * width;
        (from < value && value < to && !is_at_zero).then_some(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_at_the_end_is_for_both_ends() {
        let ends = |text| SearchRange::parse(text).map(|span| (span.low, span.high));
        assert_eq!(ends("link=1..1e2Mbit/s"), Ok((1e6, 1e8)));
        assert_eq!(ends("link = 64 kbit/s .. 1 Gbit/s"), Ok((64e3, 1e9)));
        assert_eq!(ends("load=0.25..1/2"), Ok((0.25, 0.5)));
        for text in ["link", "link=5", "=1..2", "x=2..1", "x=1..9:1", "x=1ms..2B", "x=a..b", "x=.."] {
            assert!(SearchRange::parse(text).is_err(), "{text}");
        }
    }
}
