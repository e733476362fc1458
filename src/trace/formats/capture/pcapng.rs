//! The blocks of a pcapng file.
//!
//! They are walked here because the `pcap-file` crate refuses clocks finer than a nanosecond, which capture cards use.

use std::io::{BufRead, BufReader, Read};

use super::collector::{Collector, Frame, MAX_RECORD};
use crate::error::Result;
use crate::trace::formats::input::unreadable;
use crate::trace::log::{ONE, Ticks};

const SECTION: u32 = 0x0A0D_0D0A;
const BYTE_ORDER: u32 = 0x1A2B_3C4D;
const INTERFACE: u32 = 1;
const OLD_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const ENHANCED_PACKET: u32 = 6;
const RESOLUTION_OPTION: u64 = 9;
const OFFSET_OPTION: u64 = 14;
const MAX_INTERFACES: usize = 1 << 16;
const DAMAGED: &str = "the capture is damaged (a block contradicts itself)";

/// Whether these bytes are the start of a section. Its type alone is only line ends.
pub fn opens_section(head: &[u8]) -> bool {
    let orders = [BYTE_ORDER.to_be_bytes(), BYTE_ORDER.to_le_bytes()];
    head.starts_with(&SECTION.to_be_bytes()) && head.get(8..12).is_some_and(|order| orders.iter().any(|o| o == order))
}

/// A whole block, from its type to its closing length.
#[derive(Default)]
struct Block {
    bytes: Vec<u8>,
    big_endian: bool,
}

impl Block {
    fn number(&self, at: usize, width: usize) -> Option<u64> {
        let bytes = self.bytes.get(at..at + width)?.iter();
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        Some(if self.big_endian { bytes.fold(0, append) } else { bytes.rev().fold(0, append) })
    }

    /// Reads the next block over this one, and gives its type.
    fn advance(&mut self, input: &mut impl Read) -> std::result::Result<u32, String> {
        self.bytes.resize(12, 0);
        input.read_exact(&mut self.bytes).map_err(|cause| unreadable(&cause))?;
        if opens_section(&self.bytes) {
            self.big_endian = self.bytes[8..] == BYTE_ORDER.to_be_bytes();
        }
        let length = self.number(4, 4).ok_or(DAMAGED)? as usize;
        if !(12..=MAX_RECORD).contains(&length) {
            return Err(format!("the capture is damaged (a block claims {length} bytes; the limit is {MAX_RECORD})"));
        }
        self.bytes.resize(length, 0);
        input.read_exact(&mut self.bytes[12..]).map_err(|cause| unreadable(&cause))?;
        let is_closed = self.number(length - 4, 4) == Some(length as u64);
        Ok(self.number(0, 4).filter(|_| is_closed).ok_or(DAMAGED)? as u32)
    }

    fn interface(&self) -> Option<Interface> {
        let mut interface = Interface { link_type: self.number(8, 2)? as u16, per_second: 1_000_000, offset: 0 };
        let mut at = 16;
        while at + 8 <= self.bytes.len() {
            match self.number(at, 2)? {
                0 => break,
                RESOLUTION_OPTION => {
                    let code = self.number(at + 4, 1)? as u32;
                    let base: Ticks = if code & 0x80 == 0 { 10 } else { 2 };
                    interface.per_second = base.checked_pow(code & 0x7F)?;
                }
                OFFSET_OPTION => interface.offset = self.number(at + 4, 8)? as i64,
                _ => {}
            }
            at += 4 + (self.number(at + 2, 2)? as usize).next_multiple_of(4);
        }
        Some(interface)
    }

    /// The two kinds of timed packet differ only in the width of the interface's number.
    fn frame(&self, kind: u32, interfaces: &[Interface]) -> Option<Frame<'_>> {
        let interface = interfaces.get(self.number(8, if kind == OLD_PACKET { 2 } else { 4 })? as usize)?;
        let count = Ticks::from(self.number(12, 4)? << 32 | self.number(16, 4)?);
        Some(Frame {
            time: count * ONE / interface.per_second + Ticks::from(interface.offset) * ONE,
            length: self.number(24, 4)? as u32,
            link_type: interface.link_type,
            data: self.bytes.get(28..)?.get(..self.number(20, 4)? as usize)?,
        })
    }
}

struct Interface {
    link_type: u16,
    /// Counts of its clock in a second.
    per_second: Ticks,
    /// Seconds to add to its times.
    offset: i64,
}

pub fn read(input: impl Read, collector: &mut Collector) -> Result<()> {
    let mut input = BufReader::with_capacity(1 << 16, input);
    let (mut block, mut interfaces) = (Block::default(), Vec::new());
    while collector.wants_more()
        && !input.fill_buf().map_err(|cause| collector.stopped(&unreadable(&cause)))?.is_empty()
    {
        match block.advance(&mut input).map_err(|problem| collector.stopped(&problem))? {
            SECTION => interfaces.clear(),
            INTERFACE if interfaces.len() == MAX_INTERFACES => {
                return Err(collector.stopped(&format!("a capture may have at most {MAX_INTERFACES} interfaces")));
            }
            INTERFACE => interfaces.push(block.interface().ok_or_else(|| collector.stopped(DAMAGED))?),
            kind @ (OLD_PACKET | ENHANCED_PACKET) => {
                let frame = block.frame(kind, &interfaces).ok_or_else(|| collector.stopped(DAMAGED))?;
                collector.add(&frame)?;
            }
            SIMPLE_PACKET => return Err(collector.stopped("it was saved without a time (as a simple packet block)")),
            _ => {}
        }
    }
    Ok(())
}
