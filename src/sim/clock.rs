//! The simulator's own unit of time, and what it takes to be simultaneous.
//!
//! Periods of 0.1 and 0.3 drift apart in binary, so their packets would stop arriving together.
//! Where a scenario fixes the phases of several sources, time is therefore counted in a tick of
//! which every constant is a whole multiple.

use crate::model::{Distribution, Law, Source, System, Time};

/// Times this close, relative to the shortest mean service, are one instant.
const SLACK: f64 = 1e-9;
/// A block of packets this many ticks apart still has exact times.
const MOST_TICKS: f64 = (1u64 << 38) as f64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    /// Ticks in one unit of the scenario's time.
    pub ticks: f64,
    /// Whether constants are whole numbers of ticks, so that the origin must stay one too.
    pub is_whole: bool,
    pub is_slotted: bool,
    /// A departure this soon after an arrival, in ticks, counts as before it.
    pub slack: f64,
}

impl Clock {
    /// The scenario's own units, for sizes and counts.
    pub const PLAIN: Self = Self { ticks: 1.0, is_whole: false, is_slotted: false, slack: 0.0 };

    pub fn new(system: &System) -> Self {
        if system.time == Time::Slotted {
            return Self { is_whole: true, is_slotted: true, ..Self::PLAIN };
        }
        let phased = system.traffic().filter(|it| matches!(it.source, Source::Periodic { phase: Some(_), .. }));
        let is_whole = phased.count() >= 2;
        let ticks = if is_whole { common_ticks(&constants(system)) } else { 1.0 };
        // Only constant service times can end just as a packet arrives.
        let has_atoms = services(system).any(|law| law.is_none_or(|law| law.is_discrete()));
        Self { ticks, is_whole, is_slotted: false, slack: if has_atoms { ticks * resolution(system) } else { 0.0 } }
    }

    /// A constant in ticks.
    pub fn constant(self, time: f64) -> f64 {
        let ticks = time * self.ticks;
        if self.is_whole && is_whole(ticks) { ticks.round() } else { ticks }
    }

    /// The latest time, up to `now`, that may become the origin.
    pub fn origin(self, now: f64) -> f64 {
        if self.is_whole { now.floor() } else { now }
    }
}

/// How far rounding may move a measured time, in the scenario's units.
pub fn resolution(system: &System) -> f64 {
    let means =
        (0..system.nodes.len()).flat_map(|at| system.traffic_at(at).map(move |it| system.nodes[at].mean_service(it)));
    let service = means.filter(|&mean| mean > 0.0).reduce(f64::min).unwrap_or(0.0);
    // A clock runs for some thousand gaps before it is reset.
    let clock = 4096.0 / system.flows[0].traffic.source.rate();
    SLACK * service + (f64::EPSILON * clock).min(1e-3 * service)
}

fn services(system: &System) -> impl Iterator<Item = Option<Distribution>> {
    (0..system.nodes.len()).flat_map(move |at| system.traffic_at(at).map(move |it| system.nodes[at].service_law(it)))
}

fn constants(system: &System) -> Vec<f64> {
    let of_sources = system.traffic().flat_map(|traffic| match traffic.source {
        Source::Periodic { period, phase: Some(phase) } => vec![period, phase],
        _ => Vec::new(),
    });
    let of_services = services(system).flatten().flat_map(|service| {
        let values = match service.law {
            Law::Deterministic { value } => vec![value],
            Law::Discrete { values, .. } => values,
            _ => Vec::new(),
        };
        values.into_iter().map(move |value| value * service.scale + service.shift)
    });
    let all = of_sources.chain(of_services).chain(system.nodes.iter().map(|node| node.propagation));
    all.filter(|&time| time > 0.0).collect()
}

fn is_whole(ticks: f64) -> bool {
    (ticks - ticks.round()).abs() <= 1e-14 * ticks
}

/// Ticks per unit time that make as many of `times` whole as can be, the earlier ones first.
fn common_ticks(times: &[f64]) -> f64 {
    let longest = times.iter().copied().fold(0.0, f64::max);
    times.iter().fold(1.0 / times[0], |ticks, &time| {
        // The denominators of a continued fraction are the only multipliers worth trying.
        let (mut rest, mut before, mut multiplier) = (time * ticks, 0.0, 1.0);
        while multiplier * ticks * longest <= MOST_TICKS {
            if is_whole(time * ticks * multiplier) {
                return ticks * multiplier;
            }
            rest = rest.fract().recip();
            (before, multiplier) = (multiplier, rest.floor() * multiplier + before);
        }
        ticks
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_constants_share_a_tick() {
        let ticks = common_ticks(&[0.3, 0.1, 0.025, 1.0 / 3.0]);
        assert!((ticks - 120.0).abs() < 1e-11, "{ticks}");
    }
}
