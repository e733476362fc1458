//! The flows of a file: listing them, and picking the one that the user means.

use super::log::{Log, Ticks, quoted};
use super::options::{ReadOptions, Values};
use crate::error::{Error, Result};

/// One line of the list of flows.
#[derive(Clone, Debug)]
pub struct FlowSummary {
    /// From 1, in order of first appearance.
    pub number: usize,
    pub name: String,
    pub packets: usize,
    pub bytes: Option<f64>,
    /// Seconds from its first packet to its last, if the file has times.
    pub duration: Option<f64>,
}

impl FlowSummary {
    /// What picks this one of `flows`: its number, unless that is another's name.
    pub fn pick(&self, flows: &[Self]) -> String {
        let number = self.number.to_string();
        if flows.iter().any(|flow| flow.name == number) { self.name.clone() } else { number }
    }
}

impl Log {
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
                duration: match self.values {
                    Values::Times => Some(self.seconds(last - first)),
                    Values::Gaps => Some(sum),
                    Values::Delays => None,
                },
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
        let together = (self.flows.len() == 1 || self.flows_are_views).then_some(0);
        let Some(wanted) = options.flow.as_deref().map(str::trim) else { return Ok(together) };
        if let Some(flow) = self.flows.iter().position(|name| name == wanted) {
            return Ok(Some(flow));
        }
        if wanted.eq_ignore_ascii_case("all") && !self.flows_are_views {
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
            (0..self.flows.len()).filter(|&flow| has_words(&self.flows[flow].to_lowercase(), &part)).collect();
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
        let mut message = format!("{problem}; pick one, as in {}", options.spell("flow", &flows[0].pick(&flows)));
        if self.values == Values::Times && !self.flows_are_views && (options.needs_times || !self.has_delays) {
            message += &format!(", or take them together with {}", options.spell("flow", "all"));
        }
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
fn has_words(name: &str, part: &str) -> bool {
    let joins = |c: char| c.is_alphanumeric() || c == '.';
    name.match_indices(part).any(|(at, _)| !name[..at].ends_with(joins) && !name[at + part.len()..].starts_with(joins))
}
