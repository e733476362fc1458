//! Dates and times of day, as people and programs write them.

use std::hash::{DefaultHasher, Hash, Hasher};

use jiff::civil::{Date, DateTime, Time};
use jiff::{Timestamp, tz::TimeZone};

use crate::trace::log::{ONE, Ticks};

pub const DAY: Ticks = 86_400 * ONE;
pub const NANOSECOND: Ticks = ONE / 1_000_000_000;

/// Zones' names in winter and in summer, when their clocks are an hour ahead.
const SEASONS: [(&str, &str); 15] = [
    ("GMT", "BST"),
    ("WET", "WEST"),
    ("CET", "CEST"),
    ("MEZ", "MESZ"),
    ("EET", "EEST"),
    ("NST", "NDT"),
    ("AST", "ADT"),
    ("EST", "EDT"),
    ("CST", "CDT"),
    ("MST", "MDT"),
    ("PST", "PDT"),
    ("AKST", "AKDT"),
    ("ACST", "ACDT"),
    ("AEST", "AEDT"),
    ("NZST", "NZDT"),
];
/// Common names that have no partner above.
const OTHER_ZONES: [&str; 9] = ["UTC", "Z", "IST", "JST", "KST", "MSK", "HKT", "SGT", "HST"];

/// A reading of a clock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClockTime {
    /// Seconds since 1970 or since midnight, less any offset and any summer time.
    pub ticks: Ticks,
    /// Zero for UTC, an offset or no zone, and otherwise a hash of the zone's name. Names such as CST stand for several
    /// offsets, so only times in the same zone can be compared.
    pub zone: u64,
    pub order: DayOrder,
}

/// What a date shows of the order of day and month in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DayOrder {
    /// Its spelling leaves no doubt, and says nothing of other dates.
    Irrelevant,
    DayFirst,
    MonthFirst,
    /// It is read with the day first. With the month first it is so many days later.
    Either(i16),
}

/// A time of day without a date, such as `23:59:59.5` or `1:02:03 PM CET`.
pub fn time_of_day(text: &str) -> Option<ClockTime> {
    // Two parts could be hours and minutes or minutes and seconds.
    clock(text).filter(|_| split_digits(text).0.matches(':').count() == 2)
}

/// A date, with or without a time of day.
pub fn date(text: &str) -> Option<ClockTime> {
    let iso = || {
        let civil = || TimeZone::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok();
        let instant = text.parse::<Timestamp>().ok().or_else(civil).filter(|_| text.contains(':'))?;
        Some(ClockTime { ticks: instant.as_nanosecond() * NANOSECOND, zone: 0, order: DayOrder::Irrelevant })
    };
    iso().or_else(|| {
        let (before, time) = match text.find(':') {
            Some(colon) => text.split_at(text[..colon].rfind([' ', 'T'])?),
            None => (text, " 0:00"),
        };
        let (day, order) = day(before.trim_end_matches([' ', ',']))?;
        let time = clock(&time[1..])?;
        Some(ClockTime { ticks: Ticks::from(days_since_1970(day)) * DAY + time.ticks, order, ..time })
    })
}

/// Whether the text is three numbers in the shape of a date, valid or not, perhaps with a time of day.
pub fn looks_like_date(text: &str) -> bool {
    let (day, time) = text.split_once([' ', 'T']).unwrap_or((text, "0:00"));
    let parts: Vec<_> = day.trim_end_matches(',').split(['/', '-']).collect();
    parts.len() == 3 && parts.iter().all(|part| part.parse::<u16>().is_ok()) && clock(time).is_some()
}

/// Whether a word belongs to the date or time before it, in a table whose cells are separated by spaces.
pub fn continues_time(before: &str, word: &str) -> bool {
    let has_time = |text: &str| text.split(' ').any(|part| time_of_day(part).is_some());
    if word.contains(':') && word.starts_with(|c: char| c.is_ascii_digit()) {
        return !before.contains(':') && looks_like_date(before);
    }
    let is_zone =
        || OTHER_ZONES.contains(&word) || SEASONS.iter().any(|&(winter, summer)| word == winter || word == summer);
    let is_offset = || word.len() >= 5 && (word.starts_with('+') || word.starts_with("-0")) && offset(word).is_some();
    before.contains(':') && (matches!(afternoon(word), Some((_, ""))) || is_zone() || is_offset()) && has_time(before)
}

fn days_since_1970(day: Date) -> i64 {
    day.duration_since(Date::constant(1970, 1, 1)).as_hours() / 24
}

