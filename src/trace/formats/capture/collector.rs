//! Sorting the frames of a capture into flows, whatever the file's format.

use std::collections::{BTreeMap, HashMap};

use super::frame::{self, FlowKey};
use crate::error::{Error, Result};
use crate::trace::log::{Log, Packet, Tag, Ticks};
use crate::trace::options::ReadOptions;

/// The most bytes in one record of a capture.
pub const MAX_RECORD: usize = 16 << 20;

/// A captured packet.
pub struct Frame<'a> {
    pub time: Ticks,
    /// Its length on the link, of which `data` may be only the start.
    pub length: u32,
    pub link_type: u16,
    pub data: &'a [u8],
}

/// Gathers frames into a log.
pub struct Collector<'a> {
    log: Log,
    keys: HashMap<FlowKey, u32>,
    options: &'a ReadOptions,
}

impl<'a> Collector<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        Self { log: Log::new("packet"), keys: HashMap::new(), options }
    }

    pub fn wants_more(&self) -> bool {
        !self.log.is_full(self.options)
    }

    /// The number of the packet that is being read.
    fn place(&self) -> u32 {
        self.log.packets.len() as u32 + 1
    }

    pub fn stopped(&self, problem: &str) -> Error {
        self.log.stopped(self.place(), problem, self.options)
    }

    pub fn add(&mut self, frame: &Frame) -> Result<()> {
        let (key, rtp) = frame::classify(frame.link_type, frame.data);
        let next = self.keys.len() as u32;
        let packet = Packet {
            size: 8.0 * f64::from(frame.length),
            tag: rtp.map_or(Tag::None, Tag::Rtp),
            ..Packet::at(frame.time, *self.keys.entry(key).or_insert(next), self.place())
        };
        self.log.push(packet, self.options)
    }

    /// Names the flows, after giving each RTP source its own.
    pub fn finish(self) -> Result<Log> {
        let Self { mut log, keys, .. } = self;
        if log.packets.is_empty() {
            return Err(Error::new("the capture holds no packets"));
        }
        let mut keys: Vec<_> = keys.into_iter().collect();
        keys.sort_by_key(|&(_, flow)| flow);
        let tallies = tally_sources(&log.packets);
        let (mut numbers, mut unopened) = (HashMap::new(), BTreeMap::<_, usize>::new());
        for packet in &mut log.packets {
            let source = match packet.tag {
                Tag::Rtp(header) if tallies[&(packet.flow, header.source)].is_rtp() => Some(header.source),
                _ => None,
            };
            if source.is_none() {
                packet.tag = Tag::None;
            }
            let key = &keys[packet.flow as usize].0;
            if let (None, Some(name)) = (source, key.encapsulation()) {
                *unopened.entry(name).or_default() += 1;
            }
            packet.flow = *numbers.entry((packet.flow, source)).or_insert_with(|| {
                log.flows.push(key.name(source));
                log.flows.len() as u32 - 1
            });
        }
        for (name, packets) in unopened {
            log.warnings.push(format!("{packets} packets are inside {name}, so the flows within are not told apart"));
        }
        Ok(log)
    }
}

/// The evidence that packets which look like RTP from one source are.
#[derive(Default)]
struct Tally {
    packets: u32,
    /// Packets whose sequence number is a little above the one before.
    advances: u32,
    last: u16,
}

impl Tally {
    fn is_rtp(&self) -> bool {
        // A small share is enough, since a mirrored port may show each packet many times.
        self.advances >= 2 && 16 * self.advances >= self.packets
    }
}

fn tally_sources(packets: &[Packet]) -> HashMap<(u32, u32), Tally> {
    let mut tallies: HashMap<_, Tally> = HashMap::new();
    for packet in packets {
        if let Tag::Rtp(header) = packet.tag {
            let tally = tallies.entry((packet.flow, header.source)).or_default();
            let step = header.sequence.wrapping_sub(tally.last);
            tally.advances += u32::from(tally.packets > 0 && (1..=16).contains(&step));
            (tally.packets, tally.last) = (tally.packets + 1, header.sequence);
        }
    }
    tallies
}
