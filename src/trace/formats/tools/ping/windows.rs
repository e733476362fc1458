//! Windows' ping, which numbers nothing: each probe has one line, which is a reply or says why there was none.

use super::run::{Probe, Runs, host, round_trip};
use crate::error::Result;

/// Parts of the lines that report a loss, in lower case and without the letters that code pages disagree on.
const FAILURES: [&str; 13] = [
    "timed out",
    "unreachable",
    "failure",
    "transmit failed",
    "expired",
    "fragmented",
    "berschreitung",
    "nicht erreichbar",
    "lai d'attente",
    "tiempo de espera",
    "esgotado",
    "scaduta",
    "请求超时",
];

pub fn wrote(line: &str) -> bool {
    let is_reply = || round_trip(line).is_some() && (line.contains("TTL=") || line.contains("Reply from"));
    (line.starts_with("Pinging ") && line.ends_with("data:")) || line.ends_with("Request timed out.") || is_reply()
}

/// The probes sent, from `Packets: Sent = 4, Received = 4, Lost = 0 (0% loss),` in any language.
fn closing_count(line: &str) -> Option<usize> {
    let mut counts = line.split(" = ").skip(1).map(|rest| {
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        rest[..digits].parse::<usize>().ok().filter(|_| !rest[digits..].trim_start().starts_with("ms"))
    });
    let [sent, received, lost] = [counts.next()??, counts.next()??, counts.next()??];
    (received.checked_add(lost) == Some(sent)).then_some(sent)
}

#[derive(Default)]
pub struct Reader {
    /// For each line among the run's probes that is not understood, how many probes come before it.
    unknown: Vec<(usize, u32)>,
    /// Whether the last line was the run's header or a probe's.
    is_among_probes: bool,
    left_out: usize,
    below_resolution: usize,
}

impl Reader {
    pub fn add(&mut self, runs: &mut Runs, text: &str, line: u32) -> Result<()> {
        if let Some(round_trip) = round_trip(text) {
            self.below_resolution += usize::from(text.contains("<1"));
            self.is_among_probes = true;
            runs.probes.push(Probe { is_answered: true, round_trip, ..Probe::lost(line) });
            return Ok(());
        }
        let lower = text.to_lowercase();
        if FAILURES.iter().any(|words| lower.contains(words)) {
            self.is_among_probes = true;
            runs.probes.push(Probe::lost(line));
        } else if let Some(sent) = closing_count(text) {
            self.is_among_probes = false;
            self.settle_unknown(runs, sent);
        } else if text.ends_with(':') {
            self.is_among_probes = ["byte", "octet", "байт", "字节"].iter().any(|word| lower.contains(word));
            if self.is_among_probes {
                self.left_out += std::mem::take(&mut self.unknown).len();
                return runs.begin(host(text.rsplit_once("ing ").map_or(text, |(_, rest)| rest)));
            }
        } else if self.is_among_probes && !text.starts_with(char::is_whitespace) {
            self.unknown.push((runs.probes.len(), line));
        }
        Ok(())
    }

    /// Lines in an unknown language are losses if the closing count bears that out.
    fn settle_unknown(&mut self, runs: &mut Runs, sent: usize) {
        let unknown = std::mem::take(&mut self.unknown);
        if runs.probes.len() + unknown.len() != sent {
            self.left_out += unknown.len();
            return;
        }
        let (mut known, mut taken) = (std::mem::take(&mut runs.probes).into_iter(), 0);
        for (before, line) in unknown {
            runs.probes.extend(known.by_ref().take(before - taken).chain([Probe::lost(line)]));
            taken = before;
        }
        runs.probes.extend(known);
    }

    pub fn doubts(&self) -> Vec<(usize, &'static str)> {
        vec![
            (self.below_resolution, "replies in under 1 ms, which count as 0, as in Windows' own average"),
            (
                self.left_out + self.unknown.len(),
                "lines that are not understood and are left out, though they may report losses",
            ),
        ]
    }
}
