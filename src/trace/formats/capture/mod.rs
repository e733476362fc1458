//! Packet captures: pcap and pcapng.
//!
//! A flow is one direction of a protocol between two addresses and ports; each RTP source within it is a flow of its
//! own. A packet's size is its length on the link as the capture records it, however little of it was kept.

mod collector;
mod frame;
mod link;
mod pcap;
mod pcapng;

use std::io::Read;

use self::collector::Collector;
use crate::error::{Error, Result};
use crate::trace::log::Log;
use crate::trace::options::{ReadOptions, Values};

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
    let mut collector = Collector::new(options);
    let name = match format {
        Format::Pcap => pcap::read(input, &mut collector).map(|()| "pcap"),
        Format::Pcapng => pcapng::read(input, &mut collector).map(|()| "pcapng"),
    }?;
    let mut log = collector.finish()?;
    log.reading = format!("a {name} capture");
    Ok(log)
}

#[cfg(test)]
mod tests;
