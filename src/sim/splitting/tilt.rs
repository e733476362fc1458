//! Exponential tilts: the rates at which the tails of work and waiting fall, and the weights that follow from them.
//!
//! Work at a node of c servers has a tail like e^(−θx), where θ solves Σ Λ(ln E[e^(θ·service)]) = cθ over its sources'
//! growth rates Λ (Cramér and Lundberg; Glynn and Whitt). No draw is tilted: θ only decides where retrials are spent.

use libm::{exp, log};

use super::distribution::{LARGEST_JUMP, NEARLY_CONSTANT, NEGLIGIBLE, Shape, Variate};
use super::importance::{LaneWeight, Residual, SourceWeight, Weights};
use super::network::{Known, Network};
use super::scope::Refusal;
use super::source::least_where;
use super::state::Timer;

/// A tilt of more than this for a mean service means that no queue ever builds up.
const STEEPEST: f64 = 64.0;
/// Having lasted long may multiply a time's weight by this much. More is the mark of a rare slow branch.
const SLOW_BRANCH: f64 = 10.0;

/// Phases that take this share of the time are entered often enough in any sound run, without help from retrials.
const COMMON: f64 = 1.0 / 40.0;

const RARE_JUMPS: &str = "the event rests on single sizes, bursts, services or phases that are themselves very rare";

/// The sum of the growth rates of the sources of `lanes`, whose packets each gain `gain`.
pub fn growth_rate(network: &Network, lanes: impl Iterator<Item = usize>, gain: impl Fn(usize) -> f64) -> f64 {
    let of_lane = |lane: usize| {
        let sender = &network.senders[network.lanes[lane].source];
        sender.copies as f64 * sender.process.tilted(&network.variates, gain(lane)).growth_rate()
    };
    lanes.map(of_lane).sum()
}

/// How fast a node's servers outrun the classes for which `counts` holds, when work is tilted.
pub fn drain(network: &Network, station: usize, tilt: f64, counts: impl Fn(u32) -> bool) -> f64 {
    let station = &network.stations[station];
    let lanes = station.lanes.clone().filter(|&lane| counts(network.lanes[lane].class));
    station.servers.len() as f64 * tilt - growth_rate(network, lanes, |lane| network.service_of(lane).log_mgf(tilt))
}

pub fn longest_service(network: &Network, station: usize) -> f64 {
    network.stations[station].lanes.clone().map(|lane| network.service_of(lane).mean).fold(0.0, f64::max)
}

/// θ for the work of the classes up to `class`: 0 if they overload the node, and infinite if they never queue long.
pub fn work_tilt(network: &Network, station: usize, class: u32) -> f64 {
    let scale = longest_service(network, station);
    if scale == 0.0 {
        return f64::INFINITY;
    }
    let is_past = |tilt: f64| tilt * scale > STEEPEST || drain(network, station, tilt, |own| own <= class) <= 0.0;
    if is_past(1e-6 / scale) {
        return 0.0;
    }
    // Just below the root every moment is finite.
    let root = least_where(0.25 / scale, is_past) * (1.0 - 1e-9);
    // A lower class holds up a higher one for one service.
    let lower = network.stations[station].lanes.clone().filter(|&lane| network.lanes[lane].class > class);
    let root = lower.map(|lane| steepest_tilt(network.service_of(lane))).fold(root, f64::min);
    if root * scale > 0.99 * STEEPEST { f64::INFINITY } else { root }
}

/// The greatest tilt for a time that counts once. Beyond it, the time's own tail is the likeliest way to the event.
pub fn steepest_tilt(time: &Variate) -> f64 {
    if !time.is_hidden() {
        return f64::INFINITY;
    }
    least_where(1.0 / time.mean, |tilt| time.log_mgf(tilt) - tilt * time.mean > 1.5) * (1.0 - 1e-9)
}

/// The decay rate of the wait of `class`, which is the most that the servers outrun the classes before it, and the
/// tilt of work that goes with it.
pub fn wait_decay(network: &Network, station: usize, class: u32) -> (f64, f64) {
    let (drain, root) = (|tilt| drain(network, station, tilt, |own| own < class), work_tilt(network, station, class));
    if root == 0.0 || root.is_infinite() {
        return (root, root);
    }
    let best = least_where(root, |tilt| tilt >= root || drain(1.001 * tilt) <= drain(tilt)).min(root);
    (drain(best), best)
}

