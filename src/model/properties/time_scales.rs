//! Rough times over which a system's sources and queues stay correlated.

use super::regularity::{is_deterministic, regular_sources, stays_on_lattice};
use super::stability::CRITICAL_LOAD_MARGIN;
use crate::model::{Discipline, Distribution, Flow, Metric, Quantity, Question, Source, Statistic, System, Traffic};

/// Regular sources with unlucky phases build queues much as sources of this dispersion do.
const UNLUCKY_PHASES: f64 = 0.25;

/// In packets of the first flow.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TimeScales {
    /// The longest correlation time of a source.
    pub sources: f64,
    /// The relaxation time of the slowest queue.
    pub queues: f64,
    /// How long an empty system takes to fill, with room to spare.
    pub warmup: f64,
    /// Whether the queues set the pace of some source.
    has_closed_flows: bool,
}

impl TimeScales {
    /// All are zero for a replay, which has no parameters to tell by.
    pub fn of(system: &System, has_locked_phases: bool) -> Self {
        if system.replays_trace() {
            return Self::default();
        }
        let nodes = 0..system.nodes.len();
        let slowest = |least: f64| {
            let mut times: Vec<_> = nodes.clone().map(|node| relaxation_time(system, node, least)).collect();
            times.sort_by(|a, b| b.total_cmp(a));
            // A closed population that is not at the other nodes, or thinking, is at the slowest.
            let is_closed = system.traffic().all(|traffic| traffic.source.population().is_some());
            times.get(usize::from(is_closed)).map_or(0.0, |&time| time).max(if is_closed {
                cycle_time(system)
            } else {
                0.0
            })
        };
        let crossing: f64 = nodes.clone().map(|node| crossing_time(system, node)).sum();
        let longest = |time: fn(&Source) -> f64| system.traffic().map(|it| time(&it.source)).fold(0.0, f64::max);
        let filling = slowest(if has_locked_phases { UNLUCKY_PHASES } else { 0.0 });
        let rate = system.flows[0].traffic.source.rate();
        Self {
            sources: rate * longest(|source| source.burstiness().correlation_time).max(drift_time(system)),
            queues: rate * slowest(0.0),
            warmup: rate
                * (10.0 * filling + 3.0 * crossing)
                    .min(common_period(system).map_or(f64::INFINITY, |period| 2.0 * period)),
            has_closed_flows: system.traffic().any(|traffic| traffic.source.population().is_some()),
        }
    }

    /// The longest time scale that bears on a metric; at least 1.
    pub fn correlation_time(&self, question: &Question) -> f64 {
        let of_source = !self.has_closed_flows
            && matches!(
                question.metric,
                Metric::Of(_, Quantity::Interarrival) | Metric::Throughput | Metric::OfferedRate
            );
        1.0 + if of_source { self.sources } else { self.sources.max(self.queues) }
    }

    /// Packets from one excursion past a percentile to the next; `None` for other metrics.
    pub fn between_excursions(&self, question: &Question) -> Option<f64> {
        let Metric::Of(Statistic::Percentile(fraction), quantity) = question.metric else {
            return None;
        };
        // The queue's level is high for many packets together; gaps and differences are not.
        let is_level = matches!(quantity, Quantity::Delay | Quantity::Wait | Quantity::Pdv | Quantity::Queue)
            || quantity.is_of_node();
        Some(if is_level { self.longest() } else { 1.0 } / fraction.min(1.0 - fraction))
    }

    pub fn longest(&self) -> f64 {
        1.0 + self.sources.max(self.queues)
    }
}

/// The period of a lone FIFO server whose sources all share one. At any load up to 1, it has settled after that time.
fn common_period(system: &System) -> Option<f64> {
    let [node] = &system.nodes[..] else { return None };
    let &Source::Periodic { period, .. } = system.flows[0].traffic.source.instants() else { return None };
    let shares_it =
        |it: &Traffic| matches!(*it.source.instants(), Source::Periodic { period: own, .. } if own == period);
    let is_plain =
        node.discipline == Discipline::Fifo && node.servers == 1 && node.token_bucket.is_none() && !node.can_lose();
    let has_no_feedback = system.flows.iter().all(|flow| flow.routing.is_none());
    (is_plain && has_no_feedback && is_deterministic(system) && system.traffic().all(shares_it)).then_some(period)
}

