//! The pings that number their probes: iputils, inetutils, BusyBox, the BSDs and macOS.
//!
//! A probe is lost if no reply bears its number. Lines such as `no answer yet` and `Request timeout` only show that it
//! was sent, since a late reply may follow.

use super::run::{LATEST_REPLY, Probe, Runs, host, round_trip, send_time};
use crate::error::Result;
use crate::trace::formats::table::cell::{DecimalMark, decimal};

/// The numbers have 16 bits.
const MODULUS: usize = 1 << 16;

pub fn wrote(line: &str) -> bool {
    first_number(line).is_some()
        || sequence_number(line).is_some_and(|_| round_trip(line).is_some() || line.contains("icmp_seq"))
}

/// If this is the line that opens a run, the number of its first probe. Only iputils counts from 1.
fn first_number(line: &str) -> Option<usize> {
    let header = &line[line.find("PING")?..];
    let is_header = header.starts_with("PING6(") || (header.starts_with("PING ") && header.contains('('));
    let has_size = || header.to_lowercase().contains("bytes") || header.contains("(84)");
    (is_header && has_size()).then(|| usize::from(!header.starts_with("PING6") && !header.contains(": ")))
}

fn sequence_number(line: &str) -> Option<usize> {
    let rest =
        ["icmp_seq=", "for icmp_seq ", "icmp_req=", ": seq="].iter().find_map(|key| Some(line.split_once(key)?.1))?;
    let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
    rest[..digits].parse::<usize>().ok().map(|number| number % MODULUS)
}

/// The probes sent and the replies received, from `32 packets transmitted, 29 received, …` in any language.
fn closing_counts(line: &str) -> Option<(usize, usize)> {
    let mut parts = line.split(", ");
    let mut count = || parts.next()?.split(' ').rev().find_map(|word| word.parse().ok());
    (line.contains("transmitted") || (line.contains('%') && !line.contains('/'))).then(|| count().zip(count()))?
}

#[derive(Default)]
pub struct Reader {
    /// The number of the run's first probe, once that is known.
    first: Option<usize>,
    has_header: bool,
    /// Where the run's first reply came from.
    sender: Option<String>,
    duplicates: usize,
    other_senders: usize,
    unlisted: usize,
}

impl Reader {
    pub fn add(&mut self, runs: &mut Runs, text: &str, line: u32) -> Result<()> {
        if let Some(number) = sequence_number(text) {
            self.note(runs, number, text, line)
        } else if let Some(first) = first_number(text) {
            (self.first, self.has_header, self.sender) = (Some(first), true, None);
            let target = text.split_once("--> ").or(text.split_once("PING ")).map_or("", |(_, rest)| rest);
            runs.begin(target.split([' ', '(']).next().unwrap_or(""))
        } else if let Some((sent, received)) = closing_counts(text) {
            self.close(runs, sent, received, line)
        } else {
            Ok(())
        }
    }

    fn note(&mut self, runs: &mut Runs, number: usize, text: &str, line: u32) -> Result<()> {
        let (stamp, rest) = text.strip_prefix('[').and_then(|text| text.split_once(']')).unwrap_or(("", text));
        // Errors and redirects name the probe too, but have no TTL of a reply.
        let time = round_trip(rest);
        let is_reply =
            (time.is_some() || rest.contains(" ttl=") || rest.contains(" hlim=")) && !rest.contains("BAD CHECKSUM");
        let sender = || host(rest.split_once(" from ").map_or(rest, |(_, sender)| sender));
        let mut index = self.index(runs, number);
        if is_reply && index.and_then(|index| runs.probes.get(index)).is_some_and(|probe| probe.is_answered) {
            let is_from_another = self.sender.as_deref() != Some(sender());
            if rest.contains("DUP") || is_from_another || self.has_header {
                *(if is_from_another { &mut self.other_senders } else { &mut self.duplicates }) += 1;
                return Ok(());
            }
            index = None;
        }
        let index = match index {
            Some(index) => index,
            None => {
                (self.first, self.has_header, self.sender) = (Some(number), false, None);
                runs.begin("")?;
                0
            }
        };
        runs.extend_to(index + 1, line)?;
        if is_reply {
            self.sender.get_or_insert_with(|| sender().into());
            let round_trip = time.unwrap_or(f64::NAN);
            let sent = decimal(stamp, DecimalMark::Point).and_then(|received| send_time(received, round_trip));
            runs.probes[index] = Probe { line, is_answered: true, round_trip, sent };
        }
        Ok(())
    }

    /// The place in the run of the probe with this number; `None` if it begins another run.
    fn index(&mut self, runs: &mut Runs, number: usize) -> Option<usize> {
        // Old versions of iputils count from 0, and a log that starts far from its header's number has been cut.
        let is_start = runs.probes.is_empty() && !(self.first?..=LATEST_REPLY).contains(&number);
        let first = if is_start { number } else { self.first? };
        self.first = Some(first);
        let (count, expected) = (runs.probes.len(), (first + runs.probes.len()) % MODULUS);
        let (ahead, behind) = ((number + MODULUS - expected) % MODULUS, (expected + MODULUS - number) % MODULUS);
        match behind {
            1..=LATEST_REPLY if behind <= count => Some(count - behind),
            // Without headers, only a fall that is short across the top can be told from a new run.
            _ if number >= expected || ahead <= LATEST_REPLY || self.has_header => Some(count + ahead),
            _ => None,
        }
    }

    /// Counts the probes after the last reply as lost, unless the log is only a part of the run.
    fn close(&mut self, runs: &mut Runs, sent: usize, received: usize, line: u32) -> Result<()> {
        let Some(first) = self.first.take().filter(|_| !runs.probes.is_empty() || received == 0) else { return Ok(()) };
        let replies = runs.probes.iter().filter(|probe| probe.is_answered).count();
        self.unlisted += received.saturating_sub(replies);
        if replies >= received && sent > runs.probes.len() {
            // The first number shows how many of the missing probes came before it.
            let before = first.saturating_sub(1).min(sent - runs.probes.len());
            runs.extend_to(sent, line)?;
            runs.probes.rotate_right(before);
        }
        Ok(())
    }

    pub fn doubts(&self) -> Vec<(usize, &'static str)> {
        vec![
            (self.duplicates, "duplicate replies that are left out"),
            (self.other_senders, "further replies from other hosts that are left out"),
            (
                self.unlisted,
                "replies that ping's closing count has and the file lacks, so that losses may be miscounted",
            ),
        ]
    }
}
