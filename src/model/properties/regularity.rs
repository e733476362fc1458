//! Which parts of a system have no randomness, or so little that they keep their phase.

use crate::model::{Distribution, Flow, Law, Node, Source, System, Tie, Time, Traffic};
use crate::numerics::Matrix;

/// Gaps of this SCV take ten periods to forget their phase, and steadier ones take longer.
const NEARLY_CONSTANT: f64 = 0.005;

/// Whether the gaps within each copy are all the same.
pub fn has_constant_gaps(source: &Source) -> bool {
    source.copies().1.as_renewal().is_some_and(|gap| gap.as_constant().is_some())
}

/// Whether it sends the same number of packets in every period.
pub fn has_constant_rate(source: &Source) -> bool {
    has_constant_gaps(source.instants()) && source.batch_size().is_none_or(|size| size.as_constant().is_some())
}

/// Whether the node draws something other than service times and ties.
fn draws(node: &Node) -> bool {
    node.link_loss.is_some() || node.max_wait.as_ref().is_some_and(|wait| wait.as_constant().is_none())
}

/// A trace's own sizes are not drawn, and so count as constant.
fn has_constant_service(node: &Node, traffic: &Traffic) -> bool {
    node.service_law(traffic).is_none_or(|service| service.as_constant().is_some())
        && traffic.size.as_ref().is_none_or(|size| size.as_constant().is_some())
}

fn adds_no_randomness(system: &System, node: usize) -> bool {
    !draws(&system.nodes[node])
        && system.flows_at(node).all(|(flow, _)| flow.routing.is_none())
        && system
            .traffic_at(node)
            .all(|it| has_constant_rate(&it.source) && has_constant_service(&system.nodes[node], it))
}

/// Whether nothing is random but the sources' phases.
pub fn is_deterministic(system: &System) -> bool {
    (0..system.nodes.len()).all(|node| adds_no_randomness(system, node))
}

/// For each node, whether nothing but phases is random there or at any node that sends to it.
pub(super) fn deterministic_nodes(system: &System) -> Vec<bool> {
    let mut deterministic: Vec<_> = (0..system.nodes.len()).map(|node| adds_no_randomness(system, node)).collect();
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (from, to) in system.flows.iter().flat_map(Flow::links) {
            if deterministic[to] && !deterministic[from] {
                (deterministic[to], has_changed) = (false, true);
            }
        }
    }
    deterministic
}

/// Whether a trace is replayed together with something random, so that one replay differs from the next.
pub fn is_random_replay(system: &System) -> bool {
    let is_fixed = |source: &Source| matches!(source, Source::Trace(_) | Source::Periodic { phase: Some(_), .. });
    let is_random_at = |(at, node): (usize, &Node)| {
        let draws_ties = system.time == Time::Slotted && node.tie == Tie::Random && !node.background.is_empty();
        draws_ties
            || draws(node)
            || system.traffic_at(at).any(|it| !is_fixed(&it.source) || !has_constant_service(node, it))
    };
    let has_routing = system.flows.iter().any(|flow| flow.routing.is_some());
    system.replays_trace() && (has_routing || system.nodes.iter().enumerate().any(is_random_at))
}

/// The sources whose packets stay on a lattice of times, or drift off it only slowly.
///
/// Two of them keep the offset that they start with, so that one chain never sees the other offsets.
/// A source with copies is listed twice, and one with bursts by its instants.
pub fn regular_sources(system: &System) -> impl Iterator<Item = &Source> {
    let regular = system.traffic().filter(|traffic| is_regular(traffic.source.instants(), system.time));
    regular.flat_map(|traffic| std::iter::repeat_n(traffic.source.instants(), traffic.source.copies().0.min(2)))
}

/// Whether sums of such times keep to a lattice, or drift off it only slowly.
pub(super) fn stays_on_lattice(time: &Distribution) -> bool {
    time.is_discrete() || time.finite_scv() < NEARLY_CONSTANT
}

