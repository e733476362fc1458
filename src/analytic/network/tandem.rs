//! The delay along a path of M/M/1 nodes.
//!
//! The delays at successive nodes are independent, and so have a known sum, only where nothing that a packet leaves
//! behind can overtake it (Walrand and Varaiya): there is no other route between two nodes of the path, and each has
//! one server. The waits without the services are never independent, so only their mean is known.

use crate::analytic::SystemView;
use crate::analytic::distribution::{
    ErlangMixture, LatticeDistribution, PhaseTypeTime, SolvedDistribution, StagesInSeries,
};
use crate::analytic::markov::mmc::ErlangDelay;
use crate::analytic::view::reachable;

/// Whether some route leaves `path` and joins it again, so that a packet can be overtaken.
pub fn is_bypassed(system: &SystemView, path: &[usize]) -> bool {
    let exits = path.iter().enumerate().flat_map(|(hop, &node)| {
        system.successors[node].iter().copied().filter(move |next| Some(next) != path.get(hop + 1))
    });
    let reached = reachable(&system.successors, exits);
    path.iter().any(|&node| reached[node])
}

/// The sum of the delays at `queues`, each exponential.
pub fn delay_through(queues: &[&ErlangDelay]) -> Box<dyn SolvedDistribution> {
    let rates: Vec<f64> = queues.iter().map(|queue| queue.wait_rate()).collect();
    let accuracy = queues.iter().map(|queue| queue.accuracy()).fold(0.0, f64::max) * rates.len() as f64;
    // Stepping at the fastest rate is linear in the hops; squaring copes with rates far apart.
    let fastest = rates.iter().copied().fold(0.0, f64::max);
    let steps: f64 = rates.iter().map(|rate| fastest / rate).sum();
    if rates.len() <= 300 && steps > (rates.len() as f64).powi(2).min(3e4) {
        return Box::new(PhaseTypeTime::in_series(&[1.0], 0.0, &rates, accuracy));
    }
    let count = LatticeDistribution::of_count(vec![1.0], 10.0 * accuracy);
    Box::new(ErlangMixture::new(StagesInSeries { rate: fastest, count, then: rates }))
}
