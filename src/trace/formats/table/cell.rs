//! What one cell can hold: a decimal number with an optional unit, a date, or a time of day.

use std::borrow::Cow;

use crate::trace::formats::dates::{ClockTime, date, time_of_day};
use crate::trace::log::{DECIMALS, Ticks};

/// A longer cell is text, and is not tried as a number or a date.
const MAX_VALUE_BYTES: usize = 400;
/// Magnitudes stay below this, so that differences cannot overflow.
const LIMIT: Ticks = 5 * 10_i128.pow(37);

/// What a cell may read where there is no value, as for a packet that never came.
pub const MISSING: [&str; 12] =
    ["", "-", "*", "lost", "na", "n/a", "#n/a", "nan", "null", "none", "timeout", "dropped"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    /// So many seconds.
    Time(f64),
    /// So many bits.
    Size(f64),
}

impl Unit {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.trim().to_lowercase().as_str() {
            "ps" | "picoseconds" => Self::Time(1e-12),
            "ns" | "nsec" | "nanos" | "nanosecond" | "nanoseconds" => Self::Time(1e-9),
            "us" | "µs" | "μs" | "usec" | "µsec" | "micros" | "microsecond" | "microseconds" => Self::Time(1e-6),
            "ms" | "msec" | "millis" | "millisecond" | "milliseconds" => Self::Time(1e-3),
            "s" | "sec" | "secs" | "second" | "seconds" => Self::Time(1.0),
            "min" | "minute" | "minutes" => Self::Time(60.0),
            "h" | "hour" | "hours" => Self::Time(3600.0),
            "d" | "day" | "days" => Self::Time(86_400.0),
            "bit" | "bits" => Self::Size(1.0),
            "b" | "byte" | "bytes" | "octets" => Self::Size(8.0),
            "kb" => Self::Size(8000.0),
            "kib" => Self::Size(8192.0),
            _ => return None,
        })
    }

    /// The short name of a unit of so many seconds.
    pub fn name_of(seconds: f64) -> &'static str {
        let names = ["s", "ms", "us", "ns", "ps", "min", "h", "d"];
        names.into_iter().find(|name| Self::named(name) == Some(Self::Time(seconds))).unwrap_or("s")
    }

    pub fn seconds(self) -> Option<f64> {
        if let Self::Time(seconds) = self { Some(seconds) } else { None }
    }
}

/// The character between a number's whole part and its fraction. The other one may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Number(Ticks, Option<Unit>),
    Date(ClockTime),
    TimeOfDay(ClockTime),
}

impl Cell {
    pub fn parse(text: &str, mark: DecimalMark) -> Option<Self> {
        if text.len() > MAX_VALUE_BYTES {
            return None;
        }
        let text = plain(text);
        if let Some(ticks) = decimal(&text, mark) {
            return Some(Self::Number(ticks, None));
        }
        if !text.contains(|c: char| c.is_ascii_digit()) {
            return None;
        }
        if text.contains(':') {
            return time_of_day(&text).map(Self::TimeOfDay).or_else(|| date(&text).map(Self::Date));
        }
        let number = text.trim_end_matches(char::is_alphabetic);
        match Unit::named(&text[number.len()..]) {
            Some(unit) => Some(Self::Number(decimal(number.trim_end(), mark)?, Some(unit))),
            None => date(&text).map(Self::Date),
        }
    }

    /// The cell under either mark.
    pub fn guess(text: &str) -> Option<Self> {
        Self::parse(text, DecimalMark::Point).or_else(|| Self::parse(text, DecimalMark::Comma))
    }
}

/// Full-width characters and the typographic minus, as ASCII.
pub fn plain(text: &str) -> Cow<'_, str> {
    let narrow = |c: char| match c {
        '\u{2212}' => '-',
        '\u{FF01}'..='\u{FF5E}' => char::from((u32::from(c) - 0xFEE0) as u8),
        c => c,
    };
    if text.is_ascii() { text.into() } else { text.chars().map(narrow).collect() }
}

