//! Choosing the terms of the importance function for a full buffer or a long delay.

use std::sync::Arc;

use super::distribution::Shape;
use super::importance::{Focus, Importance, Term, Weights};
use super::network::{Known, Lane, Network};
use super::scope::{Observed, Refusal};
use super::source::least_where;
use super::tilt;
use crate::model::Capacity;

const NEVER_BUILDS_UP: &str = "the traffic is too regular for a queue to build up by chance";

impl Importance {
    /// For losses, each term is 0 at its full buffer. For other measures it is 0 in an empty system.
    pub fn new(network: &Network) -> Result<Self, Refusal> {
        let (terms, decay_rate) = match network.observed {
            Observed::Wait | Observed::Sojourn => time_terms(network)?,
            Observed::Queue => content_terms(network, network.last_lane(), None)?,
            Observed::Loss => {
                let finite = network.path.iter().filter_map(|&lane| Some((lane, network.lanes[lane].capacity?)));
                let each = finite.map(|(lane, capacity)| Ok(content_terms(network, lane, Some(capacity))?.0));
                (each.collect::<Result<Vec<_>, Refusal>>()?.into_iter().flatten().collect(), 0.0)
            }
        };
        let is_ageing = |lane: usize| network.service_of(lane).shape == Shape::Unbounded;
        let rate = |term: &Term| match term.focus {
            Focus::Waiting { rate, .. } | Focus::InService { rate, .. } => rate,
            _ => term
                .lanes
                .iter()
                .filter(|&&it| is_ageing(it))
                .map(|&it| term.weights.lanes[it].tilt)
                .fold(0.0, f64::max),
        };
        let longest_step = 1.0 / terms.iter().map(rate).fold(0.0, f64::max);
        Ok(Self { terms, decay_rate, longest_step })
    }
}

/// A term with the waiting packets and the sources of the lanes that `count`, and the servers of the nodes that `serve`.
fn term(
    network: &Network,
    weights: &Arc<Weights>,
    counts: impl Fn(usize) -> bool,
    serves: impl Fn(usize) -> bool,
    (constant, focus): (f64, Focus),
) -> Term {
    let has_weight = |lane: usize| weights.lanes[lane].tilt > 0.0;
    let stations = network.stations.iter().enumerate().filter(|(at, it)| serves(*at) && has_weight(it.lanes.start));
    let varies = |&(_, sender): &(usize, usize)| !weights.senders[sender].phases.is_empty();
    Term {
        weights: weights.clone(),
        constant,
        lanes: (0..network.lanes.len()).filter(|&lane| counts(lane) && has_weight(lane)).collect(),
        servers: stations.flat_map(|(_, station)| station.servers.clone()).collect(),
        sources: network.phase_timers().filter(varies).filter(|&(_, it)| counts(network.senders[it].lane)).collect(),
        focus,
    }
}

/// A tilt for every node, from those that are `given`.
fn all_tilts(network: &Network, given: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
    let mut tilts = vec![None; network.stations.len()];
    given.into_iter().for_each(|(station, tilt)| tilts[station] = Some(tilt));
    tilt::spread_upstream(network, &mut tilts);
    tilts.into_iter().map(|tilt| tilt.unwrap_or(0.0)).collect()
}

fn overloaded(network: &Network, lane: usize) -> Refusal {
    format!("node {} is offered a load of 1 or more", network.station_of(lane).name)
}

