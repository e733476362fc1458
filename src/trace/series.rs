//! One flow of a file, or several together, as checked gaps and delays in seconds.

use super::log::{Log, Packet, Tag};
use super::options::{ReadOptions, Values};
use super::rtp::RtpHeader;
use super::sequence::delays_by_number;
use crate::error::{Error, Result};
use crate::model::Recording;

/// The packets that were asked for, in order of time.
#[derive(Clone, Debug)]
pub struct Trace {
    /// The flow's name; empty if the file has no flows.
    pub flow: String,
    /// It has no gaps if the file has delays alone.
    pub recording: Recording,
    /// How many packets the file lists.
    pub packets: usize,
    /// Whether the first packet opens the record, so that the zero before it is no gap.
    opens_with_zero: bool,
    /// Seconds, in sending order; NaN for a packet that has none.
    pub delays: Option<Vec<f64>>,
    /// For each of the delays, whether its packet was lost.
    pub lost: Option<Vec<bool>>,
    pub is_round_trip: bool,
    /// The receive times in order, in seconds from the first send time.
    pub departures: Vec<f64>,
    /// Each packet's header, if this is one RTP stream.
    pub rtp: Option<Vec<RtpHeader>>,
}

impl Trace {
    /// The gaps between packets: at least one, with a positive sum, unless the file has delays alone.
    pub fn gaps(&self) -> &[f64] {
        &self.recording.gaps[usize::from(self.opens_with_zero)..]
    }

    /// How `file` was understood, and which of its flows this is.
    pub fn account(&self, file: &str) -> String {
        let flow = if self.flow.is_empty() { String::new() } else { format!(", flow {}", self.flow) };
        format!("{file}: {}{flow}", self.recording.reading)
    }

    /// One flow of the log or, for `None`, all of them.
    pub(super) fn of(log: &Log, flow: Option<usize>, options: &ReadOptions) -> Result<Self> {
        let mut packets: Vec<&Packet> =
            log.packets.iter().filter(|packet| flow.is_none_or(|flow| packet.flow as usize == flow)).collect();
        let mut warnings = Vec::new();
        let numbered = log.has_delays && flow.is_some();
        let has_send_times = log.values == Values::Times && !log.times_are_receipts;
        let by_number = (numbered && log.values != Values::Gaps)
            .then(|| delays_by_number(&mut packets, has_send_times, &mut warnings))
            .flatten();
        let gaps: Vec<f64> = match log.values {
            Values::Times => {
                if by_number.is_some() && log.times_are_receipts {
                    packets.sort_by_key(|packet| packet.value);
                }
                put_in_order(log, &mut packets, options)?;
                let steps = packets.windows(2).map(|pair| log.seconds(pair[1].value - pair[0].value));
                std::iter::once(0.0).chain(steps).collect()
            }
            Values::Gaps => checked_gaps(log, &packets, flow, options)?,
            Values::Delays if flow.is_none() => {
                return Err(log.ask_for_flow("delays do not say how several flows interleave", options));
            }
            Values::Delays => Vec::new(),
        };
        if packets.len() < 2 {
            return Err(log.error_at(packets[0].place, "this is the only packet, and a trace needs at least two"));
        }
        if log.values != Values::Delays && gaps.iter().all(|&gap| gap == 0.0) {
            let hint = match options.values {
                Some(Values::Times) if log.has_bare_values && packets[0].value > 0 => {
                    format!("; if the values are gaps, write {}", options.spell("values", "gaps"))
                }
                _ => String::new(),
            };
            return Err(Error::new(format!("all {} packets come at the same instant{hint}", packets.len())));
        }
        let is_lost = |packet: &&Packet| packet.delay.is_nan() && !matches!(packet.tag, Tag::Untimed);
        let (delays, lost) = match by_number {
            _ if !numbered => (None, None),
            Some(delays) => {
                let lost = delays.iter().map(|delay| delay.is_nan()).collect();
                (Some(delays), Some(lost))
            }
            None => {
                (Some(packets.iter().map(|packet| packet.delay).collect()), Some(packets.iter().map(is_lost).collect()))
            }
        };
        let header = |packet: &&Packet| if let Tag::Rtp(header) = packet.tag { Some(header) } else { None };
        Ok(Self {
            flow: flow.map_or_else(|| "all".into(), |flow| log.flows[flow].clone()),
            packets: packets.len(),
            opens_with_zero: log.values == Values::Times || (log.opens_with_zero && gaps.first() == Some(&0.0)),
            departures: departures(log, &packets, &gaps),
            recording: Recording {
                gaps,
                sizes: sizes(log, &packets, flow)?,
                services: options.service_column.as_ref().map(|_| packets.iter().map(|it| it.service).collect()),
                reading: log.reading.clone(),
                warnings,
            },
            delays,
            lost,
            is_round_trip: log.has_round_trips(flow),
            rtp: flow.and_then(|_| packets.iter().map(header).collect()),
        })
    }
}