/// Gives a tilt to each node upstream of those that have one. A packet there weighs what it will weigh downstream,
/// unless queueing where it is comes cheaper.
pub fn spread_upstream(network: &Network, tilts: &mut [Option<f64>]) {
    let feeder = |tilts: &[Option<f64>]| {
        network.lanes.iter().enumerate().find_map(|(at, lane)| {
            let next = lane.next.filter(|_| tilts[lane.station].is_none())?;
            Some((at, network.service_of(next).log_mgf(tilts[network.lanes[next].station]?)))
        })
    };
    while let Some((lane, gain)) = feeder(tilts) {
        let (station, service) = (network.lanes[lane].station, network.service_of(lane));
        let is_weightless = gain == 0.0 || service.mean == 0.0;
        let alike =
            if is_weightless { 0.0 } else { least_where(gain / service.mean, |it| service.log_mgf(it) >= gain) };
        tilts[station] = Some((alike * (1.0 - 1e-9)).min(work_tilt(network, station, u32::MAX)));
    }
}

/// The weight of what is left of `time`, which is drawn as it starts.
pub fn residual(time: &Variate, tilt: f64) -> Result<Residual, Refusal> {
    match time.shape {
        _ if !time.log_mgf(tilt).is_finite() => Err(RARE_JUMPS.into()),
        Shape::Exponential(_) => Ok(Residual::Memoryless(time.log_mgf(tilt))),
        Shape::Unbounded => {
            let table = time.log_mgf_by_age(tilt);
            if tilt > 0.0 && table.iter().any(|(_, weight)| weight - table[0].1 > log(SLOW_BRANCH)) {
                return Err("a distribution has a rare slow branch, for which its estimates come out too low".into());
            }
            Ok(Residual::ByAge(table))
        }
        Shape::Constant(_) | Shape::Bounded => check_jumps(time, tilt).map(|()| Residual::Shown(tilt)),
    }
}

/// For a draw that shows at once.
pub fn check_jumps(drawn: &Variate, tilt: f64) -> Result<(), Refusal> {
    if drawn.has_rare_jumps(tilt) { Err(RARE_JUMPS.into()) } else { Ok(()) }
}

pub fn service_residual(network: &Network, lane: usize, tilt: f64) -> Result<Residual, Refusal> {
    match network.lanes[lane].known {
        Known::AtStart => residual(network.service_of(lane), tilt),
        _ => check_jumps(network.service_of(lane), tilt).map(|()| Residual::Shown(tilt)),
    }
}

/// The weights for these tilts of the nodes. `gain` may say what a packet that enters at a lane is worth.
pub fn weights(network: &Network, tilts: &[f64], gain: impl Fn(usize) -> Option<f64>) -> Result<Weights, Refusal> {
    let of_packet = |lane: usize| network.service_of(lane).log_mgf(tilts[network.lanes[lane].station]);
    let of_lane = |at: usize| {
        let (lane, tilt) = (&network.lanes[at], tilts[network.lanes[at].station]);
        let per_packet = if lane.known == Known::AtStart { of_packet(at) } else { 0.0 };
        Ok(LaneWeight { per_packet, tilt, in_service: service_residual(network, at, tilt)? })
    };
    let lanes = (0..network.lanes.len()).map(of_lane).collect::<Result<_, Refusal>>()?;
    check_rare_sources(network, of_packet)?;
    let (mut senders, mut locked) = (Vec::new(), Vec::new());
    for (at, sender) in network.senders.iter().enumerate() {
        let gain = gain(sender.lane).unwrap_or_else(|| of_packet(sender.lane));
        senders.push(phase_weights(network, at, gain)?);
        // A long packet holds up the others at every link that it crosses.
        let per_bit = network.lanes.iter().filter(|lane| lane.source == at).map(|lane| match lane.known {
            Known::BySize(rate) => tilts[lane.station] / rate,
            _ => 0.0,
        });
        let per_bit = per_bit.sum();
        sender.size.map_or(Ok(()), |size| check_jumps(&network.variates[size], per_bit))?;
        let is_periodic = |stay: usize| {
            let is_every_slot = network.clock.is_slotted && network.variates[stay].mean == 1.0;
            network.variates[stay].distribution.finite_scv() < NEARLY_CONSTANT && !is_every_slot
        };
        if sender.process.offset.is_none() && sender.process.phases.iter().all(|phase| is_periodic(phase.stay)) {
            locked.extend(std::iter::repeat_n(sender.process.tilted(&network.variates, gain).gain, sender.copies));
        }
    }
    // The offsets of periodic sources are drawn once for a chain, and no retrial can change them.
    locked.sort_by(|a, b| b.total_cmp(a));
    if locked.iter().skip(1).map(|gain| gain * gain).sum::<f64>() > 4.0 {
        return Err("the event rests on rare offsets among periodic sources, which no retrial can change".into());
    }
    Ok(Weights { lanes, senders })
}