/// The terms for filling the buffer of `lane`, or its whole node if there is no `capacity`, and their decay rate.
fn content_terms(network: &Network, lane: usize, capacity: Option<Capacity>) -> Result<(Vec<Term>, f64), Refusal> {
    let (own, station, at) = (&network.lanes[lane], network.station_of(lane), network.lanes[lane].station);
    let (counts_bits, limit) = match capacity {
        Some(Capacity::Bits(bits)) => (true, bits),
        Some(Capacity::Packets(packets)) => (false, packets as f64),
        None => (false, 0.0),
    };
    let sharers: Vec<_> = if capacity.is_some() { own.sharers.clone() } else { station.lanes.clone().collect() };
    let size_of = |lane: usize| network.senders[network.lanes[lane].source].size.map(|size| &network.variates[size]);
    // The content is a multiple of the work if all packets are alike, or if a link's buffer counts bits.
    let ticks_per_bit = |lane: usize| match (network.lanes[lane].known, network.service_of(lane).shape, size_of(lane)) {
        (Known::BySize(rate), ..) => Some(1.0 / rate),
        (_, Shape::Constant(time), Some(size)) if matches!(size.shape, Shape::Constant(_)) => Some(time / size.mean),
        _ => None,
    };
    let is_alike = |other: usize| match counts_bits {
        true => ticks_per_bit(other).zip(ticks_per_bit(lane)).is_some_and(|(one, own)| (one - own).abs() <= 1e-9 * own),
        false => network.lanes[other].service == own.service && !matches!(network.lanes[other].known, Known::BySize(_)),
    };
    let is_work = sharers.len() == station.lanes.len() && sharers.iter().all(|&other| is_alike(other));
    let class = if is_work { u32::MAX } else { own.class };
    let (decay, tilt) = match is_work {
        true => (0.0, tilt::work_tilt(network, at, class)),
        false => tilt::wait_decay(network, at, class),
    };
    if tilt == 0.0 || tilt.is_infinite() {
        return Err(if tilt == 0.0 { overloaded(network, lane) } else { NEVER_BUILDS_UP.into() });
    }
    let tilts = all_tilts(network, [(at, tilt)]);
    let weights = Arc::new(tilt::weights(network, &tilts, |_| None)?);
    let counts = |other: usize| network.lanes[other].station != at || network.lanes[other].class <= class;
    let (servers, service) = (station.servers.len() as f64, network.service_of(lane));
    // With many servers the work in service says little about the count, unless services have no memory.
    let has_memory = !matches!(service.shape, Shape::Exponential(_));
    if servers > 1.0 && (!is_work || (has_memory && service.log_mgf(tilt) * (servers / 12.0).sqrt() > 1.0)) {
        return Err(format!("it has no importance function for such services at the servers of node {}", station.name));
    }
    if is_work {
        let per_unit = ticks_per_bit(lane).filter(|_| counts_bits).map_or(service.log_mgf(tilt), |ticks| tilt * ticks);
        return Ok((vec![term(network, &weights, counts, |_| true, (-per_unit * limit, Focus::None))], per_unit));
    } else if sharers.iter().any(|&other| network.lanes[other].queue != own.queue) {
        return Err(format!("the priorities at node {} have different services but share one count", station.name));
    }
    // The buffer fills while one packet waits, so its tail follows from that of the wait.
    let gain = |other: usize, per_unit: f64| match counts_bits {
        true => size_of(other).map_or(0.0, |size| size.log_mgf(per_unit)),
        false => per_unit,
    };
    let unit = size_of(lane).filter(|_| counts_bits).map_or(1.0, |size| size.mean);
    let fills = |per_unit| tilt::growth_rate(network, sharers.iter().copied(), |it| gain(it, per_unit)) >= decay;
    let per_unit = least_where(1.0 / unit, fills) * (1.0 - 1e-9);
    if per_unit.is_infinite() {
        return Err(NEVER_BUILDS_UP.into());
    }
    for size in sharers.iter().filter_map(|&other| size_of(other)).filter(|_| counts_bits) {
        tilt::check_jumps(size, per_unit)?;
    }
    let is_queued = |other: usize| network.lanes[other].queue == own.queue;
    let entering = |other| is_queued(other).then(|| if sharers.contains(&other) { gain(other, per_unit) } else { 0.0 });
    let filling = Arc::new(tilt::weights(network, &tilts, entering)?);
    let fill = if counts_bits { (0.0, per_unit) } else { (per_unit, 0.0) };
    let fills =
        (0..network.lanes.len()).map(|other| if sharers.contains(&other) { fill } else { (0.0, 0.0) }).collect();
    let mut place =
        term(network, &filling, counts, |_| true, (-per_unit * limit, Focus::Place { queue: own.queue, fills }));
    place.lanes.retain(|&other| !is_queued(other));
    Ok((vec![term(network, &weights, counts, |_| true, (-per_unit * limit, Focus::None)), place], per_unit))
}

