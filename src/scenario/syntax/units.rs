//! Units and dimensions. The base units are the second and the bit.

use super::fault::{Checked, Fault, excerpt, listed, shown};
use crate::model::Dimension;

/// The powers of seconds and of bits in a unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Powers {
    pub time: f64,
    pub size: f64,
}

impl Powers {
    pub const NONE: Self = Self { time: 0.0, size: 0.0 };
    pub const TIME: Self = Self { time: 1.0, size: 0.0 };
    pub const RATE: Self = Self { time: -1.0, size: 0.0 };
    pub const SIZE: Self = Self { time: 0.0, size: 1.0 };
    pub const BIT_RATE: Self = Self { time: -1.0, size: 1.0 };

    const NAMED: [(Self, Dimension, &str, &str); 5] = [
        (Self::NONE, Dimension::Number, "a plain number", "3"),
        (Self::TIME, Dimension::Time, "a time", "\"20 ms\""),
        (Self::RATE, Dimension::Rate, "a rate", "\"50/s\" or \"1/(20 ms)\""),
        (Self::SIZE, Dimension::Size, "a size", "\"1500 B\""),
        (Self::BIT_RATE, Dimension::BitRate, "a bit rate", "\"10 Mbit/s\""),
    ];

    pub fn of(dimension: Dimension) -> Self {
        Self::NAMED.iter().find(|named| named.1 == dimension).map_or(Self::NONE, |named| named.0)
    }

    /// Its dimension in reports; one without a name there is shown as a plain number.
    pub fn dimension(self) -> Dimension {
        Self::NAMED.iter().find(|named| named.0 == self).map_or(Dimension::Number, |named| named.1)
    }

    /// The powers of this unit multiplied by `other` to the power `times`.
    pub fn plus(self, times: f64, other: Self) -> Self {
        Self { time: self.time + times * other.time, size: self.size + times * other.size }
    }

    /// "a time".
    pub fn describe(self) -> String {
        let named = Self::NAMED.iter().find(|named| named.0 == self);
        named.map_or_else(|| format!("a value in bit^{} s^{}", self.size, self.time), |named| named.2.into())
    }

    /// How to write a value of this kind.
    pub fn example(self) -> &'static str {
        Self::NAMED.iter().find(|named| named.0 == self).map_or("3", |named| named.3)
    }

    /// The base unit as it follows a number.
    pub fn suffix(self) -> &'static str {
        match self.dimension() {
            Dimension::Time => " s",
            Dimension::Rate => "/s",
            Dimension::Size => " bit",
            Dimension::BitRate => " bit/s",
            _ => "",
        }
    }
}

/// A number in base units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Amount {
    pub value: f64,
    pub powers: Powers,
}

impl Amount {
    pub fn plain(value: f64) -> Self {
        Self { value, powers: Powers::NONE }
    }

    pub fn has_unit(self) -> bool {
        self.powers != Powers::NONE
    }

    pub fn times(self, other: Self) -> Self {
        Self { value: self.value * other.value, powers: self.powers.plus(1.0, other.powers) }
    }

    pub fn over(self, other: Self) -> Self {
        Self { value: self.value / other.value, powers: self.powers.plus(-1.0, other.powers) }
    }

    /// The same without the rounding error of its last few operations.
    pub fn tidied(self) -> Self {
        Self { value: tidy(self.value, self.value), ..self }
    }

    /// The powers that it shares with `other`, so that the two can be added or compared. Zero needs no unit.
    pub fn shared_powers(self, other: Self) -> Checked<Powers> {
        if self.powers == other.powers || other == Self::plain(0.0) {
            Ok(self.powers)
        } else if self == Self::plain(0.0) {
            Ok(other.powers)
        } else {
            let message = format!("{} does not go with {}", self.powers.describe(), other.powers.describe());
            Err(Fault::new(message).help("give each number its own unit, of one kind"))
        }
    }

    pub fn describe(self) -> String {
        shown(self.value) + self.powers.suffix()
    }
}

