//! Numbers as people read them: a fitting unit, and no more digits than are known.

use crate::model::Dimension;
use crate::scenario::TimeUnit;
use crate::study::{Estimate, Provenance};

/// Significant digits of a value that has no interval to match.
pub const DIGITS: i32 = 6;
/// Significant digits, at the least, of what a replay gives.
pub const FACT_DIGITS: i32 = 4;
/// An interval narrower than this many digits of its value is rounding noise.
const MOST_DIGITS: i32 = 10;
/// An interval is written with ± while its longer side is within this factor of its shorter.
const LOPSIDED: f64 = 1.25;

/// The units that a scenario was written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Units {
    #[default]
    None,
    /// Seconds and their fractions.
    Seconds,
    Longer(TimeUnit),
}

impl Provenance {
    pub(super) fn units(&self) -> Units {
        self.time_unit.map_or(if self.has_units { Units::Seconds } else { Units::None }, Units::Longer)
    }
}

/// A unit for display.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// Its size in base units.
    pub size: f64,
    pub symbol: &'static str,
}

impl Unit {
    pub const NONE: Self = Self { size: 1.0, symbol: "" };

    /// The largest unit in which `value` is at least 1, if the scenario has units at all.
    ///
    /// A scenario in minutes, hours or days keeps that unit, unless a time is under a hundredth of it.
    pub fn fitting(value: f64, dimension: Dimension, units: Units) -> Self {
        const LONG: [(f64, &str, &str); 3] = [(86400.0, "day", "/day"), (3600.0, "h", "/h"), (60.0, "min", "/min")];

        if let Units::Longer(own) = units {
            let mut fitting = LONG.into_iter().filter(|(size, ..)| *size <= own.seconds());
            let long = match dimension {
                Dimension::Rate => fitting.next().map(|(size, _, symbol)| Self { size: size.recip(), symbol }),
                Dimension::Time => fitting
                    .find(|(size, ..)| !value.is_normal() || value.abs() >= 0.01 * size)
                    .map(|(size, symbol, _)| Self { size, symbol }),
                _ => None,
            };
            if let Some(unit) = long {
                return unit;
            }
        }
        let has_units = units != Units::None;
        let units: &[(f64, &str)] = match dimension {
            Dimension::Time if has_units => &[(1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")],
            Dimension::Rate if has_units => &[(1.0, "/s")],
            Dimension::Size if has_units => &[(8e9, "GB"), (8e6, "MB"), (8.0, "B")],
            Dimension::BitRate if has_units => &[(1e9, "Gbit/s"), (1e6, "Mbit/s"), (1e3, "kbit/s"), (1.0, "bit/s")],
            _ => return Self::NONE,
        };
        let value = if value.is_normal() { value.abs() * (1.0 + 1e-9) } else { 1.0 };
        let (size, symbol) = units.iter().copied().find(|(size, _)| value >= *size).unwrap_or(units[units.len() - 1]);
        Self { size, symbol }
    }

    /// Puts the symbol after a number that is already in this unit.
    pub fn after(self, number: String) -> String {
        match self.symbol {
            "" => number,
            symbol if symbol.starts_with('/') => number + symbol,
            symbol => format!("{number} {symbol}"),
        }
    }

    /// A value in base units, written in this unit to at most `digits` significant digits.
    pub fn show(self, value: f64, digits: i32) -> String {
        if value.is_finite() { self.after(significant(value / self.size, digits)) } else { full(value) }
    }

    /// An estimate and its interval, both to the interval's second digit. The symbol follows the interval.
    pub fn show_estimate(self, estimate: Estimate) -> (String, String) {
        let [value, low, high] = [estimate.value, estimate.low, estimate.high].map(|x| x / self.size);
        let (below, above) = (value - low, high - value);
        let Some(place) = self.last_place(estimate) else {
            let interval = if below.is_finite() && above.is_finite() {
                "± 0".to_owned()
            } else {
                format!("[{}, {}]", significant(low, 3), significant(high, 3))
            };
            return (significant(value, if below + above < f64::INFINITY { DIGITS } else { 3 }), self.after(interval));
        };
        let size = if value == 0.0 { below.max(above) } else { value.abs().max((below + above) / 2.0) };
        // A percentile of counts has no decimals to show.
        let place = if [value, low, high].iter().all(|x| x.fract() == 0.0) { 0 } else { place };
        let write = |x: f64| rounded(x, place, size);
        let interval = if below.max(above) <= LOPSIDED * below.min(above) {
            format!("± {}", write(below.max(above)))
        } else {
            format!("[{}, {}]", write(low), write(high))
        };
        let is_tiny = value > 0.0 && low >= 0.0 && magnitude(value) < place;
        (if is_tiny { significant(value, 1) } else { write(value) }, self.after(interval))
    }

    /// A value that is a fact, as a replay's is, so that a wide interval is no reason to round it.
    pub fn show_fact(self, estimate: Estimate) -> String {
        let value = estimate.value / self.size;
        let is_wide = match self.last_place(estimate) {
            Some(place) => value.is_normal() && magnitude(value) - place < FACT_DIGITS,
            None => (estimate.high - estimate.low).is_infinite(),
        };
        if is_wide { significant(value, FACT_DIGITS) } else { self.show_estimate(estimate).0 }
    }

    /// A model's value to the same place as the estimate beside it, and never past its own `error`.
    pub fn show_beside(self, value: f64, error: f64, estimate: Option<Estimate>) -> String {
        let (scaled, error) = (value / self.size, error / self.size);
        if !scaled.is_normal() {
            return self.show(value, DIGITS);
        }
        let known = if error > 0.0 { (magnitude(scaled) - magnitude(error)).max(1) } else { MOST_DIGITS };
        match estimate.and_then(|estimate| self.last_place(estimate)) {
            Some(place) => {
                let digits = (magnitude(scaled) - place + 1).clamp(3, MOST_DIGITS).min(known);
                self.after(rounded(scaled, magnitude(scaled) - digits + 1, scaled))
            }
            None => self.show(value, DIGITS.min(known)),
        }
    }

    /// The power of ten of the last digit worth showing; `None` if the interval is empty or endless.
    fn last_place(self, Estimate { value, low, high }: Estimate) -> Option<i32> {
        let half = (high - low) / 2.0 / self.size;
        if !half.is_normal() || half < (value / self.size).abs() * 10f64.powi(-MOST_DIGITS) {
            return None;
        }
        let place = magnitude(half) - 1;
        // A rare event's estimate may lie far below its interval's width, and must not read as zero.
        Some(if value > 0.0 && low >= 0.0 { magnitude(value / self.size).clamp(place - 3, place) } else { place })
    }
}

/// The power of ten of the leading digit.
pub fn magnitude(value: f64) -> i32 {
    (value.abs().log10() + 1e-12).floor() as i32
}

/// `value` rounded to a multiple of 10^`place`, in the notation that suits a number like `size`.
fn rounded(value: f64, place: i32, size: f64) -> String {
    let fixed = |value: f64, place: i32| {
        let step = 10f64.powi(place.max(0));
        let value = if place > 0 { (value / step).round() * step } else { value };
        let text = format!("{value:.*}", (-place).max(0) as usize);
        if text.contains(|c| ('1'..='9').contains(&c)) { text } else { text.replace('-', "") }
    };
    // Rounding may carry into the next power of ten, as from 9.996e-10.
    let carried = size.abs() + 0.5 * 10f64.powi(place);
    match magnitude(if place <= magnitude(size) { carried } else { size }) {
        _ if value == 0.0 => "0".into(),
        -3..=8 => fixed(value, place),
        exponent => format!("{}e{exponent}", fixed(value / 10f64.powi(exponent), place - exponent)),
    }
}

/// At most `digits` significant digits, without trailing zeros.
pub fn significant(value: f64, digits: i32) -> String {
    if !value.is_normal() {
        return if value.is_finite() { "0".into() } else { full(value) };
    }
    let value: f64 = format!("{value:.*e}", digits.max(1) as usize - 1).parse().unwrap_or(value);
    if (-3..=8).contains(&magnitude(value)) { value.to_string() } else { format!("{value:e}") }
}

/// The shortest text that reads back as exactly this number; `inf` and `-inf` for infinities.
pub fn full(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        1e-5..1e16 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// A ratio to two digits, such as `×2.5` or `×5e8`.
pub fn factor(ratio: f64) -> String {
    if ratio < 1e4 { format!("×{}", significant(ratio, 2)) } else { format!("×{ratio:.1e}").replace(".0e", "e") }
}

/// A share as a percentage, such as `95%` or `99.9%`.
pub fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 8))
}