/// A double in fixed point. It stands for the shortest decimal that rounds to it, so that 0.3 − 0.1 is 0.2 as in a file.
#[cfg(any(test, feature = "python", feature = "internals"))]
pub fn fixed_point(value: f64) -> Option<Ticks> {
    use std::io::Write;

    let mut digits = std::io::Cursor::new([0; 32]);
    write!(digits, "{value:e}").ok()?;
    decimal(str::from_utf8(&digits.get_ref()[..digits.position() as usize]).ok()?, DecimalMark::Point)
}

/// As [`decimal`], but fast, for the usual number: up to 19 digits and perhaps a mark.
fn short_decimal(text: &str, point: u8) -> Option<Ticks> {
    const POWERS: [u64; 19] = {
        let (mut powers, mut at) = ([1; 19], 1);
        while at < powers.len() {
            powers[at] = 10 * powers[at - 1];
            at += 1;
        }
        powers
    };
    let (mut digits, mut point_at) = (0_u64, None);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'0'..=b'9' if at < 19 => digits = 10 * digits + u64::from(byte - b'0'),
            _ if byte == point && at > 0 && point_at.is_none() => point_at = Some(at),
            _ => return None,
        }
    }
    let places = text.len().checked_sub(1)? - point_at.unwrap_or(text.len() - 1);
    Some(Ticks::from(digits) * Ticks::from(POWERS[DECIMALS as usize - places]))
}

/// A decimal number in fixed point. Places beyond the eighteenth are dropped.
pub fn decimal(text: &str, mark: DecimalMark) -> Option<Ticks> {
    let (point, group) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    if let Some(ticks) = short_decimal(text, point as u8) {
        return Some(ticks);
    }
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (digits, exponent) = match digits.split_once(['e', 'E']) {
        Some((digits, exponent)) => (digits, i64::from(exponent.parse::<i16>().ok()?)),
        None => (digits, 0),
    };
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    let all_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped = || {
        let mut groups = whole.split([group, '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’']);
        groups
            .next()
            .is_some_and(|first| (1..=3).contains(&first.len()) && all_digits(first) && !first.starts_with('0'))
            && groups.all(|group| group.len() == 3 && all_digits(group))
    };
    if !(all_digits(fraction) && (all_digits(whole) || is_grouped())) || whole.len() + fraction.len() == 0 {
        return None;
    }
    // The number of digits that stand before the fixed point's own.
    let mut places = whole.bytes().filter(u8::is_ascii_digit).count() as i64 + exponent + i64::from(DECIMALS);
    let mut ticks: Ticks = 0;
    for digit in whole.bytes().filter(u8::is_ascii_digit).chain(fraction.bytes()).take(places.max(0) as usize) {
        ticks = Some(ticks).filter(|&ticks| ticks < LIMIT / 10)? * 10 + Ticks::from(digit - b'0');
        places -= 1;
    }
    if ticks > 0 {
        ticks = ticks.checked_mul(10_i128.checked_pow(places as u32)?).filter(|&ticks| ticks < LIMIT)?;
    }
    Some(if text.starts_with('-') { -ticks } else { ticks })
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;
    use crate::trace::formats::dates::NANOSECOND;
    use crate::trace::log::ONE;

    #[test]
    fn numbers_are_exact_in_every_spelling() {
        let spellings =
            [("1234.5", Point), ("1,234.5", Point), ("1.234,5", Comma), ("+1.2345E3", Point), ("123450e-2", Comma)];
        for (text, mark) in spellings {
            assert_eq!(decimal(text, mark), Some(12_345 * ONE / 10), "{text}");
        }
        assert_eq!(decimal("1700000000.000000001", Point), Some(1_700_000_000 * ONE + NANOSECOND));
        for text in ["", ".", "-", "1,23", "0,123", "1e", "1e40", "nan", "inf", "1.2.3", "1 000"] {
            assert_eq!(decimal(text, Point), None, "{text}");
        }
    }
}
