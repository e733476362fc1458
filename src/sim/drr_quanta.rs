//! The quanta of deficit round robin.

use super::clock::Clock;
use crate::model::{Node, System, Traffic};

/// Each class's quantum at node `at`, in ticks of service. The least weight gets the longest service.
pub fn quanta(system: &System, at: usize, weights: &[f64], clock: Clock) -> Vec<f64> {
    let longest = system.traffic_at(at).map(|it| longest_service(&system.nodes[at], it)).fold(0.0, f64::max);
    let longest = if longest > 0.0 { clock.constant(longest) } else { 1.0 };
    let least = weights.iter().copied().fold(f64::INFINITY, f64::min);
    // The margin keeps rounding from refusing a packet that just fits.
    weights.iter().map(|weight| weight / least * longest * (1.0 + 1e-12)).collect()
}

/// Where service times have no upper end, this is their 99.9th percentile, to within 1%.
fn longest_service(node: &Node, traffic: &Traffic) -> f64 {
    let Some(service) = node.service_law(traffic) else {
        let recorded = traffic.recorded_services().or(traffic.recorded_sizes());
        let largest = recorded.unwrap_or_default().iter().copied().fold(0.0, f64::max);
        return largest / node.link_rate(traffic).unwrap_or(1.0);
    };
    if service.greatest().is_finite() {
        return service.greatest();
    }
    let mean = Some(service.mean()).filter(|mean| mean.is_normal()).unwrap_or(1.0);
    let mut times = std::iter::successors(Some(mean), |time| Some(time * 1.01)).take(2000);
    times.find(|&time| service.tail(time) <= 1e-3).unwrap_or(mean)
}