/// A large amount to three digits, such as `12.5 million`.
pub fn amount(value: f64) -> String {
    let words = [(1e12, " trillion"), (1e9, " billion"), (1e6, " million")];
    let (size, word) = words.into_iter().find(|(size, _)| value >= 0.9995 * size).unwrap_or((1.0, ""));
    format!("{}{word}", if word.is_empty() { full(value.round()) } else { significant(value / size, 3) })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(value: f64, low: f64, high: f64) -> String {
        let (value, interval) = Unit::NONE.show_estimate(Estimate { value, low, high });
        format!("{value} {interval}")
    }

    #[test]
    fn digits_follow_the_interval() {
        assert_eq!(shown(24.64321, 24.63511, 24.65131), "24.6432 ± 0.0081");
        assert_eq!(shown(12345.6, 11111.0, 13580.0), "12300 ± 1200");
        assert_eq!(shown(1.234e-6, 1.114e-6, 1.354e-6), "1.23e-6 ± 0.12e-6");
        assert_eq!(shown(-0.00001, -0.02001, 0.01999), "0.000 ± 0.020");
        assert_eq!(shown(7.0, 7.0, 7.0), "7 ± 0");
        assert_eq!(shown(7.0, 7.0, 8.0), "7 [7, 8]");
    }

    #[test]
    fn lopsided_and_endless_intervals_show_both_ends() {
        assert_eq!(shown(0.0, 0.0, 3.1e-7), "0 [0, 3.1e-7]");
        assert_eq!(shown(5.0, 4.8, 5.9), "5.00 [4.80, 5.90]");
        assert_eq!(shown(5.123, 0.0, f64::INFINITY), "5.12 [0, inf]");
        assert_eq!(shown(2e-3, 1e-3, 0.9), "0.002 [0.001, 0.900]");
        assert_eq!(shown(2e-300, 0.0, 1.0), "2e-300 [0, 1.00000]");
    }

    #[test]
    fn a_model_shows_no_digit_past_its_error() {
        assert_eq!(Unit::NONE.show_beside(24.641234, 1e-12, None), "24.6412");
        assert_eq!(Unit::NONE.show_beside(24.641234, 0.02, None), "24.6");
        assert_eq!(Unit::NONE.show_beside(5.0, 0.0, Some(Estimate { value: 5.01, low: 4.96, high: 5.06 })), "5.000");
        assert_eq!(Unit::NONE.show_beside(f64::INFINITY, 0.0, None), "inf");
    }

    #[test]
    fn rounding_up_carries_into_the_exponent() {
        assert_eq!(shown(9.9996e-10, 9.8e-10, 10.2e-10), "1.000e-9 ± 0.020e-9");
        assert_eq!(shown(9.94e-10, 9.74e-10, 10.14e-10), "9.94e-10 ± 0.20e-10");
        let estimate = Some(Estimate { value: 9e-10, low: 7e-10, high: 11e-10 });
        assert_eq!(Unit::NONE.show_beside(9.9999e-10, 0.0, estimate), "1.000e-9");
        assert_eq!([2.54, 1234.0, 5.02e8, 1.26e4].map(factor), ["×2.5", "×1200", "×5e8", "×1.3e4"]);
    }

    #[test]
    fn a_fact_keeps_its_digits_however_wide_its_interval() {
        assert_eq!(Unit::NONE.show_fact(Estimate { value: 113.72, low: 20.0, high: 390.0 }), "113.7");
        assert_eq!(Unit::NONE.show_fact(Estimate { value: 113.72, low: 20.0, high: f64::INFINITY }), "113.7");
        assert_eq!(Unit::NONE.show_fact(Estimate { value: 32.05971, low: 32.055, high: 32.0644 }), "32.0597");
    }

    #[test]
    fn units_fit_the_value() {
        let show = |value, dimension| Unit::fitting(value, dimension, Units::Seconds).show(value, DIGITS);
        assert_eq!(show(0.02, Dimension::Time), "20 ms");
        assert_eq!(show(0.0, Dimension::Time), "0 s");
        assert_eq!(show(12000.0, Dimension::Size), "1500 B");
        assert_eq!(show(1e7, Dimension::BitRate), "10 Mbit/s");
        assert_eq!(show(50.0, Dimension::Rate), "50/s");
        assert_eq!(Unit::fitting(0.02, Dimension::Time, Units::None), Unit::NONE);
    }

    proptest::proptest! {
        #[test]
        fn full_precision_reads_back(value in proptest::num::f64::NORMAL | proptest::num::f64::SUBNORMAL) {
            assert_eq!(full(value).parse::<f64>().unwrap(), value);
        }
    }
}
