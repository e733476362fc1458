//! An axis: its name and unit, the range that it spans, and its ticks.

use super::font::{fitted, text_width, wrapped};
use crate::model::{Dimension, Time};
use crate::report::number::{Unit, Units, magnitude, significant};
use crate::report::text::shorten;

/// Values beyond this are not drawn, so that no span overflows.
const LARGEST: f64 = 1e150;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Axis {
    /// The heading of its column in CSV.
    pub name: String,
    /// What the plot calls it, where that is not its name.
    pub words: Option<String>,
    pub log: bool,
    /// Whether ticks fall on whole numbers only.
    pub whole: bool,
    /// Names for the places 1, 2, 3…, shown instead of numbers.
    pub categories: Vec<String>,
    /// The least and the greatest value to show, in base units, where the data go further.
    pub limits: (Option<f64>, Option<f64>),
    pub dimension: Dimension,
    pub units: Units,
    pub time: Time,
}

impl Axis {
    /// A linear axis of plain numbers.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub fn in_words(self, words: impl Into<String>) -> Self {
        Self { words: Some(words.into()), ..self }
    }

    pub fn logarithmic(self, log: bool) -> Self {
        Self { log, ..self }
    }

    /// Logarithmic if that spreads these values better: they span two decades, and most crowd near the least.
    pub fn suited_to(self, values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<_> = values.into_iter().filter(|value| value.is_finite()).collect();
        // A probability of zero is an event not seen, and no reason to give up the log scale.
        values.retain(|&value| value != 0.0 || self.dimension != Dimension::Probability);
        values.sort_by(f64::total_cmp);
        let log = matches!(values[..], [least, .., most]
            if least > 0.0 && most >= 99.0 * least && values[(values.len() - 1) / 2] < 0.2 * most);
        self.logarithmic(log)
    }

    pub(super) fn holds(&self, value: f64) -> bool {
        value.abs() < LARGEST && (!self.log || value > 1.0 / LARGEST)
    }

    pub(super) fn category(&self, place: f64) -> Option<&str> {
        self.categories.get((place as usize).checked_sub(1)?).map(String::as_str)
    }

    fn warp(&self, value: f64) -> f64 {
        if self.log { value.clamp(1.0 / LARGEST, LARGEST).log10() } else { value.clamp(-LARGEST, LARGEST) }
    }

    /// The scale that shows every `major` value, and those `minor` ones that lie near them.
    pub(super) fn fit(&self, major: &[f64], minor: &[f64], from_zero: bool) -> Scale<'_> {
        let warped = |values: &[f64]| -> Vec<f64> {
            values.iter().filter(|&&value| self.holds(value)).map(|&value| self.warp(value)).collect()
        };
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) = warped(major).into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        let reach = if self.log { (high - low).max(1.0) / 2.0 } else { (high - low).max(high.abs()) };
        let near = warped(minor).into_iter().filter(|value| low > high || (low - reach..=high + reach).contains(value));
        let (mut low, mut high) = near.fold((low, high), widen);
        if low > high {
            (low, high) = (0.0, 1.0);
        }
        low = self.limits.0.map_or(low, |limit| self.warp(limit).clamp(low, high));
        high = self.limits.1.map_or(high, |limit| self.warp(limit).clamp(low, high));
        if !self.log && low > 0.0 && (from_zero || low < 0.15 * high) && !self.whole {
            low = 0.0;
        }
        let flat = high - low <= (1e-9 * high.abs()).max(1.0 / LARGEST);
        let margin = match () {
            _ if !self.categories.is_empty() => 0.4,
            _ if !flat => 0.04 * (high - low),
            _ if self.log => 0.3,
            _ if self.whole || high.abs() < 1.0 / LARGEST => 1.0,
            _ => 0.1 * high.abs(),
        };
        let size = if self.log { 10f64.powf(high) } else { high.abs().max(low.abs()) };
        let low = if low == 0.0 && !self.log && !self.whole { low } else { low - margin };
        Scale { axis: self, low, high: high + margin, unit: Unit::fitting(size, self.dimension, self.units) }
    }
}

/// An axis fitted to data. `low` and `high` are logarithms on a log axis.
pub(super) struct Scale<'a> {
    axis: &'a Axis,
    low: f64,
    high: f64,
    unit: Unit,
}

