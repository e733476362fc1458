//! One flow of a file, or several together, as checked gaps in seconds.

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
    /// How the file was understood, for the user to check.
    pub reading: String,
    pub recording: Recording,
    /// Whether the first packet opens the record, so that the zero before it is no gap.
    opens_with_zero: bool,
    /// Seconds, in sending order; NaN for a lost packet.
    pub delays: Option<Vec<f64>>,
    /// The receive times in order, in seconds from the first send time.
    pub departures: Vec<f64>,
    /// Each packet's header, if this is one RTP stream.
    pub rtp: Option<Vec<RtpHeader>>,
    pub warnings: Vec<String>,
}

impl Trace {
    /// The gaps between packets: at least one, with a positive sum.
    pub fn gaps(&self) -> &[f64] {
        &self.recording.gaps[usize::from(self.opens_with_zero)..]
    }

    /// One flow of the log or, for `None`, all of them.
    pub(super) fn of(log: &Log, flow: Option<usize>, options: &ReadOptions) -> Result<Self> {
        let mut packets: Vec<&Packet> =
            log.packets.iter().filter(|packet| flow.is_none_or(|flow| packet.flow as usize == flow)).collect();
        let mut warnings = Vec::new();
        let numbered = log.has_delays && flow.is_some();
        let by_number = numbered.then(|| delays_by_number(&mut packets, &mut warnings)).flatten();
        let gaps: Vec<f64> = match log.values {
            Values::Times => {
                put_in_order(log, &mut packets, options)?;
                let steps = packets.windows(2).map(|pair| log.seconds(pair[1].value - pair[0].value));
                std::iter::once(0.0).chain(steps).collect()
            }
            Values::Gaps => checked_gaps(log, &packets, flow, options)?,
        };
        if packets.len() < 2 {
            return Err(log.error_at(packets[0].place, "this is the only packet, and a trace needs at least two"));
        }
        if gaps.iter().all(|&gap| gap == 0.0) {
            let hint = match options.values {
                Some(Values::Times) => format!("; if the values are gaps, write {}", options.spell("values", "gaps")),
                _ => String::new(),
            };
            return Err(Error::new(format!("all {} packets come at the same instant{hint}", packets.len())));
        }
        let delays = (log.has_delays && flow.is_some()).then(|| {
            let delays = by_number.unwrap_or_else(|| packets.iter().map(|packet| packet.delay).collect());
            delays.iter().map(|delay| delay * log.unit).collect()
        });
        let received = packets.iter().filter(|packet| !packet.delay.is_nan());
        let mut departures: Vec<f64> =
            received.map(|packet| log.seconds(packet.value - packets[0].value) + packet.delay * log.unit).collect();
        departures.sort_by(f64::total_cmp);
        let header = |packet: &&Packet| if let Tag::Rtp(header) = packet.tag { Some(header) } else { None };
        Ok(Self {
            flow: flow.map_or_else(|| "all".into(), |flow| log.flows[flow].clone()),
            reading: log.reading.clone(),
            opens_with_zero: log.values == Values::Times || (log.opens_with_zero && gaps[0] == 0.0),
            recording: Recording { gaps, sizes: sizes(log, &packets, flow)? },
            delays,
            departures,
            rtp: flow.and_then(|_| packets.iter().map(header).collect()),
            warnings,
        })
    }
}

/// Each flow must be in order by itself; several are then merged.
fn put_in_order(log: &Log, packets: &mut [&Packet], options: &ReadOptions) -> Result<()> {
    let mut latest: Vec<Option<&Packet>> = vec![None; log.flows.len()];
    for &packet in packets.iter().filter(|_| !options.sort) {
        let before = latest[packet.flow as usize].replace(packet);
        let Some(before) = before.filter(|before| packet.value < before.value) else { continue };
        let mut problem = format!(
            "times are out of order: this one is {:.6e} s before that of {} {}; `{}` puts them in order",
            log.seconds(before.value - packet.value),
            log.place_name,
            before.place,
            if options.from_command_line { "--sort" } else { "sort = true" },
        );
        if log.place_name != "packet" && !log.has_delays {
            problem += &format!(", or if the values are gaps, write {}", options.spell("values", "gaps"));
        }
        return Err(log.error_at(packet.place, &problem));
    }
    packets.sort_by_key(|packet| packet.value);
    Ok(())
}

fn checked_gaps(log: &Log, packets: &[&Packet], flow: Option<usize>, options: &ReadOptions) -> Result<Vec<f64>> {
    if flow.is_none() && log.wants_choice {
        let one = options.spell("flow", "1");
        return Err(Error::new(format!("gaps do not say how several flows interleave; pick one, as in {one}")));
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
