//! Packet captures: pcap and pcapng.
//!
//! A flow is one direction of a protocol between two addresses and ports; each RTP source within it is a flow of its
//! own. A packet's size is its length on the link as the capture records it, however little of it was kept.

mod frame;
mod pcapng;

use std::collections::HashMap;
use std::io::{ErrorKind, Read};

use pcap_file::pcap::{PcapReadError, PcapReader, PcapTsResolution};

use self::frame::FlowKey;
use super::input::unreadable;
use super::log::{Log, ONE, Packet, Tag, Ticks};
use super::{ReadOptions, Values};
use crate::error::{Error, Result};

/// The most bytes in one record of a capture.
const MAX_RECORD: usize = 16 << 20;

#[derive(Clone, Copy, Debug)]
pub enum Format {
    Pcap,
    Pcapng,
}

impl Format {
    /// The format of a file that starts with these bytes.
    pub fn of(head: &[u8]) -> Option<Self> {
        let magic = u32::from_be_bytes(*head.first_chunk()?);
        let is_pcap = |magic| matches!(magic, 0xA1B2_C3D4 | 0xA1B2_3C4D);
        if is_pcap(magic) || is_pcap(magic.swap_bytes()) {
            return Some(Self::Pcap);
        }
        pcapng::opens_section(head).then_some(Self::Pcapng)
    }
}

/// A captured packet.
struct Frame<'a> {
    time: Ticks,
    /// Its length on the link, of which `data` may be only the start.
    length: u32,
    link_type: u16,
    data: &'a [u8],
}

/// Gathers frames into a log.
struct Collector<'a> {
    log: Log,
    keys: HashMap<FlowKey, u32>,
    options: &'a ReadOptions,
}

impl Collector<'_> {
    fn wants_more(&self) -> bool {
        !self.log.is_full(self.options)
    }

    /// The number of the packet that is being read.
    fn place(&self) -> u32 {
        self.log.packets.len() as u32 + 1
    }

    fn stopped(&self, problem: &str) -> Error {
        self.log.stopped(self.place(), problem, self.options)
    }

    fn add(&mut self, frame: &Frame) -> Result<()> {
        let (key, rtp) = frame::classify(frame.link_type, frame.data);
        let next = self.keys.len() as u32;
        let packet = Packet {
            value: frame.time,
            size: 8.0 * f64::from(frame.length),
            delay: f64::NAN,
            flow: *self.keys.entry(key).or_insert(next),
            place: self.place(),
            tag: rtp.map_or(Tag::None, Tag::Rtp),
        };
        self.log.push(packet, self.options)
    }

    /// Names the flows, after giving each RTP source its own.
    fn finish(self) -> Log {
        let Self { mut log, keys, .. } = self;
        let mut keys: Vec<_> = keys.into_iter().collect();
        keys.sort_by_key(|&(_, flow)| flow);
        let tallies = tally_sources(&log.packets);
        let mut numbers = HashMap::new();
        for packet in &mut log.packets {
            let source = match packet.tag {
                Tag::Rtp(header) if tallies[&(packet.flow, header.source)].is_rtp() => Some(header.source),
                _ => None,
            };
            if source.is_none() {
                packet.tag = Tag::None;
            }
            let key = &keys[packet.flow as usize].0;
            packet.flow = *numbers.entry((packet.flow, source)).or_insert_with(|| {
                log.flows.push(key.name(source));
                log.flows.len() as u32 - 1
            });
        }
        log
    }
}

/// The evidence that packets which look like RTP from one source are.
#[derive(Default)]
struct Tally {
    packets: usize,
    /// Packets whose sequence number is a little above the one before.
    advances: usize,
    last: u16,
}

impl Tally {
    fn is_rtp(&self) -> bool {
        // A third is enough: a mirror port may show each packet twice.
        self.advances >= 2 && 3 * self.advances >= self.packets
    }
}

fn tally_sources(packets: &[Packet]) -> HashMap<(u32, u32), Tally> {
    let mut tallies: HashMap<_, Tally> = HashMap::new();
    for packet in packets {
        if let Tag::Rtp(header) = packet.tag {
            let tally = tallies.entry((packet.flow, header.source)).or_default();
            let step = header.sequence.wrapping_sub(tally.last);
            tally.advances += usize::from(tally.packets > 0 && (1..=16).contains(&step));
            (tally.packets, tally.last) = (tally.packets + 1, header.sequence);
        }
    }
    tallies
}

pub fn read(format: Format, input: impl Read, options: &ReadOptions) -> Result<Log> {
    let for_text = [
        ("values", options.values == Some(Values::Gaps)),
        ("column", options.column.is_some()),
        ("unit", options.unit.as_deref().is_some_and(|unit| unit != "s")),
        ("size_column", options.size_column.is_some()),
        ("receive_column", options.receive_column.is_some()),
    ];
    if let Some((key, _)) = for_text.iter().find(|(_, given)| *given) {
        let option = options.spell(key, "…");
        return Err(Error::new(format!("a capture has its own times and sizes; leave out {option}")));
    }
    let mut collector = Collector { log: Log::new("packet"), keys: HashMap::new(), options };
    let name = match format {
        Format::Pcap => read_pcap(input, &mut collector).map(|()| "pcap"),
        Format::Pcapng => pcapng::read(input, &mut collector).map(|()| "pcapng"),
    }?;
    if collector.log.packets.is_empty() {
        return Err(Error::new("the capture holds no packets"));
    }
    Ok(Log { reading: format!("a {name} capture"), ..collector.finish() })
}

fn read_pcap(mut input: impl Read, collector: &mut Collector) -> Result<()> {
    let explain = |cause: PcapReadError| match cause {
        PcapReadError::Io(cause) => unreadable(&cause),
        cause => format!("the capture is damaged ({cause})"),
    };
    let mut reader = PcapReader::with_capacity(&mut input, MAX_RECORD)
        .map_err(|cause| Error::new(format!("in the capture's header: {}", explain(cause))))?;
    let header = reader.header();
    let per_second = if header.ts_resolution == PcapTsResolution::MicroSecond { 1_000_000 } else { 1_000_000_000 };
    while collector.wants_more() {
        // Raw, because real captures often hold packets longer than their header allows.
        let Some(packet) = reader.next_raw_packet() else { break };
        let packet = match packet {
            // A record that overfills the buffer is reported as the end of the file, though more follows.
            Err(PcapReadError::Io(cause)) if cause.kind() == ErrorKind::UnexpectedEof => {
                let is_too_long = input.read(&mut [0]).is_ok_and(|more| more > 0);
                let too_long = format!("the capture is damaged (a record claims over {MAX_RECORD} bytes, the limit)");
                return Err(collector.stopped(&if is_too_long { too_long } else { unreadable(&cause) }));
            }
            packet => packet.map_err(|cause| collector.stopped(&explain(cause)))?,
        };
        if packet.ts_frac > per_second || packet.orig_len == 0 {
            return Err(collector.stopped("the capture is damaged (this is not a packet's header)"));
        }
        collector.add(&Frame {
            time: Ticks::from(packet.ts_sec) * ONE + Ticks::from(packet.ts_frac) * (ONE / Ticks::from(per_second)),
            length: packet.orig_len,
            // The upper half of the field describes the frame check sequence.
            link_type: u32::from(header.datalink) as u16,
            data: &packet.data,
        })?;
    }
    Ok(())
}

#[cfg(test)]
mod tests;
