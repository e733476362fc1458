//! What a column's name says about it.

use super::cell::{Unit, plain};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Times,
    Gaps,
    /// Gaps in which the first packet has a zero.
    Deltas,
    Send,
    Receive,
    /// The day, beside a column of times of day or with the time in it.
    Date,
    Size,
    Flow,
    Sequence,
    Source,
    Destination,
}

#[derive(Clone, Debug, Default)]
pub struct Heading {
    pub name: String,
    pub role: Option<Role>,
    pub unit: Option<Unit>,
}

const TIME_WORDS: [&str; 8] = ["time", "times", "timestamp", "timestamps", "ts", "t", "epoch", "datetime"];
const FILLERS: [&str; 15] = [
    "frame",
    "packet",
    "pkt",
    "ws",
    "col",
    "in",
    "at",
    "of",
    "stamp",
    "utc",
    "unix",
    "relative",
    "absolute",
    "displayed",
    "ip",
];

impl Heading {
    pub fn new(name: &str) -> Self {
        let mut words = words(name);
        let unit_at = words.iter().rposition(|word| Unit::named(word).is_some());
        // `min gap`, `time_b` and a title such as `Link over 2 hours` name no unit.
        let is_bracketed = plain(name).ends_with([')', ']']);
        let is_title = words.len() > 5 || words.iter().any(|word| word.parse::<u64>().is_ok());
        let unit_at = unit_at.filter(|&at| match words[at].as_str() {
            _ if is_bracketed && at + 1 == words.len() => true,
            "b" | "d" | "h" => false,
            word => !is_title && (at + 1 == words.len() || word != "min"),
        });
        let unit = unit_at.and_then(|at| Unit::named(&words.remove(at)));
        let is_time = words.iter().any(|word| TIME_WORDS.contains(&word.as_str()));
        words.retain(|word| !TIME_WORDS.contains(&word.as_str()) && !FILLERS.contains(&word.as_str()));
        let role = match words.concat().as_str() {
            "" if matches!(unit, Some(Unit::Size(_))) => Some(Role::Size),
            "" | "date" if is_time => Some(Role::Times),
            "arrival" | "arrivals" => Some(Role::Times),
            "gap" | "gaps" | "interarrival" | "interarrivals" | "iat" | "interval" | "ipg" => Some(Role::Gaps),
            "delta" | "deltas" | "dt" | "timedelta" => Some(Role::Deltas),
            "send" | "sent" | "tx" => Some(Role::Send),
            "receive" | "received" | "recv" | "rx" => Some(Role::Receive),
            "date" => Some(Role::Date),
            "size" | "sizes" | "length" | "len" => Some(Role::Size),
            "flow" | "flowid" | "flowname" => Some(Role::Flow),
            "sequence" | "seq" | "seqno" | "seqnum" | "sequencenumber" => Some(Role::Sequence),
            "source" | "src" => Some(Role::Source),
            "destination" | "dst" => Some(Role::Destination),
            _ => None,
        };
        // `tx_bytes` is no time.
        let counts_bytes = matches!(unit, Some(Unit::Size(_)));
        Self { name: name.into(), role: role.filter(|&role| role == Role::Size || !counts_bytes), unit }
    }

    /// Whether the user means this column by that name: case and punctuation aside, with or without its unit.
    pub fn answers_to(&self, name: &str) -> bool {
        let (own, asked) = (words(&self.name), words(name));
        !asked.is_empty() && (own == asked || (self.unit.is_some() && own[..own.len() - 1] == asked))
    }
}

/// Lower-case words, split at punctuation and where `camelCase` rises.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let name = plain(name);
    let mut rest = name.chars().peekable();
    while let Some(c) = rest.next() {
        spaced.extend(c.to_lowercase());
        if c.is_lowercase() && rest.peek().is_some_and(|next| next.is_uppercase()) {
            spaced.push(' ');
        }
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_give_role_and_unit() {
        let cases = [
            ("frame.time_epoch", Some(Role::Times), None),
            ("frame.time_delta_displayed", Some(Role::Deltas), None),
            ("Inter-arrival time (µs)", Some(Role::Gaps), Some(Unit::Time(1e-6))),
            ("sendTimeMs", Some(Role::Send), Some(Unit::Time(1e-3))),
            ("BYTES", Some(Role::Size), Some(Unit::Size(8.0))),
            ("tx_bytes", None, Some(Unit::Size(8.0))),
            ("Link over 2 hours", None, None),
            ("d", None, None),
            ("Time to live", None, None),
        ];
        for (name, role, unit) in cases {
            let heading = Heading::new(name);
            assert_eq!((heading.role, heading.unit), (role, unit), "{name}");
        }
    }
}
