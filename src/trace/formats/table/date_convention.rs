//! What the dates of one file must agree on: their zone, and the order of day and month.

use crate::trace::formats::dates::{ClockTime, DAY, DayOrder};
use crate::trace::log::{Packet, Ticks};

/// Reads a file's dates as they come. Any of them, however late, may settle the order of day and month.
#[derive(Default)]
pub struct Calendar {
    zone: Option<u64>,
    order: Option<DayOrder>,
    /// The dates that were read with the day first for want of knowing better, wherever the correction changes: the
    /// packet's index, and the days to add to its send and receive times if the month comes first.
    corrections: Vec<(usize, [i16; 2])>,
    /// Those of the row that is being read.
    row: [i16; 2],
}

impl Calendar {
    /// The time in seconds, or what is wrong with it.
    pub fn ticks(&mut self, time: ClockTime, is_receive: bool) -> Result<Ticks, &'static str> {
        if time.zone != *self.zone.get_or_insert(time.zone) {
            return Err("is in another time zone than the first time in the file, and names of zones are not unique; \
                        write every time in UTC, or with an offset such as +01:00");
        }
        match (time.order, self.order) {
            (DayOrder::Either(days), None) => self.row[usize::from(is_receive)] = days,
            (DayOrder::Either(days), Some(DayOrder::MonthFirst)) => return Ok(time.ticks + Ticks::from(days) * DAY),
            (DayOrder::Either(_) | DayOrder::Irrelevant, _) => {}
            (order, None) => self.order = Some(order),
            (order, Some(known)) if order == known => {}
            _ => return Err("has day and month the other way round than a date above it; write dates as 2024-01-31"),
        }
        Ok(time.ticks)
    }

    /// Notes that the times since the last call were those of the packet with this index.
    pub fn end_row(&mut self, index: usize) {
        let days = std::mem::take(&mut self.row);
        if days != self.corrections.last().map_or([0; 2], |&(_, days)| days) {
            self.corrections.push((index, days));
        }
    }

    /// Corrects the packets that were read before the order was known. If it never was, gives the first one's place.
    pub fn settle(&self, packets: &mut [Packet]) -> Result<(), u32> {
        match (self.order, self.corrections.first()) {
            (None, Some(&(first, _))) => return Err(packets[first].place),
            (Some(DayOrder::MonthFirst), _) => {}
            _ => return Ok(()),
        }
        let ends = self.corrections.iter().skip(1).map(|&(index, _)| index).chain([packets.len()]);
        for (&(start, [send, receive]), end) in self.corrections.iter().zip(ends) {
            for packet in &mut packets[start..end] {
                packet.value += Ticks::from(send) * DAY;
                packet.delay += 86_400.0 * f64::from(receive - send);
            }
        }
        Ok(())
    }
}