/// A source that seldom sends, and sends much work when it does, is a rare jump too.
fn check_rare_sources(network: &Network, of_packet: impl Fn(usize) -> f64) -> Result<(), Refusal> {
    let gain = |sender: usize| {
        let lanes = (0..network.lanes.len()).filter(|&lane| network.lanes[lane].source == sender);
        network.senders[sender].process.tilted(&network.variates, lanes.map(&of_packet).fold(0.0, f64::max)).gain
    };
    let all: f64 = network.senders.iter().map(|sender| sender.frequency).sum();
    let sendings: Vec<_> = network.senders.iter().enumerate().map(|(at, it)| (gain(at), it.frequency / all)).collect();
    let mean: f64 = sendings.iter().map(|&(gain, share)| share * exp(gain)).sum();
    let rare = sendings.iter().filter(|&&(gain, _)| exp(gain) > LARGEST_JUMP * mean);
    let share: f64 = rare.map(|&(gain, share)| share * exp(gain) / mean).sum();
    if share > NEGLIGIBLE * log(mean).clamp(1e-9, 1.0) { Err(RARE_JUMPS.into()) } else { Ok(()) }
}

fn phase_weights(network: &Network, sender: usize, gain: f64) -> Result<SourceWeight, Refusal> {
    let (process, variates) = (&network.senders[sender].process, &network.variates);
    process.burst.map_or(Ok(()), |burst| check_jumps(&variates[burst], gain))?;
    let is_poisson =
        matches!(&process.phases[..], [only] if matches!(variates[only.stay].shape, Shape::Exponential(_)));
    if gain == 0.0 || is_poisson {
        return Ok(SourceWeight::default());
    }
    let tilted = process.tilted(variates, gain);
    let rate = tilted.growth_rate();
    let worths = tilted.log_worths(rate).ok_or(RARE_JUMPS)?;
    let stays = process.phases.iter().map(|phase| residual(&variates[phase.stay], tilted.tilt(phase, rate)));
    let mut weights: Vec<_> = worths.into_iter().zip(stays.collect::<Result<Vec<_>, _>>()?).collect();
    // A source in a typical state should add nothing.
    let typical = |(phase, (worth, stay)): (usize, &(f64, Residual))| {
        worth + stay.weight(&Timer { at: variates[process.phases[phase].stay].mean / 2.0, ..Timer::IDLE }, 0.0)
    };
    let typical: Vec<_> = weights.iter().enumerate().map(typical).collect();
    let most = typical.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let mean = most + log(typical.iter().zip(&process.shares).map(|(own, share)| share * exp(own - most)).sum());
    let least = if weights.len() > 1 { least_weight(&typical, &process.shares) } else { f64::NEG_INFINITY };
    // A stay that is shown has run down by its end, and a hidden one may end at once.
    let at_end =
        |phase: usize| (weights[phase].0 + weights[phase].1.weight(&Timer { at: 0.0, ..Timer::IDLE }, 0.0)).max(least);
    let at_start = |at: usize| {
        let phase = &process.phases[at];
        weights[at].0 + variates[phase.stay].log_mgf(tilted.tilt(phase, rate))
    };
    let jumps =
        |from: usize| process.phases[from].moves.iter().any(|it| at_start(it.to) - at_end(from) > log(LARGEST_JUMP));
    if (0..weights.len()).any(jumps) {
        return Err(RARE_JUMPS.into());
    }
    weights.iter_mut().for_each(|(worth, _)| *worth -= mean);
    Ok(SourceWeight { phases: weights, least: least - mean })
}

/// A slow source's quiet phases weigh next to nothing beside its busy ones, and leaving them would jump many levels.
/// Where the busy phases are common, the quiet ones count for only a little less than waiting for those would cost.
fn least_weight(weights: &[f64], shares: &[f64]) -> f64 {
    let share_from =
        |least: f64| weights.iter().zip(shares).filter(|(own, _)| **own >= least).map(|(_, share)| share).sum::<f64>();
    let common = weights.iter().filter(|&&weight| share_from(weight) >= COMMON);
    common.map(|&weight| weight + log(share_from(weight)) - 1.5).fold(f64::NEG_INFINITY, f64::max)
}