/// `value` without its rounding error, so that 0.1 + 0.2 is 0.3. `terms` is the size of the numbers that it came from.
pub fn tidy(value: f64, terms: f64) -> f64 {
    let noise = 4.0 * f64::EPSILON * terms.abs();
    if value.abs() <= noise && value.is_finite() {
        return 0.0;
    }
    let lost = (terms / value).abs().log10().clamp(0.0, 11.0) as usize;
    let short = format!("{value:.*e}", 11 - lost).parse().unwrap_or(value);
    if (short - value).abs() <= noise { short } else { value }
}

const PACKET: &[&str] = &["packet", "packets", "pkt", "pkts"];

/// Whether `name` is a spelling of the unit `packet`.
pub fn is_packet(name: &str) -> bool {
    PACKET.iter().any(|spelling| name.eq_ignore_ascii_case(spelling))
}

/// Units that take no prefix.
const SIMPLE: &[(&[&str], f64, Powers)] = &[
    (&["s", "sec", "secs", "second", "seconds"], 1.0, Powers::TIME),
    (&["ms", "msec", "millisecond", "milliseconds"], 1e-3, Powers::TIME),
    (&["us", "µs", "μs", "usec", "microsecond", "microseconds"], 1e-6, Powers::TIME),
    (&["ns", "nsec", "nanosecond", "nanoseconds"], 1e-9, Powers::TIME),
    (&["ps"], 1e-12, Powers::TIME),
    (&["min", "minute", "minutes"], 60.0, Powers::TIME),
    (&["h", "hr", "hour", "hours"], 3600.0, Powers::TIME),
    (&["day", "days"], 86400.0, Powers::TIME),
    (&["%"], 1e-2, Powers::NONE),
    (&["ppm"], 1e-6, Powers::NONE),
    (PACKET, 1.0, Powers::NONE),
];
const PREFIXED: &[(&[&str], f64, Powers)] = &[
    (&["bit", "bits", "b"], 1.0, Powers::SIZE),
    (&["B", "byte", "bytes", "octet", "octets"], 8.0, Powers::SIZE),
    (&["bps"], 1.0, Powers::BIT_RATE),
    (&["Bps"], 8.0, Powers::BIT_RATE),
    (&["pps", "Hz"], 1.0, Powers::RATE),
];
const PREFIXES: [(&str, f64); 9] = [
    ("", 1.0),
    ("k", 1e3),
    ("K", 1e3),
    ("M", 1e6),
    ("G", 1e9),
    ("T", 1e12),
    ("Ki", 1024.0),
    ("Mi", 1_048_576.0),
    ("Gi", 1_073_741_824.0),
];

/// Every unit, as its prefix, its stem and its value in base units.
fn all() -> impl Iterator<Item = (&'static str, &'static str, Amount)> {
    let family = |(prefix, factor): (&'static str, f64), units: &'static [(&[&str], f64, Powers)]| {
        units.iter().flat_map(move |&(stems, value, powers)| {
            stems.iter().map(move |&stem| (prefix, stem, Amount { value: factor * value, powers }))
        })
    };
    family(("", 1.0), SIMPLE).chain(PREFIXES.into_iter().flat_map(move |prefix| family(prefix, PREFIXED)))
}

/// The unit called `name`, in base units. Letter case matters only where it tells bits from bytes.
pub fn unit(name: &str) -> Checked<Amount> {
    if let Some((.., amount)) = all().find(|(prefix, stem, _)| name.strip_prefix(prefix) == Some(stem)) {
        return Ok(amount);
    }
    let spelt = all().map(|(prefix, stem, amount)| (format!("{prefix}{stem}"), amount));
    let mut alike: Vec<_> = spelt.filter(|(spelling, _)| spelling.eq_ignore_ascii_case(name)).collect();
    alike.truncate(2);
    alike.dedup_by_key(|(_, amount)| *amount);
    match &alike[..] {
        [(_, amount)] => Ok(*amount),
        [(bits, _), (bytes, _)] => Err(Fault::new(format!("`{name}` could mean bits or bytes"))
            .help(format!("write `{bits}` for bits or `{bytes}` for bytes"))),
        _ => Err(Fault::new(format!("unknown unit `{}`", excerpt(name))).help(format!(
            "units are like {}; to multiply, write `*`",
            listed(&["s", "ms", "us", "B", "kB", "bit", "Mbit/s", "Mbps", "/s", "pps", "%"], "and")
        ))),
    }
}
