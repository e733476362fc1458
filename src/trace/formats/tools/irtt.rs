//! irtt's JSON: a record of each round trip, with times in nanoseconds. It is the only JSON that is read.
//!
//! The round trips are the first flow, and each direction is a flow of its own. A reply carries the server's
//! timestamps, so a probe whose reply was lost has no delay in either direction. In every flow, a packet's time is
//! that at which the client sent the probe.

use std::fmt;
use std::io::{BufReader, Read};

use serde::Deserialize;
use serde::de::{self, Deserializer, IgnoredAny, SeqAccess, Visitor};
use serde_json::error::Category;

use super::iperf;
use crate::error::{Error, Result};
use crate::trace::formats::dates::NANOSECOND;
use crate::trace::log::{Log, MAX_PACKETS, Packet, Tag, Ticks, quoted};
use crate::trace::options::ReadOptions;

const UNKNOWN: &str =
    "this is JSON of an unknown shape, and only irtt's is read; save the packets as CSV, one to a row";

#[derive(Deserialize)]
struct Document {
    #[serde(default)]
    config: Config,
    round_trips: Option<RoundTrips>,
    /// What iperf 3 has in their place.
    intervals: Option<IgnoredAny>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Config {
    params: Parameters,
}

#[derive(Default, Deserialize)]
struct Parameters {
    /// Bytes of UDP payload.
    length: Option<u32>,
}

struct RoundTrips(Vec<RoundTrip>);

#[derive(Deserialize)]
struct RoundTrip {
    lost: Lost,
    timestamps: Timestamps,
    delay: Delays,
}

#[derive(Clone, Copy, Deserialize, PartialEq, Eq)]
enum Lost {
    #[serde(rename = "false")]
    No,
    /// In a direction that is not known.
    #[serde(rename = "true")]
    Somewhere,
    #[serde(rename = "true_up")]
    OnTheWayOut,
    #[serde(rename = "true_down")]
    OnTheWayBack,
}

#[derive(Deserialize)]
struct Timestamps {
    client: Events,
}

#[derive(Deserialize)]
struct Events {
    send: Clocks,
}

#[derive(Deserialize)]
struct Clocks {
    wall: Option<i64>,
    monotonic: Option<i64>,
}

#[derive(Deserialize)]
struct Delays {
    rtt: Option<i64>,
    send: Option<i64>,
    receive: Option<i64>,
}

impl<'de> Deserialize<'de> for RoundTrips {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_seq(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for RoundTrips {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list of round trips")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> std::result::Result<Self, A::Error> {
        const MOST: usize = MAX_PACKETS / 3;
        while let Some(trip) = list.next_element()? {
            if self.0.len() == MOST {
                return Err(de::Error::custom(format!("there may be at most {MOST} round trips")));
            }
            self.0.push(trip);
        }
        Ok(self)
    }
}

pub fn read(text: impl Read, options: &ReadOptions) -> Result<Log> {
    let mut parser = serde_json::Deserializer::from_reader(BufReader::with_capacity(1 << 16, text));
    let document = Document::deserialize(&mut parser).map_err(|cause| match cause.classify() {
        Category::Data => Error::new(format!("{UNKNOWN} ({})", quoted(&cause.to_string()))),
        _ => Error::new(format!("this JSON is truncated or damaged: {cause}")),
    })?;
    let Some(RoundTrips(mut trips)) = document.round_trips else {
        return Err(if document.intervals.is_some() { iperf::refusal() } else { Error::new(UNKNOWN) });
    };
    parser.end().map_err(|cause| Error::new(format!("more follows irtt's JSON; give one run at a time ({cause})")))?;
    options.refuse_columns("irtt's JSON")?;
    trips.truncate(options.first.unwrap_or(usize::MAX));
    if trips.is_empty() {
        return Err(Error::new("irtt's JSON holds no round trips"));
    }
    let mut log = Log::new("round trip");
    (log.has_delays, log.is_round_trip, log.flows_are_views) = (true, true, true);
    let size =
        document.config.params.length.filter(|&bytes| bytes > 0).map_or(f64::NAN, |bytes| 8.0 * f64::from(bytes));
    let has_directions = trips.iter().any(|trip| trip.lost == Lost::No && trip.delay.send.is_some());
    for view in [View::RoundTrip, View::Send, View::Receive].into_iter().take(if has_directions { 3 } else { 1 }) {
        let flow = log.add_flow(view.name(), 0)?;
        for (trip, place) in trips.iter().zip(0..) {
            let Clocks { wall, monotonic } = trip.timestamps.client.send;
            let sent = monotonic.or(wall).ok_or_else(|| log.error_at(place, "irtt's JSON gives no send time"))?;
            let Some((delay, is_lost)) = view.outcome(trip) else { continue };
            let packet = Packet {
                size,
                delay: delay.map_or(f64::NAN, |nanoseconds| nanoseconds as f64 / 1e9),
                tag: if delay.is_none() && !is_lost { Tag::Untimed } else { Tag::None },
                ..Packet::at(Ticks::from(sent) * NANOSECOND, flow, place)
            };
            log.push(packet, options)?;
        }
    }
    let view = log.choose(options)?.unwrap_or(0);
    log.reading = match (view, has_directions) {
        (0, true) => {
            format!("round trips from irtt; {} or `receive` gives one direction", options.spell("flow", "send"))
        }
        (0, false) => "round trips from irtt".into(),
        _ => "one-way delays from irtt, which hold any offset between the two clocks".into(),
    };
    if view > 0 {
        let unknown = trips.iter().filter(|trip| trip.lost == Lost::Somewhere).count();
        log.warn_of(unknown, "packets that were lost in an unknown direction, and do not count as lost in this one");
    }
    Ok(log)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum View {
    RoundTrip,
    Send,
    Receive,
}

impl View {
    fn name(self) -> &'static str {
        match self {
            Self::RoundTrip => "rtt",
            Self::Send => "send",
            Self::Receive => "receive",
        }
    }

    /// A probe's delay, and whether it was lost here; `None` for a reply that was never sent.
    fn outcome(self, trip: &RoundTrip) -> Option<(Option<i64>, bool)> {
        match (self, trip.lost) {
            (Self::RoundTrip, Lost::No) => Some((trip.delay.rtt, false)),
            (Self::Send, Lost::No) => Some((trip.delay.send, false)),
            (Self::Receive, Lost::No) => Some((trip.delay.receive, false)),
            (Self::Receive, Lost::OnTheWayOut) => None,
            (Self::RoundTrip, _) | (Self::Send, Lost::OnTheWayOut) | (Self::Receive, Lost::OnTheWayBack) => {
                Some((None, true))
            }
            _ => Some((None, false)),
        }
    }
}
