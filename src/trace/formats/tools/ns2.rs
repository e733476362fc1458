//! ns-2's trace of wired links, which has a line for each event of each packet at each link.
//!
//! Its fields are the event, the time, the link's two nodes, the packet's type, size, flags and flow id, its source and
//! destination, a sequence number, and an id that is unique to the packet. A packet takes from its first `+`
//! (enqueued) to its last `r` (received), and is lost if it ends in a `d` (dropped).

use std::collections::HashMap;

use crate::error::{Error, Result};
use crate::trace::formats::lines::Lines;
use crate::trace::formats::table::cell::{DecimalMark, decimal};
use crate::trace::log::{Log, Packet, Tag, Ticks, quoted, real};
use crate::trace::options::ReadOptions;

struct Event<'a> {
    kind: &'a str,
    time: Ticks,
    packet_type: &'a str,
    bytes: u32,
    flow_id: &'a str,
    ends: [&'a str; 2],
    id: i64,
}

impl<'a> Event<'a> {
    /// TCP's header may follow the twelve fields.
    fn parse(line: &'a str) -> Option<Self> {
        let (mut words, mut fields) = (line.split_ascii_whitespace(), [""; 12]);
        for field in &mut fields {
            *field = words.next()?;
        }
        let [kind, time, _, _, packet_type, bytes, _, flow_id, source, destination, _, id] = fields;
        if !is_event(kind) || !source.contains('.') {
            return None;
        }
        let (time, ends) = (decimal(time, DecimalMark::Point)?, [source, destination]);
        Some(Self { kind, time, packet_type, bytes: bytes.parse().ok()?, flow_id, ends, id: id.parse().ok()? })
    }

    /// Acknowledgements and routing messages bear the flow id of data that they are no part of.
    fn flow(&self) -> String {
        let is_data = self.packet_type != "ack" && !self.packet_type.starts_with("rtProto");
        if is_data { self.flow_id.into() } else { format!("{} {}", self.flow_id, self.packet_type) }
    }
}

/// An `e` is a packet that an error model has corrupted, and an `h` is a hop on a LAN.
fn is_event(word: &str) -> bool {
    matches!(word, "+" | "-" | "r" | "d" | "e" | "h")
}

/// Whether a file that starts with these lines is such a trace. Its relatives are refused by name.
pub fn wrote(start: &[&str]) -> Result<bool> {
    let relative = |line: &&str| match line.split_ascii_whitespace().take(9).collect::<Vec<_>>()[..] {
        ["s" | "r" | "d" | "f", "-t", _, "-Hs", ..] => Some("an ns-2 wireless trace"),
        ["s" | "r" | "D" | "f", _, ref rest @ ..] if rest.iter().any(|word| ["AGT", "RTR", "MAC"].contains(word)) => {
            Some("an ns-2 wireless trace")
        }
        [_, "-t", _, flag, ..] if flag.starts_with('-') => Some("a trace for the animator nam"),
        [kind, _, path, ..]
            if (is_event(kind) || kind == "t") && (path.starts_with("/NodeList/") || path.starts_with("ns3::")) =>
        {
            Some("an ns-3 ASCII trace")
        }
        _ => None,
    };
    match start.iter().find_map(relative) {
        Some(what) => Err(Error::new(format!(
            "this is {what}, and only ns-2's trace of wired links is read; write each packet's send and receive \
             times as CSV"
        ))),
        None => Ok(start.iter().any(|line| Event::parse(line).is_some())),
    }
}

pub fn read(lines: &mut Lines, options: &ReadOptions) -> Result<Log> {
    options.refuse_columns("an ns-2 trace")?;
    let mut reader = Reader { log: Log::new("line"), ids: HashMap::new(), flows: HashMap::new(), unsent: 0 };
    let mut other_lines = 0;
    while let Some(line) = lines.next().map_err(|problem| reader.log.error_at(lines.number, &problem))? {
        let mut words = line.text.split_ascii_whitespace();
        match Event::parse(&line.text) {
            Some(event) if event.packet_type == "sctp" => {
                return Err(reader.log.error_at(line.number, "ns-2 traces SCTP by chunks, which are not read"));
            }
            Some(event) => reader.add(&event, line.number, options)?,
            None if words.next().is_some_and(is_event) => {
                let problem = format!("{} is not a whole event of ns-2; delete the line", quoted(&line.text));
                return Err(reader.log.error_at(line.number, &problem));
            }
            None => other_lines += usize::from(line.comment().is_none()),
        }
    }
    reader.log.warn_of(other_lines, "lines that are no event of a packet, and are left out");
    reader.finish(options)
}

struct Reader {
    /// A packet that is still on its way is `Tag::Untimed`.
    log: Log,
    /// The index of each packet in the log.
    ids: HashMap<i64, u32>,
    flows: HashMap<String, Flow>,
    /// Events of packets whose sending is not in the file.
    unsent: usize,
}

struct Flow {
    index: u32,
    /// The source and destination of its first packet.
    ends: [String; 2],
    has_other_ends: bool,
}

impl Reader {
    fn add(&mut self, event: &Event, line: u32, options: &ReadOptions) -> Result<()> {
        let index = match self.ids.get(&event.id) {
            Some(&index) => index as usize,
            None if self.log.is_full(options) => return Ok(()),
            // An error model ahead of the first queue drops a packet that was never enqueued.
            None if matches!(event.kind, "+" | "d" | "h") => self.send(event, line, options)?,
            None => {
                self.unsent += 1;
                return Ok(());
            }
        };
        let packet = &mut self.log.packets[index];
        (packet.delay, packet.tag) = match event.kind {
            "r" => (real(event.time - packet.value), Tag::None),
            "d" | "e" => (f64::NAN, Tag::None),
            _ => (f64::NAN, Tag::Untimed),
        };
        Ok(())
    }

    fn send(&mut self, event: &Event, line: u32, options: &ReadOptions) -> Result<usize> {
        let name = event.flow();
        let flow = match self.flows.get_mut(&name) {
            Some(flow) => {
                flow.has_other_ends |= flow.ends != event.ends;
                flow.index
            }
            None => {
                let index = self.log.add_flow(&name, line)?;
                self.flows.insert(name, Flow { index, ends: event.ends.map(String::from), has_other_ends: false });
                index
            }
        };
        self.ids.insert(event.id, self.log.packets.len() as u32);
        self.log.push(Packet { size: 8.0 * f64::from(event.bytes), ..Packet::at(event.time, flow, line) }, options)?;
        Ok(self.log.packets.len() - 1)
    }

    fn finish(self, options: &ReadOptions) -> Result<Log> {
        let Self { mut log, flows, unsent, .. } = self;
        if log.packets.is_empty() {
            return Err(Error::new("this ns-2 trace has no `+` events, which say when each packet was sent"));
        }
        log.has_delays = !options.needs_times && log.packets.iter().any(|packet| !packet.delay.is_nan());
        log.reading = match log.has_delays {
            true => {
                "ns-2 packets, each from its first enqueue to its last receipt, with a flow for each flow id".into()
            }
            false => "ns-2 packets at their first enqueue, with a flow for each flow id".into(),
        };
        if log.has_delays {
            let all = log.packets.len();
            log.retain(|packet| !matches!(packet.tag, Tag::Untimed));
            log.warn_of(all - log.packets.len(), "packets that are still on their way at the end, and are left out");
        }
        log.warn_of(unsent, "events of packets that are never enqueued, which are left out");
        let shared = flows.values().filter(|flow| flow.has_other_ends).count();
        log.warn_of(shared, "flow ids that several sources or destinations share, whose packets are taken together");
        Ok(log)
    }
}
