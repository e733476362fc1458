//! RTP streams: loss and interarrival jitter as RFC 3550 defines them (sections 6.4.1 and A.1).
//!
//! Sequence numbers are extended across their wrap. A packet is lost if its number lies between the least and the
//! greatest seen and never comes, so a late packet is not lost and a duplicate hides no loss.

use std::collections::BTreeMap;

/// A step in sequence numbers beyond this is a restart of the sender, not a loss (`MAX_DROPOUT` in the RFC).
const MAX_STEP: i64 = 3000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RtpHeader {
    pub payload_type: u8,
    pub sequence: u16,
    pub timestamp: u32,
    pub source: u32,
}

impl RtpHeader {
    /// The header of a UDP payload that could be RTP. Only a run of them shows that it is.
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let &[first, second, s0, s1, t0, t1, t2, t3, a, b, c, d] = payload.first_chunk()?;
        let payload_type = second & 0x7F;
        // RTCP may share the port, and uses these types (RFC 5761).
        (first >> 6 == 2 && !(64..96).contains(&payload_type)).then_some(Self {
            payload_type,
            sequence: u16::from_be_bytes([s0, s1]),
            timestamp: u32::from_be_bytes([t0, t1, t2, t3]),
            source: u32::from_be_bytes([a, b, c, d]),
        })
    }
}

/// The clock of a static payload type in hertz (RFC 3551, tables 4 and 5).
fn static_clock(payload_type: u8) -> Option<f64> {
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

/// What a receiver would say of a stream.
#[derive(Clone, Debug)]
pub struct Reception {
    /// The commonest payload type.
    pub payload_type: u8,
    pub duplicates: usize,
    /// Packets that came after one with a higher number.
    pub reordered: usize,
    pub restarts: usize,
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

/// Follows a stream, given in order of arrival with the gap before each packet. `None` if more than
/// ten million and 99% of its numbers are missing, which no real stream explains.
pub fn receive(headers: &[RtpHeader], gaps: &[f64], clock_rate: Option<f64>) -> Option<Reception> {
    let mut counts = BTreeMap::new();
    headers.iter().for_each(|header| *counts.entry(header.payload_type).or_insert(0_usize) += 1);
    let payload_type = counts.into_iter().max_by_key(|&(_, count)| count)?.0;
    // Telephone events and repair packets share the numbering but not the media's timestamps.
    let is_timed = |header: &RtpHeader| {
        header.payload_type == payload_type
            || static_clock(header.payload_type).is_some_and(|clock| Some(clock) == static_clock(payload_type))
    };
    let clock_rate = clock_rate.or(static_clock(payload_type));

    let (numbers, restarts) = extended_numbers(headers);
    let least = *numbers.iter().min()?;
    let span = (numbers.iter().max()? - least) as usize + 1;
    if span > (100 * headers.len()).max(10_000_000) {
        return None;
    }
    let (mut lost, mut transits) = (vec![true; span], vec![f64::NAN; span]);
    let (mut duplicates, mut reordered, mut highest) = (0, 0, 0);
    let (mut jitter, mut estimate, mut transit) = (Vec::new(), 0.0, 0.0);
    let (mut ticks, mut seconds, mut waited) = (0.0, 0.0, 0.0);
    let mut last_timestamp: Option<u32> = None;
    for (at, (header, gap)) in headers.iter().zip(gaps).enumerate() {
        let slot = (numbers[at] - least) as usize;
        let is_new = std::mem::take(&mut lost[slot]);
        duplicates += usize::from(!is_new);
        reordered += usize::from(is_new && slot < highest);
        highest = highest.max(slot);
        waited += gap;
        if restarts.binary_search(&at).is_ok() {
            last_timestamp = None;
        }
        if !is_timed(header) {
            continue;
        }
        if let Some(last) = last_timestamp.replace(header.timestamp) {
            let step = f64::from(header.timestamp.wrapping_sub(last) as i32);
            (ticks, seconds) = (ticks + step, seconds + waited);
            let difference = waited - step / clock_rate.unwrap_or(f64::NAN);
            estimate += (difference.abs() - estimate) / 16.0;
            jitter.push(estimate);
            transit += difference;
        }
        waited = 0.0;
        if is_new {
            transits[slot] = transit;
        }
    }
    let timing = clock_rate.map(|clock_rate| Timing { clock_rate, jitter, transits });
    let observed_clock = ticks / seconds;
    Some(Reception { payload_type, duplicates, reordered, restarts: restarts.len(), lost, observed_clock, timing })
}

/// Sequence numbers that do not wrap, and the packets at which the sender started afresh.
fn extended_numbers(headers: &[RtpHeader]) -> (Vec<i64>, Vec<usize>) {
    let (mut numbers, mut restarts, mut highest) = (vec![0], Vec::new(), 0);
    for (before, pair) in headers.windows(2).enumerate() {
        let step = i64::from(pair[1].sequence.wrapping_sub(pair[0].sequence) as i16);
        let number = if step.abs() > MAX_STEP {
            restarts.push(before + 1);
            highest + 1
        } else {
            numbers[before] + step
        };
        highest = number.max(highest);
        numbers.push(number);
    }
    (numbers, restarts)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stream(numbers: &[u32]) -> Vec<RtpHeader> {
        let header = |&number: &u32| RtpHeader {
            payload_type: 0,
            sequence: number as u16,
            timestamp: (u32::MAX - 160 * 65_536).wrapping_add(160 * number),
            source: 1,
        };
        numbers.iter().map(header).collect()
    }

    #[test]
    fn loss_is_counted_across_the_wrap_and_despite_late_and_repeated_packets() {
        let headers = stream(&[65_534, 65_533, 65_536, 65_535, 65_535, 65_539]);
        let reception = receive(&headers, &[0.02; 6], None).unwrap();
        assert_eq!(reception.lost, [false, false, false, false, true, true, false]);
        assert_eq!((reception.reordered, reception.duplicates, reception.restarts), (2, 1, 0));
    }

    #[test]
    fn jitter_nears_a_constant_difference_geometrically_while_timestamps_wrap() {
        let numbers: Vec<u32> = (65_520..65_553).collect();
        let gaps: Vec<f64> = numbers.iter().map(|number| if number % 2 == 0 { 0.021 } else { 0.019 }).collect();
        let jitter = receive(&stream(&numbers), &gaps, None).unwrap().timing.unwrap().jitter;
        assert!((jitter[31] - 0.001 * (1.0 - (15.0_f64 / 16.0).powi(32))).abs() < 1e-15);
    }

    #[test]
    fn a_restart_is_neither_loss_nor_jitter() {
        let reception = receive(&stream(&[1, 2, 3, 20_000, 20_001]), &[0.02; 5], None).unwrap();
        assert_eq!((reception.restarts, reception.lost), (1, vec![false; 5]));
        assert!(reception.timing.unwrap().jitter.iter().all(|&jitter| jitter < 1e-15));
    }
}
