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
    /// Its time, or the gap before it.
    pub value: Ticks,
    /// Bits; NaN if not given.
    pub size: f64,
    /// In the file's unit; NaN if lost or not given.
    pub delay: f64,
    /// An index into `Log::flows`.
    pub flow: u32,
    /// Its line, or its number in a capture.
    pub place: u32,
    pub tag: Tag,
}

/// How a packet says where it stands in its flow.
#[derive(Clone, Copy, Debug)]
pub enum Tag {
    None,
    Sequence(i64),
    Rtp(RtpHeader),
}

/// One line of the list of flows.
#[derive(Clone, Debug)]
pub struct FlowSummary {
    /// From 1, in order of first appearance.
    pub number: usize,
    pub name: String,
    pub packets: usize,
    pub bytes: Option<f64>,
    /// Seconds from its first packet to its last.
    pub duration: f64,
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
    /// Whether a replay or a fit of several flows together has to be asked for.
    pub wants_choice: bool,
    /// What `Packet::place` counts: `line` or `packet`.
    pub place_name: &'static str,
    /// How the file was understood, for the user to check.
    pub reading: String,
    pub warnings: Vec<String>,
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
            wants_choice: true,
            place_name,
            reading: String::new(),
            warnings: Vec::new(),
        }
    }

    /// Whether as many packets are in as were asked for.
    pub fn is_full(&self, options: &ReadOptions) -> bool {
        options.first.is_some_and(|first| self.packets.len() >= first)
    }

    pub fn push(&mut self, packet: Packet, options: &ReadOptions) -> Result<()> {
        let (limit, what) = match (self.packets.len(), packet.flow as usize) {
            (MAX_PACKETS.., _) => (MAX_PACKETS, "packets"),
            (_, MAX_FLOWS..) => (MAX_FLOWS, "flows"),
            _ if !self.make_room() => {
                return Err(self.stopped(packet.place, "there is not enough memory for more packets", options));
            }
            _ => {
                self.packets.push(packet);
                return Ok(());
            }
        };
        Err(self.stopped(packet.place, &format!("a trace may hold at most {limit} {what}"), options))
    }

    /// Makes room for another packet, unless the system would then refuse the memory to work on them all.
    fn make_room(&mut self) -> bool {
        let held = self.packets.len();
        if held < self.packets.capacity() {
            return true;
        }
        let more = (held / 4).max(1024);
        let mut trial = Vec::<[u8; WORKING_BYTES]>::new();
        let is_granted = self.packets.try_reserve_exact(more).is_ok() && trial.try_reserve_exact(held + more).is_ok();
        // The compiler may otherwise leave out an allocation that is never used.
        std::hint::black_box(trial);
        is_granted
    }

    /// An error at a line or packet.
    pub fn error_at(&self, place: u32, problem: &str) -> Error {
        Error::new(format!("{} {place}: {problem}", self.place_name))
    }

    /// An error after which nothing more can be read, with the way to use what came before.
    pub fn stopped(&self, place: u32, problem: &str, options: &ReadOptions) -> Error {
        let way_out = match self.packets.len() {
            0 | 1 => String::new(),
            whole => format!("; {} reads the packets before it", options.spell("first", &whole.to_string())),
        };
        self.error_at(place, &format!("{problem}{way_out}"))
    }

    pub fn seconds(&self, ticks: Ticks) -> f64 {
        // 0.001 is not exact, but 1000 is.
        if self.unit < 1.0 { real(ticks) / self.unit.recip().round() } else { real(ticks) * self.unit }
    }

    /// The flows, the busiest first.
    pub fn summaries(&self) -> Vec<FlowSummary> {
        let mut totals = vec![(0, 0.0, Ticks::MAX, Ticks::MIN, 0.0); self.flows.len()];
        for packet in &self.packets {
            let (count, bits, first, last, sum) = &mut totals[packet.flow as usize];
            *count += 1;
            *bits += packet.size;
            (*first, *last) = (packet.value.min(*first), packet.value.max(*last));
            *sum += self.seconds(packet.value);
        }
        let summary = |(index, (name, (packets, bits, first, last, sum))): (usize, (&String, _))| {
            let (bits, first, last): (f64, Ticks, Ticks) = (bits, first, last);
            FlowSummary {
                number: index + 1,
                name: name.clone(),
                packets,
                bytes: bits.is_finite().then_some(bits / 8.0),
                duration: if self.values == Values::Times { self.seconds(last - first) } else { sum },
            }
        };
        let mut flows: Vec<_> = self.flows.iter().zip(totals).enumerate().map(summary).collect();
        flows.sort_by_key(|flow| std::cmp::Reverse(flow.packets));
        flows
    }

    /// The one flow that is meant, or `None` for several together.
    ///
    /// A name wins over a number in the list, and that over a part of a name.
    pub fn choose(&self, options: &ReadOptions) -> Result<Option<usize>> {
        let together = (self.flows.len() == 1).then_some(0);
        let Some(wanted) = options.flow.as_deref().map(str::trim) else { return Ok(together) };
        if let Some(flow) = self.flows.iter().position(|name| name == wanted) {
            return Ok(Some(flow));
        }
        if wanted.eq_ignore_ascii_case("all") {
            return Ok(together);
        }
        if let Some(number) = wanted.parse().ok().filter(|number| (1..=self.flows.len()).contains(number)) {
            return Ok(Some(number - 1));
        }
        if self.flows == [""] {
            return Err(Error::new(format!("there is no flow {wanted:?}: the file has no column of flows")));
        }
        let part = wanted.to_lowercase();
        let matches: Vec<_> =
            (0..self.flows.len()).filter(|&flow| holds(&self.flows[flow].to_lowercase(), &part)).collect();
        match matches[..] {
            [flow] => Ok(Some(flow)),
            [] => Err(self.ask_for_flow(&format!("there is no flow {wanted:?}"), options)),
            _ => Err(self.ask_for_flow(&format!("{} flows match {wanted:?}", matches.len()), options)),
        }
    }

    /// An error that lists the busiest flows and says how to pick one.
    pub fn ask_for_flow(&self, problem: &str, options: &ReadOptions) -> Error {
        const SHOWN: usize = 8;
        let flows = self.summaries();
        let mut message = format!(
            "{problem}; pick one, as in {}, or take them together with {}",
            options.spell("flow", &flows[0].number.to_string()),
            options.spell("flow", "all")
        );
        for flow in flows.iter().take(SHOWN) {
            message += &format!("\n  {}: {} ({} packets)", flow.number, quoted(&flow.name), flow.packets);
        }
        if flows.len() > SHOWN {
            message += &format!("\n  and {} more, which `lindley trace FILE --flows` lists", flows.len() - SHOWN);
        }
        Error::new(message)
    }
}

/// Whether `part` stands in `name` as whole words, so that port 80 is not found in 8080.
fn holds(name: &str, part: &str) -> bool {
    let joins = |c: char| c.is_alphanumeric() || c == '.';
    name.match_indices(part).any(|(at, _)| !name[..at].ends_with(joins) && !name[at + part.len()..].starts_with(joins))
}

/// A piece of the user's file, safe and short enough to show in a message.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 120;
    let shown: String = text.chars().take(LONGEST).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "…" } else { "" })
}
