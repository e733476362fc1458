//! Single values that have a probability of their own, such as a wait of 0.

use crate::model::{Quantity, System};
use crate::sim::Signal;
use crate::stats::AccumulatorSpec;
use crate::study::estimate::estimator::is_whole;
use crate::study::exec::Simulation;

/// The atoms that the simulator counted, each with its share. `probes` is how many of its probes are for metrics.
pub fn counted(simulation: &Simulation, probes: usize, signal: Signal) -> Vec<(f64, f64)> {
    let others = simulation.probes.iter().zip(&simulation.tally.records).skip(probes);
    let atoms = others.filter_map(|(probe, record)| match probe.spec {
        AccumulatorSpec::Count { above, up_to } if probe.signal == signal => {
            let totals = record.cells(&simulation.tally.sizes).totals();
            Some((shortest_decimal(above, up_to), totals.get(1)? / totals[0]))
        }
        _ => None,
    });
    let mut atoms: Vec<_> = atoms.collect();
    atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
    atoms
}

/// Where an atom is likely to lie, for want of a simulation: at what a packet gets if it meets no queue.
pub fn likely(system: &System, signal: Signal) -> Vec<f64> {
    let Signal::Of { flow, hops, quantity } = signal else { return Vec::new() };
    let flow = &system.flows[flow];
    let mut atoms = match quantity {
        _ if is_whole(system, quantity) => Vec::new(),
        Quantity::Delay => vec![system.least_delay(flow, hops)],
        Quantity::Interarrival | Quantity::Interdeparture => {
            let gap = flow.traffic.source.copies().1.rate().recip();
            vec![0.0, system.nodes[flow.path[hops - 1]].least_service(&flow.traffic), gap]
        }
        _ => vec![0.0],
    };
    atoms.sort_by(f64::total_cmp);
    atoms.dedup();
    atoms
}

/// The number with the fewest digits in a range, which is what rounding in the simulator's clock has blurred.
fn shortest_decimal(low: f64, high: f64) -> f64 {
    let middle = (low + high) / 2.0;
    let rounded = (0..16).filter_map(|digits| format!("{middle:.digits$e}").parse().ok());
    [0.0].into_iter().chain(rounded).find(|value| (low..=high).contains(value)).unwrap_or(middle)
}
