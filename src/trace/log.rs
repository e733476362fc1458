//! A file's packets as they were read: every flow, in the file's order.

use super::options::{ReadOptions, Values};
use super::rtp::RtpHeader;
use crate::error::{Error, Result};

/// The most packets in one file. Each takes about 100 bytes of memory.
pub const MAX_PACKETS: usize = 50_000_000;
/// For each packet, the most that sorting and describing need beside the log.
const WORKING_BYTES: usize = 72;
/// The most flows in one file.
pub const MAX_FLOWS: usize = 2_000_000;
/// For each flow, the most that finding, naming and listing it need.
const FLOW_BYTES: usize = 1200;
/// The most bytes in a flow's name, and in all names together.
const MAX_NAME: usize = 1000;
const MAX_NAMES: usize = 32 << 20;

/// A time in fixed point, since a double holds an epoch time only to a quarter of a microsecond.
pub type Ticks = i128;
/// Decimal places of a `Ticks`, in the unit that the file uses.
pub const DECIMALS: u32 = 18;
/// The ticks in one of the file's units.
pub const ONE: Ticks = 10_i128.pow(DECIMALS);

/// The number that these ticks stand for. A whole number stays whole, as slots and sizes must.
pub fn real(ticks: Ticks) -> f64 {
    if ticks % ONE == 0 { (ticks / ONE) as f64 } else { ticks as f64 / ONE as f64 }
}

#[derive(Clone, Copy, Debug)]
pub struct Packet {
    /// Its time, or the gap before it; in a file of delays alone, its place in the order.
    pub value: Ticks,
    /// Bits; NaN if not given.
    pub size: f64,
    /// Seconds; NaN if lost or not given.
    pub delay: f64,
    /// Seconds; NaN if not given.
    pub service: f64,
    /// An index into `Log::flows`.
    pub flow: u32,
    /// Its line, or its number in a capture.
    pub place: u32,
    pub tag: Tag,
}

impl Packet {
    /// A packet of which nothing is known but its time.
    pub fn at(value: Ticks, flow: u32, place: u32) -> Self {
        Self { value, size: f64::NAN, delay: f64::NAN, service: f64::NAN, flow, place, tag: Tag::None }
    }
}

/// What else a packet says of itself.
#[derive(Clone, Copy, Debug)]
pub enum Tag {
    None,
    Sequence(i64),
    Rtp(RtpHeader),
    /// It has no delay, but is not known to be lost.
    Untimed,
}

#[derive(Clone, Debug)]
pub struct Log {
    pub packets: Vec<Packet>,
    /// Names, in order of first appearance. A file without flows has one, with an empty name.
    pub flows: Vec<String>,
    pub values: Values,
    /// Seconds in the file's unit.
    pub unit: f64,
    /// Whether the first gap is a placeholder, as in a column of deltas.
    pub opens_with_zero: bool,
    pub has_delays: bool,
    pub is_round_trip: bool,
    /// Whether the times beside the delays are those at which the packets were received.
    pub times_are_receipts: bool,
    /// Whether the values could be read as something other than times, as dates and a tool's output cannot.
    pub has_bare_values: bool,
    /// Whether the flows are views of the same packets, of which the first is meant unless another is picked.
    pub flows_are_views: bool,
    /// Whether a replay or a fit of several flows together has to be asked for.
    pub wants_choice: bool,
    /// What `Packet::place` counts: `line` or `packet`.
    pub place_name: &'static str,
    /// How the file was understood, for the user to check.
    pub reading: String,
    pub warnings: Vec<String>,
    /// The flows that packets have named so far, and the bytes of their names.
    flow_count: usize,
    name_bytes: usize,
}

impl Log {
    /// An empty log of times in seconds.
    pub fn new(place_name: &'static str) -> Self {
        Self {
            packets: Vec::new(),
            flows: Vec::new(),
            values: Values::Times,
            unit: 1.0,
            opens_with_zero: false,
            has_delays: false,
            is_round_trip: false,
            times_are_receipts: false,
            has_bare_values: false,
            flows_are_views: false,
            wants_choice: true,
            place_name,
            reading: String::new(),
            warnings: Vec::new(),
            flow_count: 0,
            name_bytes: 0,
        }
    }

    /// Whether a flow's delays are there and back. Of several views, only the first is.
    pub fn has_round_trips(&self, flow: Option<usize>) -> bool {
        self.is_round_trip && (!self.flows_are_views || flow == Some(0))
    }

