//! The simulator's own unit of time, and what it takes to be simultaneous.
//!
//! Periods of 0.1 and 0.3 drift apart in binary, so their packets would stop arriving together.
//! Where a scenario fixes the phases of several sources, time is therefore counted in a tick of
//! which every constant is a whole multiple. So it is where regular sources load a node to exactly 1,
//! since rounding errors would add up to a wait there.

use crate::model::{Distribution, Law, Source, System, Time, Traffic};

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
        let is_whole = phased_periods(system).count() >= 2 || has_regular_full_load(system);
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

    /// A time in ticks as an integer, if this clock keeps it exact.
    pub fn whole_ticks(self, ticks: f64) -> Option<u128> {
        (self.is_whole && ticks.fract() == 0.0 && ticks >= 1.0).then_some(ticks as u128)
    }

    /// Rounds a source's random start down: to a slot, or so little that adding whole ticks to it stays exact.
    pub fn random_start(self, ticks: f64, mean_gap: f64) -> f64 {
        if !self.is_whole {
            return ticks;
        }
        let step = if self.is_slotted { 1.0 } else { libm::scalbn(1.0, (libm::ilogb(mean_gap) - 30).min(0)) };
        (ticks / step).floor() * step
    }

    /// The latest time, up to `now`, that may become the origin.
    pub fn origin(self, now: f64) -> f64 {
        if self.is_whole { now.floor() } else { now }
    }
}

/// How far the clock's origin has moved since the chain began, summed without losing digits (Kahan).
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    sum: f64,
    lost: f64,
}

impl Origin {
    pub fn shift(&mut self, by: f64) {
        let by = by + self.lost;
        let sum = self.sum + by;
        *self = Self { sum, lost: by - (sum - self.sum) };
    }

    /// The time since the start of the chain.
    pub fn absolute(self, time: f64) -> f64 {
        self.sum + (self.lost + time)
    }
}

/// The time after which the sources with a `phase` repeat together: 0 if there are none, infinite if they never do.
pub fn joint_cycle(system: &System) -> f64 {
    let periods: Vec<_> = phased_periods(system).collect();
    if periods.iter().all(|&period| period == periods[0]) {
        return periods.first().copied().unwrap_or(0.0);
    }
    let clock = Clock::new(system);
    let least_common_multiple = periods.iter().try_fold(1u128, |multiple, &period| {
        let period = clock.whole_ticks(clock.constant(period))?;
        let (mut divisor, mut rest) = (multiple, period);
        while rest > 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        (multiple / divisor).checked_mul(period)
    });
    least_common_multiple.map_or(f64::INFINITY, |ticks| ticks as f64 / clock.ticks)
}

fn phased_periods(system: &System) -> impl Iterator<Item = f64> {
    system.traffic().filter_map(|traffic| match *traffic.source.instants() {
        Source::Periodic { period, phase: Some(_) } => Some(period),
        _ => None,
    })
}

fn constant_gap(traffic: &Traffic) -> Option<f64> {
    match traffic.source.instants() {
        Source::Periodic { period, .. } => Some(*period),
        Source::Renewal { gap } => gap.as_constant(),
        _ => None,
    }
}

/// Whether some node has only sources with constant gaps, and they load it to 1.
fn has_regular_full_load(system: &System) -> bool {
    (0..system.nodes.len())
        .any(|at| system.traffic_at(at).all(|it| constant_gap(it).is_some()) && (system.load(at) - 1.0).abs() < 1e-9)
}

/// How far rounding may move a measured time, in the scenario's units.
pub fn resolution(system: &System) -> f64 {
    let means =
        (0..system.nodes.len()).flat_map(|at| system.traffic_at(at).map(move |it| system.nodes[at].mean_service(it)));
    // A node that is only a token bucket has no service time to go by.
    let refills =
        system.nodes.iter().enumerate().flat_map(|(at, node)| {
            system.traffic_at(at).filter_map(|traffic| Some(node.token_bucket?.mean_time(traffic)))
        });
    let service = means.chain(refills).filter(|&mean| mean > 0.0).reduce(f64::min).unwrap_or(0.0);
    // A clock runs for some thousand gaps before it is reset.
    let clock = 4096.0 / system.flows[0].traffic.source.rate();
    SLACK * service + (f64::EPSILON * clock).min(1e-3 * service)
}

fn services(system: &System) -> impl Iterator<Item = Option<Distribution>> {
    (0..system.nodes.len()).flat_map(move |at| system.traffic_at(at).map(move |it| system.nodes[at].service_law(it)))
}

/// The constants that the tick should divide, the most important first.
fn constants(system: &System) -> Vec<f64> {
    let phases = system.traffic().filter_map(|traffic| match *traffic.source.instants() {
        Source::Periodic { phase, .. } => phase,
        _ => None,
    });
    let are_full = has_regular_full_load(system);
    let other_gaps = system.traffic().filter(|_| are_full).filter_map(constant_gap);
    let of_sources = phased_periods(system).chain(phases).chain(other_gaps);
    let of_services = services(system).flatten().flat_map(|service| {
        let values = match service.law {
            Law::Deterministic { value } => vec![value],
            Law::Discrete { values, .. } => values,
            _ => Vec::new(),
        };
        values.into_iter().map(move |value| value * service.scale + service.shift)
    });
    let all = of_sources.chain(of_services).chain(system.nodes.iter().map(|node| node.propagation));
    let all = all.chain(system.nodes.iter().filter_map(|node| node.max_wait.as_ref()?.as_constant()));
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
