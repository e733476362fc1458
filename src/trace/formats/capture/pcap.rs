//! The records of a pcap file.

use std::io::{ErrorKind, Read};

use pcap_file::pcap::{PcapReadError, PcapReader, PcapTsResolution};

use super::collector::{Collector, Frame, MAX_RECORD};
use crate::error::{Error, Result};
use crate::trace::formats::input::unreadable;
use crate::trace::log::{ONE, Ticks};

pub fn read(mut input: impl Read, collector: &mut Collector) -> Result<()> {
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