/// A term for the packet that is sent next, and two for the measured packets at each hop. Also their decay rate.
fn time_terms(network: &Network) -> Result<(Vec<Term>, f64), Refusal> {
    let (path, with_service) = (&network.path[..], network.observed == Observed::Sojourn);
    let hops: Vec<_> = path.iter().map(|&lane| &network.lanes[lane]).collect();
    let decays: Vec<_> = hops.iter().map(|hop| tilt::wait_decay(network, hop.station, hop.class)).collect();
    if let Some(hop) = decays.iter().position(|&(decay, _)| decay == 0.0) {
        return Err(overloaded(network, path[hop]));
    }
    let own_services = path.iter().filter(|_| with_service).map(|&lane| tilt::steepest_tilt(network.service_of(lane)));
    let rate = decays.iter().map(|&(decay, _)| decay).chain(own_services).fold(f64::INFINITY, f64::min);
    if rate.is_infinite() {
        return Err(NEVER_BUILDS_UP.into());
    }
    let tilt_at = |(hop, &(_, most)): (&&Lane, &(f64, f64))| {
        let drains = |tilt| tilt >= most || tilt::drain(network, hop.station, tilt, |class| class < hop.class) >= rate;
        (hop.station, least_where(rate.min(most), drains).min(most))
    };
    let weights =
        Arc::new(tilt::weights(network, &all_tilts(network, hops.iter().zip(&decays).map(tilt_at)), |_| None)?);
    let own_from = |hop: usize| -> f64 {
        path[hop..].iter().filter(|_| with_service).map(|&lane| network.service_of(lane).log_mgf(rate)).sum()
    };
    let hop_at = |station: usize| hops.iter().position(|hop| hop.station == station);
    let is_outranked = |lane: usize| {
        hop_at(network.lanes[lane].station).is_some_and(|hop| network.lanes[lane].class > hops[hop].class)
    };
    let mut terms = vec![term(network, &weights, |lane| !is_outranked(lane), |_| true, (own_from(0), Focus::None))];
    let per_bit = hops.iter().map(|hop| if let Known::BySize(own) = hop.known { rate / own } else { 0.0 }).sum();
    if let Some(size) = network.senders[hops[0].source].size.filter(|_| with_service) {
        tilt::check_jumps(&network.variates[size], per_bit)?;
    }
    for (hop, (&lane, own)) in path.iter().zip(&hops).enumerate() {
        let is_last = hop + 1 == path.len();
        if is_last && network.is_wait_known {
            break;
        }
        // A packet that is behind can only get ahead at a node where it has priority.
        let overtakes = |other: usize| {
            let mut onward =
                std::iter::successors(Some(other), |&it| network.lanes[it].next).map(|it| &network.lanes[it]);
            onward.any(|it| hop_at(it.station).is_some_and(|at| at >= hop && it.class < hops[at].class))
        };
        let is_later = |station: usize| hop_at(station).is_none_or(|at| at > hop) && !is_last;
        let counts =
            |other: usize| overtakes(other) || (is_later(network.lanes[other].station) && !is_outranked(other));
        let waiting = (own_from(hop), Focus::Waiting { lane, queue: own.queue, rate });
        terms.push(term(network, &weights, counts, |station| station == own.station || is_later(station), waiting));
        if with_service || !is_last {
            let residual = with_service.then(|| tilt::service_residual(network, lane, rate)).transpose()?;
            let focus = Focus::InService { lane, servers: network.station_of(lane).servers.clone(), rate, residual };
            let counts = |other: usize| is_later(network.lanes[other].station) && !is_outranked(other);
            terms.push(term(network, &weights, counts, is_later, (own_from(hop + 1), focus)));
        }
    }
    Ok((terms, rate))
}