/// The receive times in order; none if the file has no times, or a packet arrived at a time that is not known.
fn departures(log: &Log, packets: &[&Packet], gaps: &[f64]) -> Vec<f64> {
    if !log.has_delays || packets.iter().any(|packet| matches!(packet.tag, Tag::Untimed)) {
        return Vec::new();
    }
    let mut time = 0.0;
    let received = packets.iter().zip(gaps).filter_map(|(packet, gap)| {
        time = if log.values == Values::Times { log.seconds(packet.value - packets[0].value) } else { time + gap };
        (!packet.delay.is_nan()).then_some(if log.times_are_receipts { time } else { time + packet.delay })
    });
    let mut departures: Vec<f64> = received.collect();
    departures.sort_by(f64::total_cmp);
    departures
}

/// Each flow must be in order by itself; several are then merged.
fn put_in_order(log: &Log, packets: &mut [&Packet], options: &ReadOptions) -> Result<()> {
    let mut latest: Vec<Option<&Packet>> = vec![None; log.flows.len()];
    for &packet in packets.iter().filter(|_| !options.sort) {
        let before = latest[packet.flow as usize].replace(packet);
        let Some(before) = before.filter(|before| packet.value < before.value) else { continue };
        let mut problem = format!(
            "times are out of order: this one is {:.6e} s before that of {} {}; {} puts them in order",
            log.seconds(before.value - packet.value),
            log.place_name,
            before.place,
            options.spell_sort(),
        );
        if log.has_bare_values && !log.has_delays {
            if log.packets.iter().all(|packet| packet.value >= 0) {
                problem += &format!(", or if the values are gaps, write {}", options.spell("values", "gaps"));
            }
            problem += &options.offer_delays();
        }
        return Err(log.error_at(packet.place, &problem));
    }
    packets.sort_by_key(|packet| packet.value);
    Ok(())
}

fn checked_gaps(log: &Log, packets: &[&Packet], flow: Option<usize>, options: &ReadOptions) -> Result<Vec<f64>> {
    if flow.is_none() && log.wants_choice {
        return Err(log.ask_for_flow("gaps do not say how several flows interleave", options));
    }
    match packets.iter().find(|packet| packet.value < 0) {
        Some(packet) => Err(log.error_at(packet.place, "a gap cannot be negative")),
        None => Ok(packets.iter().map(|packet| log.seconds(packet.value)).collect()),
    }
}

/// Sizes count only if every packet has one. Of several flows, some may have none.
fn sizes(log: &Log, packets: &[&Packet], flow: Option<usize>) -> Result<Option<Vec<f64>>> {
    match packets.iter().find(|packet| packet.size.is_nan()) {
        None => Ok(Some(packets.iter().map(|packet| packet.size).collect())),
        Some(_) if flow.is_none() || packets.iter().all(|packet| packet.size.is_nan()) => Ok(None),
        Some(packet) => Err(log.error_at(packet.place, "the size is empty, though other packets have one")),
    }
}
