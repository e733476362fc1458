//! How long a system remembers, as its parameters tell.
//!
//! A short run cannot see that it is short: it has missed the long excursions that would show it.
//! These rough time scales come from outside the run, and so do not share its luck.

use crate::model::{Distribution, Metric, Quantity, Question, Source, Statistic, System, Traffic};
use crate::numerics::Matrix;
use crate::numerics::markov::{advance, stationary};
use crate::numerics::uniformisation::dot;

/// Stands in for an infinite squared coefficient of variation.
const WILDEST: f64 = 100.0;

/// Time scales, in packets of the first flow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Memory {
    /// How long a source remembers its state.
    pub sources: f64,
    /// How long the slowest queue remembers its length.
    pub queues: f64,
    /// How long an empty system takes to fill, with room to spare.
    pub warmup: f64,
}

impl Memory {
    pub fn of(system: &System, has_locked_phases: bool) -> Self {
        if system.replays_trace() {
            // It has no parameters to tell by, and is as long as it is.
            return Self { sources: 0.0, queues: 0.0, warmup: 0.0 };
        }
        let nodes = 0..system.nodes.len();
        let relaxation = |least: f64| nodes.clone().map(|node| relaxation(system, node, least)).fold(0.0, f64::max);
        let crossing: f64 = nodes.clone().map(|node| crossing(system, node)).sum();
        let sources = system.traffic().map(|traffic| burstiness(&traffic.source).1).fold(0.0, f64::max);
        let rate = system.flows[0].traffic.source.rate();
        // Regular sources with unlucky phases build queues much as random ones do.
        let filling = relaxation(if has_locked_phases { 0.25 } else { 0.0 });
        Self {
            sources: rate * sources,
            queues: rate * relaxation(0.0),
            warmup: rate * (10.0 * filling + 3.0 * crossing),
        }
    }

    /// The longest memory that bears on a metric; at least 1.
    pub fn behind(&self, question: &Question) -> f64 {
        let of_source = matches!(question.metric, Metric::Of(_, Quantity::Interarrival) | Metric::Throughput);
        1.0 + if of_source { self.sources } else { self.sources.max(self.queues) }
    }

    /// Packets from one excursion past a percentile to the next; `None` for other metrics.
    pub fn between_excursions(&self, question: &Question) -> Option<f64> {
        let Metric::Of(Statistic::Percentile(fraction), quantity) = question.metric else {
            return None;
        };
        // The queue's level is high for many packets together; gaps and differences are not.
        let is_level = matches!(quantity, Quantity::Delay | Quantity::Wait | Quantity::Pdv | Quantity::Queue);
        Some(if is_level { self.longest() } else { 1.0 } / fraction.min(1.0 - fraction))
    }

    pub fn longest(&self) -> f64 {
        1.0 + self.sources.max(self.queues)
    }
}

fn scv(law: &Distribution) -> f64 {
    let scv = law.variance() / (law.mean() * law.mean());
    if scv.is_nan() {
        0.0
    } else if scv.is_infinite() {
        WILDEST
    } else {
        scv
    }
}

/// The relaxation time of the Brownian motion that a busy queue resembles (Whitt, 1989).
fn relaxation(system: &System, index: usize, least_dispersion: f64) -> f64 {
    let (node, load) = (&system.nodes[index], system.load(index));
    let (mut variance, mut rate, mut longest) = (0.0, 0.0, 0.0f64);
    for traffic in system.traffic_at(index) {
        let (mean, service_scv) = (node.mean_service(traffic), node.service_law(traffic).map_or(1.0, |law| scv(&law)));
        let dispersion = burstiness(&traffic.source).0.max(least_dispersion);
        let share = mean / node.servers as f64;
        variance += traffic.source.rate() * share * share * (dispersion + service_scv);
        rate += traffic.source.rate();
        longest = longest.max(mean * service_scv);
    }
    if variance == 0.0 {
        return 0.0;
    }
    let pull = match node.capacity {
        Some(capacity) => {
            let wall = std::f64::consts::PI * variance / (capacity as f64 * load / rate);
            (1.0 - load).powi(2) + wall * wall
        }
        // Losses upstream may bring an offered load of 1 or more just below it.
        None if load >= 1.0 => 1e-4,
        None => (1.0 - load).powi(2),
    };
    (2.0 * variance / pull).max(if node.servers > 1 { longest } else { 0.0 })
}

