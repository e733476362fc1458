//! The events to come, earliest first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// This packet's service ends.
    Depart(u32),
    /// This packet reaches the end of a link.
    Arrive(u32),
    /// This source sends a packet.
    Send(u32),
}

/// Each entry is a time's bits, which sort as non-negative times do, and then the event.
#[derive(Default)]
pub struct Events(BinaryHeap<Reverse<u128>>);

fn time_of(entry: u128) -> f64 {
    f64::from_bits((entry >> 64) as u64)
}

fn entry(time: f64, code: u64) -> Reverse<u128> {
    Reverse(u128::from(time.to_bits()) << 64 | u128::from(code))
}

impl Events {
    #[inline]
    pub fn push(&mut self, time: f64, event: Event) {
        let (kind, number) = match event {
            Event::Depart(packet) => (0, packet),
            Event::Arrive(packet) => (1, packet),
            Event::Send(source) => (2, source),
        };
        self.0.push(entry(time, kind << 32 | u64::from(number)));
    }

    #[inline]
    pub fn next_time(&self) -> f64 {
        self.0.peek().map_or(f64::INFINITY, |next| time_of(next.0))
    }

    /// The next event, unless it comes after `limit`.
    #[inline]
    pub fn pop_by(&mut self, limit: f64) -> Option<(f64, Event)> {
        if self.next_time() > limit {
            return None;
        }
        let Reverse(entry) = self.0.pop()?;
        let event = match (entry >> 32) as u32 {
            0 => Event::Depart(entry as u32),
            1 => Event::Arrive(entry as u32),
            _ => Event::Send(entry as u32),
        };
        Some((time_of(entry), event))
    }

    pub fn shift(&mut self, by: f64) {
        let mut entries = std::mem::take(&mut self.0).into_vec();
        entries.iter_mut().for_each(|old| *old = entry((time_of(old.0) - by).max(0.0), old.0 as u64));
        self.0 = entries.into();
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
