//! Rough times over which a system's sources and queues stay correlated.

use super::stability::CRITICAL_LOAD_MARGIN;
use crate::model::{Metric, Quantity, Question, Source, Statistic, System, Traffic};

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
}

impl TimeScales {
    /// All are zero for a replay, which has no parameters to tell by.
    pub fn of(system: &System, has_locked_phases: bool) -> Self {
        if system.replays_trace() {
            return Self::default();
        }
        let nodes = 0..system.nodes.len();
        let slowest = |least: f64| nodes.clone().map(|node| relaxation_time(system, node, least)).fold(0.0, f64::max);
        let crossing: f64 = nodes.clone().map(|node| crossing_time(system, node)).sum();
        let longest = |time: fn(&Source) -> f64| system.traffic().map(|it| time(&it.source)).fold(0.0, f64::max);
        let last_start = longest(|source| match source {
            Source::Periodic { period, phase: Some(phase) } => phase - period,
            _ => 0.0,
        });
        let filling = slowest(if has_locked_phases { UNLUCKY_PHASES } else { 0.0 });
        let rate = system.flows[0].traffic.source.rate();
        Self {
            sources: rate * longest(|source| source.burstiness().correlation_time),
            queues: rate * slowest(0.0),
            warmup: rate * (last_start + 10.0 * filling + 3.0 * crossing),
        }
    }

    /// The longest time scale that bears on a metric; at least 1.
    pub fn correlation_time(&self, question: &Question) -> f64 {
        let of_source =
            matches!(question.metric, Metric::Of(_, Quantity::Interarrival) | Metric::Throughput | Metric::OfferedRate);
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

/// The relaxation time of the Brownian motion that a busy queue resembles (Whitt, 1989).
fn relaxation_time(system: &System, index: usize, least_dispersion: f64) -> f64 {
    let (node, load) = (&system.nodes[index], system.load(index));
    let (mut variance, mut rate, mut longest) = (0.0, 0.0, 0.0f64);
    for traffic in system.traffic_at(index).filter(|traffic| traffic.source.rate() > 0.0) {
        let service_scv = node.service_law(traffic).map_or(1.0, |service| service.finite_scv());
        let (mean, dispersion) = (node.mean_service(traffic), traffic.source.burstiness().dispersion);
        let share = mean / node.servers as f64;
        variance += traffic.source.rate() * share * share * (dispersion.max(least_dispersion) + service_scv);
        rate += traffic.source.rate();
        longest = longest.max(mean * service_scv);
    }
    if variance == 0.0 {
        return 0.0;
    }
    let squared_drift = match node.capacity {
        Some(capacity) => {
            let barrier = std::f64::consts::PI * variance / (capacity as f64 * load / rate);
            (1.0 - load).powi(2) + barrier * barrier
        }
        // Losses upstream may bring an offered load of 1 or more just below it.
        None if load >= 1.0 - CRITICAL_LOAD_MARGIN => 1e-4,
        None => (1.0 - load).powi(2),
    };
    (2.0 * variance / squared_drift).max(if node.servers > 1 { longest } else { 0.0 })
}

/// About the longest that a packet takes to get through a node and its link.
fn crossing_time(system: &System, index: usize) -> f64 {
    let (node, load) = (&system.nodes[index], system.load(index));
    let service = system.traffic_at(index).map(|traffic| node.mean_service(traffic)).fold(0.0, f64::max);
    let room = node.capacity.map_or(100.0, |capacity| capacity as f64 / node.servers as f64);
    let services =
        if load < 1.0 { (1.0 - load).recip().min(room) } else { room * (load - 1.0).recip().clamp(1.0, room) };
    node.propagation + service * services
}

/// About how many other packets of its source arrive together with one, summed over the sources.
pub fn summed_bursts(system: &System) -> f64 {
    let burst = |Traffic { source, .. }: &Traffic| match source {
        Source::Map(_) => 1.0,
        _ => source.batch_size().map_or(0.0, |size| size.mean()) + source.burstiness().dispersion,
    };
    system.traffic().map(|traffic| (burst(traffic) - 1.0).max(0.0)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::source::Burstiness;
    use crate::model::{Distribution, Map};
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