fn is_regular(source: &Source, time: Time) -> bool {
    let gaps: Vec<_> = source.gaps().into_iter().map(|(_, gap)| gap).collect();
    if gaps.is_empty() || source.rate() == 0.0 || source.population().is_some() {
        return false;
    }
    let is_steady = |gap: &Distribution| gap.finite_scv() < NEARLY_CONSTANT;
    match time {
        Time::Continuous => gaps.iter().all(stays_on_lattice),
        // Every source keeps to the lattice of the slots, which has only one phase.
        Time::Slotted => {
            let span = gaps.iter().flat_map(some_values).fold(0.0, common_factor);
            span > 1.0 || (gaps.iter().all(is_steady) && source.rate() < 0.75)
        }
    }
}

/// The packets in one round of a source's copies or members, its bursts and any cycle that it keeps to.
///
/// A chain starts at a random time, which favours the place in the round that follows the longest gap. The source
/// may never forget that place.
pub fn packets_per_round(source: &Source) -> u64 {
    let instants = match source.instants() {
        // A value of `on` is a multiple of any lattice that its values lie on.
        Source::OnOff { period, on, .. } if on.finite_scv() < NEARLY_CONSTANT => whole_multiple(on.mean() / period),
        Source::OnOff { period, on, .. } if on.is_discrete() => {
            some_values(on).into_iter().find(|&value| value > 0.0).map_or(1.0, |value| whole_multiple(value / period))
        }
        Source::Ssmp { transitions, .. } => likeliest_cycle(transitions),
        Source::Map(map) => (-&map.d0).try_inverse().map_or(1.0, |stays| likeliest_cycle(&(stays * &map.d1))),
        _ => 1.0,
    };
    // The mean of those that are not empty, on the lattice of their sizes.
    let burst = source.batch_size().map_or(1.0, |size| {
        let span = some_values(&size).into_iter().fold(0.0, common_factor);
        span * (size.mean() / size.tail(0.0) / span).round()
    });
    (source.population().unwrap_or(source.copies().0) as f64 * burst * instants).max(1.0) as u64
}

/// The least multiple of `ratio` that is whole, or else the nearest to whole of its first few.
fn whole_multiple(ratio: f64) -> f64 {
    let misfit = |multiple: &f64| ((multiple - multiple.round()).abs() / multiple).max(1e-9);
    let multiples = (1..=32).map(|times| f64::from(times) * ratio);
    multiples.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).map_or(1.0, |multiple| multiple.round().max(1.0))
}

/// The length of the cycle that a chain's likeliest moves lead into. It is a multiple of the chain's period.
fn likeliest_cycle(transitions: &Matrix) -> f64 {
    let mut path = vec![0];
    loop {
        let next = transitions.row(path[path.len() - 1]).transpose().imax();
        if let Some(start) = path.iter().position(|&state| state == next) {
            return (path.len() - start) as f64;
        }
        path.push(next);
    }
}

/// Enough values of a whole-numbered distribution to tell their greatest common factor.
fn some_values(gap: &Distribution) -> Vec<f64> {
    match &gap.law {
        Law::Discrete { values, .. } => values.iter().map(|value| value * gap.scale + gap.shift).collect(),
        _ if gap.as_constant().is_some() => vec![gap.least()],
        _ => vec![gap.least(), gap.least() + 1.0],
    }
}

fn common_factor(mut one: f64, mut other: f64) -> f64 {
    while other > 0.0 {
        (one, other) = (other, one % other);
    }
    one
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nearly_constant_gaps_are_regular_and_every_slot_is_not() {
        let gamma = |scv: f64| Source::Renewal { gap: Law::Gamma { shape: 1.0 / scv, scale: scv }.into() };
        let periodic = |period| Source::Periodic { period, phase: None };
        assert!(is_regular(&gamma(1e-6), Time::Continuous) && !is_regular(&gamma(0.1), Time::Continuous));
        assert!(is_regular(&periodic(2.0), Time::Slotted) && !is_regular(&periodic(1.0), Time::Slotted));
        assert!(!is_regular(&Source::Poisson { rate: 1.0 }, Time::Continuous));
    }
}