/// About the longest that a packet takes to get through a node and its link.
fn crossing(system: &System, index: usize) -> f64 {
    let (node, load) = (&system.nodes[index], system.load(index));
    let service = system.traffic_at(index).map(|traffic| node.mean_service(traffic)).fold(0.0, f64::max);
    let room = node.capacity.map_or(100.0, |capacity| capacity as f64 / node.servers as f64);
    let services =
        if load < 1.0 { (1.0 - load).recip().min(room) } else { room * (load - 1.0).recip().clamp(1.0, room) };
    node.propagation + service * services
}

/// A source's variance of counts over their mean in the long run, and the time in which it forgets its state.
fn burstiness(source: &Source) -> (f64, f64) {
    match source {
        Source::Poisson { .. } | Source::Trace(_) => (1.0, 0.0),
        Source::Periodic { .. } => (0.0, 0.0),
        Source::Renewal { gap } => (scv(gap), 0.0),
        Source::Batch { size } => (scv(size) * size.mean(), 0.0),
        Source::Map(map) => {
            let deviation = deviation(&(&map.d0 + &map.d1));
            let after = advance(&advance(&map.phase_after_arrival(), &deviation), &map.d1);
            (1.0 + 2.0 * after.iter().sum::<f64>(), deviation.trace())
        }
        Source::Ssmp { transitions, gaps } => {
            let deviation = deviation(&(transitions - Matrix::identity(gaps.len(), gaps.len())));
            let (shares, means) = (stationary(transitions), gaps.iter().map(Distribution::mean).collect::<Vec<_>>());
            let mean = dot(&shares, &means);
            let weighted: Vec<_> = shares.iter().zip(&means).map(|(share, own)| share * (own - mean)).collect();
            let within: Vec<_> = gaps.iter().map(|gap| scv(gap) * gap.mean().powi(2)).collect();
            let between = 2.0 * dot(&advance(&weighted, &deviation), &means) - dot(&weighted, &means);
            ((dot(&shares, &within) + between).max(0.0) / (mean * mean), deviation.trace() * mean)
        }
    }
}

/// About how many other packets of its source arrive together with one, summed over the sources.
pub fn summed_bursts(system: &System) -> f64 {
    let burst = |traffic: &Traffic| match &traffic.source {
        Source::Map(_) => 1.0,
        source @ Source::Batch { size } => size.mean() + burstiness(source).0,
        source => burstiness(source).0,
    };
    system.traffic().map(|traffic| (burst(traffic) - 1.0).max(0.0)).sum()
}

/// ∫ (e^{Qt} − Π) dt. Its trace is the sum of the chain's relaxation times.
fn deviation(generator: &Matrix) -> Matrix {
    let (shares, size, scale) = (stationary(generator), generator.nrows(), generator.amax().max(f64::MIN_POSITIVE));
    let limit = Matrix::from_fn(size, size, |_, to| shares[to]);
    let inverse = (&limit - generator / scale).try_inverse().unwrap_or_else(|| limit.clone());
    (inverse - limit) / scale
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Map;

    #[test]
    fn the_time_scales_match_closed_forms() {
        // An IPP is a renewal process, so its dispersion is the SCV of its gaps.
        let generator = Matrix::from_row_slice(2, 2, &[-1.0, 1.0, 1.0, -1.0]) / 90.0;
        let (dispersion, time) = burstiness(&Source::Map(Map::modulated(&generator, &[0.2, 0.0])));
        assert!((dispersion - 10.0).abs() < 1e-9 && (time - 45.0).abs() < 1e-9, "{dispersion} {time}");
        // States drawn independently give a renewal process with gaps 1 and 3.
        let gaps = vec![Distribution::constant(1.0), Distribution::constant(3.0)];
        let (dispersion, _) = burstiness(&Source::Ssmp { transitions: Matrix::repeat(2, 2, 0.5), gaps });
        assert!((dispersion - 0.25).abs() < 1e-12, "{dispersion}");
        let memory = Memory::of(&System::exponential_queue(Source::Poisson { rate: 0.9 }, 1.0), false);
        assert!((memory.queues - 4.0 * 0.81 / 0.01).abs() < 1e-6, "{memory:?}");
    }
}