    /// Whether as many packets are in as were asked for.
    pub fn is_full(&self, options: &ReadOptions) -> bool {
        options.first.is_some_and(|first| self.packets.len() >= first)
    }

    /// Adds a flow whose name comes from the file at this place, and gives its index.
    pub fn add_flow(&mut self, name: &str, place: u32) -> Result<u32> {
        self.name_bytes += name.len();
        let problem = if name.len() > MAX_NAME {
            format!("a flow's name may hold at most {MAX_NAME} bytes; shorten {}", quoted(name))
        } else if self.name_bytes > MAX_NAMES {
            format!("the names of all flows may hold at most {MAX_NAMES} bytes; shorten them")
        } else {
            self.flows.push(name.into());
            return Ok(self.flows.len() as u32 - 1);
        };
        Err(Error::limit(self.error_at(place, &problem).to_string()))
    }

    pub fn push(&mut self, packet: Packet, options: &ReadOptions) -> Result<()> {
        let problem = match (self.packets.len(), packet.flow as usize) {
            (MAX_PACKETS.., _) => format!("a trace may hold at most {MAX_PACKETS} packets"),
            (_, MAX_FLOWS..) => format!("a trace may hold at most {MAX_FLOWS} flows"),
            (_, flow) if !self.make_room(flow) => "there is not enough memory for more packets".into(),
            _ => {
                self.packets.push(packet);
                return Ok(());
            }
        };
        Err(Error::limit(self.stopped(packet.place, &problem, options).to_string()))
    }

    /// Makes room for another packet, unless the system would then refuse the memory to work on them all.
    fn make_room(&mut self, flow: usize) -> bool {
        let held = self.packets.len();
        let has_doubled_flows = flow == self.flow_count && flow.is_power_of_two();
        self.flow_count = self.flow_count.max(flow + 1);
        if held < self.packets.capacity() && !has_doubled_flows {
            return true;
        }
        let more = (held / 4).max(1024);
        let needed = (held + more) * WORKING_BYTES + 2 * self.flow_count * FLOW_BYTES;
        let mut trial = Vec::<u8>::new();
        let is_granted = self.packets.try_reserve_exact(more).is_ok() && trial.try_reserve_exact(needed).is_ok();
        // The compiler may otherwise leave out an allocation that is never used.
        std::hint::black_box(trial);
        is_granted
    }

    /// Keeps only some packets, and only the flows that still have one.
    pub fn retain(&mut self, keep: impl Fn(&Packet) -> bool) {
        self.packets.retain(keep);
        let mut names = std::mem::take(&mut self.flows);
        let mut new_index = vec![None; names.len()];
        for packet in &mut self.packets {
            packet.flow = *new_index[packet.flow as usize].get_or_insert_with(|| {
                self.flows.push(std::mem::take(&mut names[packet.flow as usize]));
                self.flows.len() as u32 - 1
            });
        }
    }

    /// An error at a line or packet.
    pub fn error_at(&self, place: u32, problem: &str) -> Error {
        Error::new(format!("{} {place}: {problem}", self.place_name))
    }

    /// An error after which nothing more can be read, with the way to use what came before.
    pub fn stopped(&self, place: u32, problem: &str, options: &ReadOptions) -> Error {
        self.error_at(place, &format!("{problem}{}", options.offer_first(self.packets.len())))
    }

    pub fn seconds(&self, ticks: Ticks) -> f64 {
        in_seconds(real(ticks), self.unit)
    }

    /// Warns of something that happened `count` times, if it ever did.
    pub fn warn_of(&mut self, count: usize, what: &str) {
        self.warnings.extend((count > 0).then(|| format!("{what}: {count}")));
    }
}

/// A number of units that are `unit` seconds long.
pub fn in_seconds(number: f64, unit: f64) -> f64 {
    // 0.001 is not exact, but 1000 is.
    if unit < 1.0 { number / unit.recip().round() } else { number * unit }
}

/// A piece of the user's file, safe and short enough to show in a message.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 120;
    let shown: String = text.chars().take(LONGEST).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "…" } else { "" })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    #[test]
    fn the_names_of_all_flows_have_a_limit() {
        let (mut log, name) = (Log::new("line"), "x".repeat(MAX_NAME));
        let error = (1..40_000).find_map(|line| log.add_flow(&name, line).err()).unwrap();
        assert_eq!((error.kind(), log.flows.len()), (ErrorKind::Limit, MAX_NAMES / MAX_NAME));
    }
}
