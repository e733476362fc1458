//! What every ping has in common: runs of probes, and the way that a reply gives its time.

use std::collections::HashMap;

use crate::error::{Error, Result};
use crate::trace::log::{Log, ONE, Packet, Tag, Ticks};
use crate::trace::options::{ReadOptions, Values};
use crate::trace::rtp::MAX_MISSING;

/// A reply may come this many probes late.
pub const LATEST_REPLY: usize = 1000;

/// The round trip in seconds, from `time=20.1 ms`, `Zeit=20ms` or the like. Below Windows' resolution it is 0.
pub fn round_trip(line: &str) -> Option<f64> {
    line.as_bytes().iter().enumerate().rev().filter(|(_, byte)| matches!(byte, b'=' | b'<')).find_map(|(at, &sign)| {
        let rest = &line[at + 1..];
        let end = rest.bytes().position(|byte| !byte.is_ascii_digit() && byte != b'.' && byte != b',')?;
        let (number, unit) = (&rest[..end], rest[end..].trim_start());
        ["ms", "мс", "毫秒"].iter().find(|name| unit.starts_with(**name))?;
        let milliseconds: f64 = number.parse().or_else(|_| number.replace(',', ".").parse()).ok()?;
        (milliseconds < 1e12).then_some(if sign == b'<' { 0.0 } else { milliseconds / 1e3 })
    })
}

/// The first word that is a host's name or address.
pub fn host(line: &str) -> &str {
    let mut words = line.split([' ', '(', ')', '[', ']', ',']).map(|word| word.trim_end_matches(['.', ':']));
    words.find(|word| word.contains(['.', ':'])).unwrap_or("")
}

#[derive(Clone, Copy)]
pub struct Probe {
    /// The line that last spoke of it, or of a later one.
    pub line: u32,
    pub is_answered: bool,
    /// Seconds; NaN if there was no reply, or none with a time.
    pub round_trip: f64,
    /// Seconds since 1970, if the reply has a timestamp.
    pub sent: Option<Ticks>,
}

impl Probe {
    pub fn lost(line: u32) -> Self {
        Self { line, is_answered: false, round_trip: f64::NAN, sent: None }
    }
}

/// The runs of a file: those that have ended are in the log, and the probes are those of the last.
pub struct Runs<'a> {
    pub probes: Vec<Probe>,
    host: String,
    log: Log,
    /// Each host's flow, and the time of its last packet.
    flows: HashMap<String, (u32, Ticks)>,
    count: usize,
    /// Whether every probe so far has a send time, and those are in order.
    has_times: bool,
    /// Probes that no line speaks of.
    unmentioned: usize,
    options: &'a ReadOptions,
}

impl<'a> Runs<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let (probes, host, flows) = Default::default();
        Self { probes, host, log: Log::new("line"), flows, count: 0, has_times: true, unmentioned: 0, options }
    }

    /// Whether as many probes are in as were asked for, with time for their replies.
    pub fn has_enough(&self) -> bool {
        let count = self.log.packets.len() + self.probes.len().saturating_sub(LATEST_REPLY);
        self.options.first.is_some_and(|first| count >= first)
    }

    pub fn stopped(&self, line: u32, problem: &str) -> Error {
        self.log.error_at(line, problem)
    }

    /// Adds lost probes, so that the run has at least `count`.
    pub fn extend_to(&mut self, count: usize, line: u32) -> Result<()> {
        self.unmentioned = self.unmentioned.saturating_add(count.saturating_sub(self.probes.len() + 1));
        if self.unmentioned > MAX_MISSING {
            return Err(Error::limit(
                self.stopped(line, &format!("over {MAX_MISSING} probes are missing")).to_string(),
            ));
        }
        self.probes.resize(count.max(self.probes.len()), Probe::lost(line));
        Ok(())
    }

    /// Ends the run, and begins one to `host`.
    pub fn begin(&mut self, host: &str) -> Result<()> {
        let (mut probes, host) = (std::mem::take(&mut self.probes), std::mem::replace(&mut self.host, host.into()));
        let Some(line) = probes.first().map(|probe| probe.line).filter(|_| !self.log.is_full(self.options)) else {
            return Ok(());
        };
        self.count += 1;
        self.has_times &= time_lost_probes(&mut probes);
        if !self.flows.contains_key(&host) {
            self.flows.insert(host.clone(), (self.log.add_flow(&host, line)?, Ticks::MIN));
        }
        let Some((flow, latest)) = self.flows.get_mut(&host) else { return Ok(()) };
        for probe in probes.iter().take(self.options.first.map_or(usize::MAX, |first| first - self.log.packets.len())) {
            let sent = probe.sent.unwrap_or(0);
            self.has_times &= std::mem::replace(latest, sent) <= sent;
            let tag = if probe.is_answered && probe.round_trip.is_nan() { Tag::Untimed } else { Tag::None };
            self.log
                .push(Packet { delay: probe.round_trip, tag, ..Packet::at(sent, *flow, probe.line) }, self.options)?;
        }
        Ok(())
    }

    /// `doubts` are counts, each with what it counts.
    pub fn finish(mut self, doubts: &[(usize, &str)]) -> Result<Log> {
        self.begin("")?;
        let mut log = self.log;
        if log.packets.is_empty() {
            return Err(Error::new("this output of ping has no line for any probe; run it without -q or -f"));
        }
        (log.has_delays, log.is_round_trip) = (true, true);
        log.reading = "round trips from ping".into();
        if self.has_times {
            log.reading += ", each sent that long before its timestamp";
        } else {
            if log.packets.iter().any(|packet| packet.value != 0) {
                log.warnings.push("the timestamps are too few or out of order, and are left out".into());
            }
            log.values = Values::Delays;
        }
        let joined = self.count - log.flows.len();
        log.warn_of(joined, "further runs of ping that are joined to the first, as if there had been no pause");
        doubts.iter().for_each(|&(count, what)| log.warn_of(count, what));
        Ok(log)
    }
}

/// Spaces the probes that have no send time evenly among those that have. False if there are too few of those.
fn time_lost_probes(probes: &mut [Probe]) -> bool {
    let timed: Vec<_> = probes.iter().enumerate().filter_map(|(at, probe)| Some((at as Ticks, probe.sent?))).collect();
    let step = |early: (Ticks, Ticks), late: (Ticks, Ticks)| (late.1 - early.1) / (late.0 - early.0);
    let [first, .., last] = timed[..] else { return timed.len() == probes.len() };
    let mut next = 0;
    for (probe, at) in probes.iter_mut().zip(0..) {
        next += usize::from(timed.get(next).is_some_and(|known| known.0 < at));
        let (early, late) =
            if next == 0 || next == timed.len() { (first, last) } else { (timed[next - 1], timed[next]) };
        probe.sent.get_or_insert_with(|| early.1 + (at - early.0) * step(early, late));
    }
    true
}

/// When a probe was sent whose reply is stamped with `received`. Ping's clock counts microseconds.
pub fn send_time(received: Ticks, round_trip: f64) -> Option<Ticks> {
    let is_plausible = (0..1_000_000_000_000 * ONE).contains(&received) && !round_trip.is_nan();
    is_plausible.then(|| received - Ticks::from((round_trip * 1e6).round() as i64) * (ONE / 1_000_000))
}