fn day(text: &str) -> Option<(Date, DayOrder)> {
    let read = |formats: &[&str]| {
        formats.iter().find_map(|format| Date::strptime(format, text).ok().filter(|day| day.year() >= 1000))
    };
    match (read(&["%d/%m/%Y", "%d-%m-%Y"]), read(&["%m/%d/%Y", "%m-%d-%Y"])) {
        (Some(day), Some(other)) if day == other => Some((day, DayOrder::Irrelevant)),
        (Some(day), Some(other)) => {
            Some((day, DayOrder::Either((days_since_1970(other) - days_since_1970(day)) as i16)))
        }
        (Some(day), None) => Some((day, DayOrder::DayFirst)),
        (None, Some(day)) => Some((day, DayOrder::MonthFirst)),
        (None, None) => read(&["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%b %d, %Y", "%d %b %Y", "%d-%b-%Y", "%d/%b/%Y"])
            .map(|day| (day, DayOrder::Irrelevant)),
    }
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !"0123456789:.,".contains(c)).unwrap_or(text.len()))
}

/// Hours and minutes, and perhaps seconds, AM or PM, and a zone.
fn clock(text: &str) -> Option<ClockTime> {
    let (digits, rest) = split_digits(text);
    let time: Time = if digits.find(':')? == 1 { format!("0{digits}").parse() } else { digits.parse() }.ok()?;
    let (hours, rest) = match afternoon(rest.trim_start()) {
        Some(_) if time.hour() > 12 => return None,
        Some((is_afternoon, rest)) => (12 * (i64::from(is_afternoon) - i64::from(time.hour() == 12)), rest),
        None => (0, rest),
    };
    let (zone, ahead) = zone(&rest.trim().to_uppercase())?;
    let ticks = time.duration_since(Time::midnight()).as_nanos() * NANOSECOND + Ticks::from(3600 * hours - ahead) * ONE;
    Some(ClockTime { ticks, zone, order: DayOrder::Irrelevant })
}

/// Whether the text starts with PM rather than AM, and what follows that.
fn afternoon(text: &str) -> Option<(bool, &str)> {
    let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphabetic() && c != '.').unwrap_or(text.len()));
    let is = |spellings: [&str; 2]| spellings.iter().any(|spelling| word.eq_ignore_ascii_case(spelling));
    (is(["am", "a.m."]) || is(["pm", "p.m."])).then(|| (is(["pm", "p.m."]), rest))
}

/// A zone as [`ClockTime`] has it, and the seconds by which the clock is ahead of that zone's.
fn zone(name: &str) -> Option<(u64, i64)> {
    let numeric = name.strip_prefix("UTC").or(name.strip_prefix("GMT")).unwrap_or(name);
    if numeric.starts_with(['+', '-']) {
        // A name after the offset, as in `+0100 CET`, adds nothing.
        let (numeric, name) = numeric.split_once(' ').unwrap_or((numeric, ""));
        return Some((0, offset(numeric).filter(|_| !name.contains(char::is_numeric))?));
    }
    let winter = SEASONS.iter().find(|(_, summer)| *summer == name).map(|(winter, _)| *winter);
    let (name, ahead) = winter.map_or((name, 0), |winter| (winter, 3600));
    if ["", "Z", "UTC", "GMT"].contains(&name) {
        return Some((0, ahead));
    }
    // An AM or PM that stands after the zone must not pass for a part of its name.
    let is_name = |word: &str| afternoon(word).is_none() && word.chars().all(|c| c.is_alphabetic() || c == '.');
    let mut hasher = DefaultHasher::new();
    name.hash(&mut hasher);
    name.split(' ').all(is_name).then(|| (hasher.finish(), ahead))
}

/// The seconds in `+1`, `-05`, `+0530` or `+05:30`.
fn offset(text: &str) -> Option<i64> {
    let digits = text.get(1..).filter(|digits| digits.is_ascii())?;
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at(2),
        None => (digits, "0"),
    };
    let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
    let seconds = 3600 * i64::from(hours) + 60 * i64::from(minutes);
    (hours <= 14 && minutes < 60).then_some(if text.starts_with('-') { -seconds } else { seconds })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_keep_their_nanoseconds_and_offsets() {
        for text in [
            "2024-01-31T12:00:00.123456789Z",
            "2024-01-31 12:00:00,123456789",
            "2024-01-31T17:30:00.123456789+05:30",
            "2024-01-31 13:00:00.123456789 +0100",
            "2024-01-31 13:00:00.123456789 +0100 CET",
            "2024/01/31 12:00:00.123456789",
            "31.01.2024 12:00:00.123456789",
            "Jan 31, 2024 12:00:00.123456789 UTC",
            "31/01/2024 12:00:00.123456789 p.m.",
            "1/31/2024, 1:00:00.123456789\u{202F}PM GMT+1",
            "31-Jan-2024 12:00:00.123456789AM -12:00",
        ] {
            let read = date(text).map(|time| (time.ticks, time.zone));
            assert_eq!(read, Some((1_706_702_400 * ONE + 123_456_789 * NANOSECOND, 0)), "{text}");
        }
        for text in ["2024-01-31 13:00:00 PM", "2024-01-31 01:00:00 CET PM", "31/01/24 12:00:00", "13/13/2024"] {
            assert_eq!(date(text), None, "{text}");
        }
        assert_eq!(time_of_day("0:01:00.5").unwrap().ticks, 121 * ONE / 2);
    }
}
