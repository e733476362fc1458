//! RTP streams: loss, and interarrival jitter as RFC 3550 defines it (section 6.4.1).
//!
//! A packet is lost if its number lies between the least and the greatest seen and never comes, so a late packet is
//! not lost and a duplicate hides no loss.

mod header;
mod payload;
mod sequence;

pub use header::RtpHeader;

use self::payload::{media_type, static_clock};
use self::sequence::{Position, positions};

/// The most packets that a flow's numbers may show to be missing. Each takes memory as a packet does.
pub const MAX_MISSING: usize = 10_000_000;

/// What a receiver would say of a stream.
#[derive(Clone, Debug, Default)]
pub struct Reception {
    /// The commonest payload type, telephone events aside.
    pub payload_type: u8,
    /// False if the stream holds nothing but telephone events.
    pub has_media: bool,
    pub duplicates: usize,
    /// Packets that came after one with a higher number.
    pub reordered: usize,
    pub restarts: usize,
    /// Packets whose number fits nowhere.
    pub strays: usize,
    /// For each sequence number, whether it never came.
    pub lost: Vec<bool>,
    /// Timestamp ticks per second of capture time.
    pub observed_clock: f64,
    /// `None` if the clock rate is unknown.
    pub timing: Option<Timing>,
}

#[derive(Clone, Debug)]
pub struct Timing {
    pub clock_rate: f64,
    /// The RFC's running estimate J after each packet but the first, in seconds.
    pub jitter: Vec<f64>,
    /// For each sequence number, arrival time less timestamp: the delay, up to a constant. NaN if lost or untimed.
    pub transits: Vec<f64>,
}

/// Follows a stream, given in order of arrival with the gap before each packet. `None` if over [`MAX_MISSING`] of its
/// numbers are missing.
pub fn receive(headers: &[RtpHeader], gaps: &[f64], clock_rate: Option<f64>) -> Option<Reception> {
    let elapse = |time: &mut f64, gap: &f64| {
        *time += gap;
        Some(*time)
    };
    let times: Vec<f64> = gaps.iter().scan(0.0, elapse).collect();
    let positions = positions(headers, &times);
    let (mut reception, slots) = count(&positions)?;
    let firsts = (0..headers.len()).filter(|&index| slots[index].is_some());
    (reception.payload_type, reception.has_media) = media_type(firsts.map(|index| (headers[index], times[index])))?;

    // Telephone events and repair packets share the numbering but not the media's timestamps.
    let (media, media_clock) = (reception.payload_type, static_clock(reception.payload_type));
    let is_timed = |kind: u8| kind == media || (media_clock.is_some() && static_clock(kind) == media_clock);
    let clock_rate = clock_rate.or(media_clock).filter(|_| reception.has_media);
    let (mut jitter, mut transits) = (Vec::new(), vec![f64::NAN; reception.lost.len()]);
    let (mut estimate, mut transit, mut ticks, mut seconds, mut elapsed) = (0.0, 0.0, 0.0, 0.0, 0.0);
    let mut last_timed = None;
    for (index, header) in headers.iter().enumerate() {
        elapsed += gaps[index];
        if positions[index] == Position::Restart {
            last_timed = None;
        }
        let Some(slot) = slots[index].filter(|_| is_timed(header.payload_type)) else { continue };
        if let Some(last) = last_timed.replace(header) {
            let step = header.ticks_since(last);
            (ticks, seconds) = (ticks + step, seconds + elapsed);
            let difference = elapsed - step / clock_rate.unwrap_or(f64::NAN);
            estimate += (difference.abs() - estimate) / 16.0;
            jitter.push(estimate);
            transit += difference;
        }
        (transits[slot as usize], elapsed) = (transit, 0.0);
    }
    let timing = clock_rate.map(|clock_rate| Timing { clock_rate, jitter, transits });
    Some(Reception { observed_clock: ticks / seconds, timing, ..reception })
}

/// Counts losses, with the numberings laid end to end. Also gives each packet's index in `lost`, unless it is a
/// duplicate or a stray.
fn count(positions: &[Position]) -> Option<(Reception, Vec<Option<u32>>)> {
    let number = |position: &Position| match *position {
        Position::Numbered(number) => Some(number),
        Position::Restart => Some(0),
        Position::Stray => None,
    };
    let (mut reception, mut slots, mut highest) = (Reception::default(), Vec::with_capacity(positions.len()), 0);
    for (restarts, numbering) in positions.chunk_by(|_, next| *next != Position::Restart).enumerate() {
        let numbers = numbering.iter().filter_map(number);
        let origin = numbers.clone().min()? - reception.lost.len() as i64;
        let span = (numbers.max()? - origin) as usize + 1;
        if span > positions.len() + MAX_MISSING {
            return None;
        }
        reception.lost.resize(span, true);
        reception.restarts = restarts;
        for slot in numbering.iter().map(|position| Some((number(position)? - origin) as u32)) {
            let first = slot.filter(|&slot| std::mem::take(&mut reception.lost[slot as usize]));
            match (slot, first) {
                (None, _) => reception.strays += 1,
                (_, None) => reception.duplicates += 1,
                (_, Some(slot)) if slot < highest => reception.reordered += 1,
                (_, Some(slot)) => highest = slot,
            }
            slots.push(first);
        }
    }
    Some((reception, slots))
}

#[cfg(test)]
mod tests;