impl Scale<'_> {
    /// Where a value lies, from 0 to 1 if within range. One far outside is brought nearer.
    pub fn share(&self, value: f64) -> f64 {
        ((self.axis.warp(value) - self.low) / (self.high - self.low)).clamp(-100.0, 100.0)
    }

    /// The value at a share of the range.
    #[cfg(feature = "python")]
    pub fn value_at(&self, share: f64) -> f64 {
        let warped = self.low + share * (self.high - self.low);
        if self.axis.log { 10f64.powf(warped) } else { warped }
    }

    /// A value in the unit that the title names.
    #[cfg(feature = "python")]
    pub fn in_unit(&self, value: f64) -> f64 {
        value / self.unit.size
    }

    /// The same with a margin at the low end.
    pub fn widened(self) -> Self {
        Self { low: self.low - 0.04 * (self.high - self.low), ..self }
    }

    /// The name with its unit, in at most two lines of this `width`.
    pub fn title(&self, width: f64) -> Vec<String> {
        let unit = match (self.unit.symbol, self.axis.dimension, self.axis.time) {
            ("/s", ..) => "per second",
            ("/min", ..) => "per minute",
            ("/h", ..) => "per hour",
            ("/day", ..) => "per day",
            ("", Dimension::Time, Time::Slotted) => "slots",
            ("", Dimension::Time, _) => "time units",
            ("", Dimension::Rate, Time::Slotted) => "per slot",
            ("", Dimension::Rate, _) => "per time unit",
            ("", Dimension::Packets, _) => "packets",
            (symbol, ..) => symbol,
        };
        let name = self.axis.words.as_ref().unwrap_or(&self.axis.name);
        let unit = if unit.is_empty() || name.contains(unit) && unit == "packets" {
            String::new()
        } else {
            format!(" ({unit})")
        };
        // A long name gives way to its unit.
        wrapped(&(fitted(name, 1.7 * width - text_width(&unit)) + &unit), width, 2)
    }

    /// At most about `most` round values, each as its share of the range and its label.
    pub fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        let Self { axis, low, high, unit } = *self;
        if !axis.categories.is_empty() {
            let names = axis.categories.iter().zip(1..).step_by(axis.categories.len().div_ceil(12));
            return names.map(|(name, place)| (self.share(f64::from(place)), shorten(name, 22))).collect();
        }
        let values = if axis.log {
            log_ticks(low - unit.size.log10(), high - unit.size.log10(), most)
        } else {
            linear_ticks(low / unit.size, high / unit.size, most, axis.whole && unit == Unit::NONE)
        };
        let powers = axis.log && values.iter().any(|value| !(1e-3..=1e4).contains(value));
        let label = |value: f64| if powers { power_label(value) } else { significant(value, 11) };
        values.into_iter().map(|value| (self.share(value * unit.size), label(value))).collect()
    }
}

fn linear_ticks(low: f64, high: f64, most: usize, whole: bool) -> Vec<f64> {
    let least = ((high - low) / most as f64).max(if whole { 1.0 } else { 0.0 });
    let decade = 10f64.powi(magnitude(least));
    let step = decade * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= least).unwrap_or(10.0);
    ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64).map(|count| count as f64 * step).collect()
}

/// Ticks between two logarithms: decades, with 2 and 5 between them if there is room.
fn log_ticks(low: f64, high: f64, most: usize) -> Vec<f64> {
    if high - low < 0.8 {
        return linear_ticks(10f64.powf(low), 10f64.powf(high), most - 2, false);
    }
    let factors: &[f64] = if high - low < 2.2 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let stride = ((high - low) / (most + 1) as f64).ceil() as i32;
    let decades = (low.floor() as i32..=high.ceil() as i32).filter(|decade| decade % stride == 0);
    let values = decades.flat_map(|decade| factors.iter().map(move |factor| factor * 10f64.powi(decade)));
    values.filter(|value| (low..=high).contains(&value.log10())).collect()
}

/// A value such as `2×10^-6`; the drawing raises what follows the caret.
fn power_label(value: f64) -> String {
    match (significant(value / 10f64.powi(magnitude(value)), 11).as_str(), magnitude(value)) {
        (factor, 0) => factor.into(),
        ("1", exponent) => format!("10^{exponent}"),
        (factor, exponent) => format!("{factor}×10^{exponent}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis, major: &[f64], minor: &[f64]) -> String {
        axis.fit(major, minor, false).ticks(7).into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_in_the_unit_shown() {
        let delay = Axis { dimension: Dimension::Time, units: Units::Seconds, ..Axis::new("delay") };
        assert_eq!(labels(&delay, &[0.001, 0.052], &[]), "0 10 20 30 40 50");
        assert_eq!(delay.fit(&[0.001, 0.052], &[], false).title(200.0), ["delay (ms)"]);
        assert_eq!(labels(&Axis::new("p").logarithmic(true), &[0.0, 1e-4, 1.0], &[]), "10^-4 10^-3 10^-2 10^-1 1");
        assert_eq!(labels(&Axis { whole: true, ..Axis::new("n") }, &[1.0, 3.0], &[]), "1 2 3");
    }

    #[test]
    fn a_wild_minor_value_does_not_squeeze_the_rest() {
        assert_eq!(labels(&Axis::new("y"), &[0.0, 4.0], &[6.0, 1e6]), "0 1 2 3 4 5 6");
    }
}