/// The longest time that a member of a closed population takes to come round.
fn cycle_time(system: &System) -> f64 {
    system.traffic().filter_map(|it| Some(it.source.population()? as f64 / it.source.rate())).fold(0.0, f64::max)
}

/// The longest time that a member of a closed population takes to move through the period of a regular source.
///
/// If its think times are multiples of that period, only its own service moves it, by that much in each cycle.
fn drift_time(system: &System) -> f64 {
    let period = regular_sources(system).map(|source| source.rate().recip()).fold(0.0, f64::max);
    let of_flow = |flow: &Flow| match &flow.traffic.source {
        Source::Closed { population, think, rough_rate } if stays_on_lattice(think) => {
            let service = |&at: &usize| flow.visits(at) * system.nodes[at].mean_service(&flow.traffic);
            Some(*population as f64 / rough_rate * period / flow.path.iter().map(service).sum::<f64>())
        }
        _ => None,
    };
    system.flows.iter().filter_map(of_flow).filter(|time| time.is_finite()).fold(0.0, f64::max)
}

/// The slowest of a node's servers, its token bucket and its link.
fn relaxation_time(system: &System, index: usize, least_dispersion: f64) -> f64 {
    let node = &system.nodes[index];
    let scv = |drawn: Option<&Distribution>| drawn.map_or(1.0, |drawn| drawn.finite_scv());
    let service = |traffic: &Traffic| (node.mean_service(traffic), scv(node.service_law(traffic).as_ref()));
    let rate: f64 = system.rates_at(index).map(|(_, rate)| rate).sum();
    let queue = |room: f64, time: &dyn Fn(&Traffic) -> (f64, f64)| {
        brownian_relaxation(system, index, least_dispersion, room, time)
    };
    let of_servers = match node.has_infinite_servers() {
        true => 0.0,
        false => queue(system.room(index), &|traffic| (service(traffic).0 / node.servers as f64, service(traffic).1)),
    };
    // With several servers, one long service outlasts the queue that it causes.
    let residual = |(mean, scv): (f64, f64)| mean * if node.has_infinite_servers() { scv.max(1.0) } else { scv };
    let of_one_service =
        system.traffic_at(index).filter(|_| node.servers > 1).map(service).map(residual).fold(0.0, f64::max);
    let of_bucket = node.token_bucket.map_or(0.0, |bucket| {
        let mean = system.rates_at(index).map(|(traffic, own)| own / rate * bucket.mean_time(traffic)).sum::<f64>();
        let room = bucket.depth / bucket.rate / mean + if bucket.drops { 0.0 } else { system.room(index) };
        queue(room, &|traffic| {
            (bucket.mean_time(traffic), if bucket.counts_packets { 0.0 } else { scv(traffic.size.as_ref()) })
        })
    });
    let of_link = node
        .link_loss
        .map(|loss| loss.transitions())
        .map_or(0.0, |(there, back)| ((there + back).recip() - 1.0) / rate);
    of_servers.max(of_one_service).max(of_bucket).max(of_link)
}

