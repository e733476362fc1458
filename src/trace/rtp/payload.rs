//! Payload types: their clocks, and which of them carries the sound or the picture.

use std::collections::BTreeMap;

use super::header::RtpHeader;

const COMFORT_NOISE: u8 = 13;
const FIRST_DYNAMIC: u8 = 96;
/// The bytes of a telephone event (RFC 4733, section 2.3).
const EVENT_LENGTH: u16 = 4;

/// The clock of a static payload type in hertz (RFC 3551, tables 4 and 5).
pub fn static_clock(payload_type: u8) -> Option<f64> {
    match payload_type {
        0 | 3..=5 | 7..=9 | 12 | 13 | 15 | 18 => Some(8000.0),
        6 => Some(16_000.0),
        10 | 11 => Some(44_100.0),
        16 => Some(11_025.0),
        17 => Some(22_050.0),
        14 | 25 | 26 | 28 | 31..=34 => Some(90_000.0),
        _ => None,
    }
}

/// The packets of one payload type.
#[derive(Default)]
struct Tally {
    packets: usize,
    event_sized: usize,
    /// Packets with the timestamp and the length of the one before, and the seconds that passed before them.
    repeats: usize,
    repeat_seconds: f64,
}

/// The commonest payload type that is not telephone events, and whether the stream has one at all.
///
/// Events have a dynamic type. They are known by their length or, if encryption has changed that, by a timestamp that
/// stands still while time passes. The packets of a video frame also share a timestamp, but come together.
pub fn media_type(packets: impl Iterator<Item = (RtpHeader, f64)>) -> Option<(u8, bool)> {
    let (mut tallies, mut latest) = (BTreeMap::<u8, Tally>::new(), [None::<(RtpHeader, f64)>; 128]);
    for (header, time) in packets {
        let tally = tallies.entry(header.payload_type).or_default();
        tally.packets += 1;
        tally.event_sized += usize::from(header.length == EVENT_LENGTH);
        if let Some((before, then)) = latest[usize::from(header.payload_type)].replace((header, time))
            && (before.timestamp, before.length) == (header.timestamp, header.length)
        {
            tally.repeats += 1;
            tally.repeat_seconds += time - then;
        }
    }
    let rank = |(&payload_type, tally): (&u8, &Tally)| {
        let is_most = |count: usize| payload_type >= FIRST_DYNAMIC && 2 * count >= tally.packets;
        let stands_still = is_most(tally.repeats) && tally.repeat_seconds >= 0.004 * tally.repeats as f64;
        (!is_most(tally.event_sized), !stands_still, payload_type != COMFORT_NOISE, tally.packets, payload_type)
    };
    tallies.iter().map(rank).max().map(|(is_media, .., payload_type)| (payload_type, is_media))
}
