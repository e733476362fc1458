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
    /// One-way delays, or those of which the name does not say.
    Delay,
    RoundTrip,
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
        let delay = delay_role(&words).filter(|_| !is_title || unit_at.is_some());
        let unit_at = unit_at.filter(|&at| match words[at].as_str() {
            _ if is_bracketed && at + 1 == words.len() => true,
            "b" | "d" | "h" => false,
            "min" if delay.is_some() => false,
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
            "sequence" | "seq" | "icmpseq" | "seqno" | "seqnum" | "sequencenumber" => Some(Role::Sequence),
            "source" | "src" => Some(Role::Source),
            "destination" | "dst" | "host" | "target" => Some(Role::Destination),
            "ping" | "pings" => Some(Role::RoundTrip),
            "response" if is_time || unit.is_some() => Some(Role::Delay),
            _ => delay,
        };
        // `tx_bytes` is no time.
        let counts_bytes = matches!(unit, Some(Unit::Size(_)));
        Self { name: name.into(), role: role.filter(|&role| role == Role::Size || !counts_bytes), unit }
    }

    pub fn is_of_delays(&self) -> bool {
        matches!(self.role, Some(Role::Delay | Role::RoundTrip))
    }

    /// Whether the user means this column by that name: case and punctuation aside, with or without its unit.
    pub fn answers_to(&self, name: &str) -> bool {
        let (own, asked) = (words(&self.name), words(name));
        !asked.is_empty() && (own == asked || (self.unit.is_some() && own[..own.len() - 1] == asked))
    }
}

/// What a name holds that speaks of delays in any of its words, as `one_way_delay` and `endToEndDelay` do.
fn delay_role(words: &[String]) -> Option<Role> {
    const ROUND_TRIPS: [&str; 4] = ["rtt", "rtts", "roundtrip", "rtd"];
    const DELAYS: [&str; 7] = ["delay", "delays", "latency", "latencies", "owd", "oneway", "sojourn"];
    /// These make it something else that is derived from delays.
    const OTHERS: [&str; 14] = [
        "jitter",
        "variation",
        "variance",
        "var",
        "sd",
        "std",
        "stdev",
        "stddev",
        "mdev",
        "diff",
        "delta",
        "id",
        "count",
        "seq",
    ];
    let has = |wanted: &[&str]| {
        let pairs = words.windows(2).map(<[String]>::concat);
        words.iter().cloned().chain(pairs).any(|word| wanted.contains(&word.as_str()))
    };
    match (has(&ROUND_TRIPS), has(&DELAYS)) {
        _ if has(&OTHERS) => None,
        (false, true) if has(&["interpacket", "interarrival", "interframe", "between"]) => Some(Role::Gaps),
        (true, _) => Some(Role::RoundTrip),
        (_, true) => Some(Role::Delay),
        _ => None,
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
            ("one_way_delay_us", Some(Role::Delay), Some(Unit::Time(1e-6))),
            ("Round-trip time (ms)", Some(Role::RoundTrip), Some(Unit::Time(1e-3))),
            ("rtt_min", Some(Role::RoundTrip), None),
            ("inter-packet delay", Some(Role::Gaps), None),
            ("delay_variation", None, None),
            ("Time to live", None, None),
        ];
        for (name, role, unit) in cases {
            let heading = Heading::new(name);
            assert_eq!((heading.role, heading.unit), (role, unit), "{name}");
        }
    }
}