/// The relaxation time of the Brownian motion that a busy queue resembles (Whitt, 1989).
///
/// The queue holds `room` packets, and `time` gives the mean and the SCV of the time that each takes.
fn brownian_relaxation(
    system: &System,
    node: usize,
    least_dispersion: f64,
    room: f64,
    time: &dyn Fn(&Traffic) -> (f64, f64),
) -> f64 {
    let (mut variance, mut load, mut total_rate) = (0.0, 0.0, 0.0);
    for (traffic, rate) in system.rates_at(node).filter(|(_, rate)| *rate > 0.0) {
        let ((mean, scv), visits) = (time(traffic), rate / traffic.source.rate());
        // A packet's visits are taken as one geometric batch.
        let dispersion = visits * traffic.source.burstiness().dispersion.max(least_dispersion) + (visits - 1.0).abs();
        variance += rate * mean * mean * (dispersion + scv);
        (load, total_rate) = (load + rate * mean, total_rate + rate);
    }
    if variance == 0.0 {
        return 0.0;
    }
    let squared_drift = if room.is_finite() {
        let barrier = std::f64::consts::PI * variance / (room * load / total_rate);
        (1.0 - load).powi(2) + barrier * barrier
    } else if load >= 1.0 - CRITICAL_LOAD_MARGIN {
        // Losses upstream may bring an offered load of 1 or more just below it.
        1e-4
    } else {
        (1.0 - load).powi(2)
    };
    2.0 * variance / squared_drift
}

/// About the longest that a packet takes over all its visits to a node and its link.
fn crossing_time(system: &System, index: usize) -> f64 {
    let (node, load) = (&system.nodes[index], system.load(index).max(system.open_load(index)));
    let shaping = |traffic: &Traffic| node.token_bucket.map_or(0.0, |bucket| bucket.mean_time(traffic));
    let service = system.traffic_at(index).map(|it| node.mean_service(it).max(shaping(it))).fold(0.0, f64::max);
    let room = if system.room(index).is_finite() { (system.room(index) / node.servers as f64).max(1.0) } else { 100.0 };
    let services =
        if load < 1.0 { (1.0 - load).recip().min(room) } else { room * (load - 1.0).recip().clamp(1.0, room) };
    // A bucket starts full, and traffic above its rate takes this long to empty it.
    let emptying = node.token_bucket.map_or(0.0, |bucket| {
        let excess = system.rates_at(index).map(|(traffic, rate)| rate * shaping(traffic)).sum::<f64>() - 1.0;
        if excess > 0.0 { bucket.depth / bucket.rate / excess.max(0.01) } else { 0.0 }
    });
    let visits = system.flows_at(index).map(|(flow, _)| flow.visits(index)).fold(1.0, f64::max);
    emptying + visits * (node.propagation + service * services)
}

/// About how many other packets of its source arrive together with one, summed over the sources.
pub fn summed_bursts(system: &System) -> f64 {
    let burst = |Traffic { source, .. }: &Traffic| match (source.instants(), source.batch_size()) {
        (_, Some(size)) => size.mean() * (1.0 + size.finite_scv()),
        (Source::Map(_) | Source::OnOff { .. }, None) => 1.0,
        (_, None) => source.burstiness().dispersion,
    };
    system.traffic().map(|traffic| (burst(traffic) - 1.0).max(0.0)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Map;
    use crate::model::source::Burstiness;
    use crate::numerics::Matrix;

    #[test]
    fn the_time_scales_match_closed_forms() {
        // An IPP is a renewal process, so its dispersion is the SCV of its gaps.
        let generator = Matrix::from_row_slice(2, 2, &[-1.0, 1.0, 1.0, -1.0]) / 90.0;
        let Burstiness { dispersion, correlation_time } =
            Source::Map(Map::modulated(&generator, &[0.2, 0.0])).burstiness();
        assert!((dispersion - 10.0).abs() < 1e-9 && (correlation_time - 45.0).abs() < 1e-9);
        // States drawn independently give a renewal process with gaps 1 and 3.
        let gaps = vec![Distribution::constant(1.0), Distribution::constant(3.0)];
        let dispersion = Source::Ssmp { transitions: Matrix::repeat(2, 2, 0.5), gaps }.burstiness().dispersion;
        assert!((dispersion - 0.25).abs() < 1e-12, "{dispersion}");
        let scales = TimeScales::of(&System::exponential_queue(Source::Poisson { rate: 0.9 }, 1.0), false);
        assert!((scales.queues - 4.0 * 0.81 / 0.01).abs() < 1e-6, "{scales:?}");
    }
}
