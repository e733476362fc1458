//! Tests of the whole simulator, in every engine.

mod chain_start;
mod engines;
mod fair_queueing;
mod rates;
mod replay;
mod streams;

use super::engine::SimulationEngine;
use super::inputs::Inputs;
use super::observe::Observations;
use super::random::Streams;
use super::{Engine, Probe, Signal, Simulator};
use crate::model::{Quantity, System};
use crate::stats::AccumulatorSpec;

const ENGINES: [Engine; 2] = [Engine::Auto, Engine::Calendar];

/// An engine that records when each flow's packets are sent, and their delays at the end of the path.
fn recording_engine(system: &System, choice: Engine) -> (SimulationEngine, Observations) {
    let mut observations = Observations::new(system);
    for flow in &mut observations.flows {
        flow.sent = Some(Vec::new());
        flow.hops.last_mut().unwrap().record(Quantity::Delay);
    }
    (SimulationEngine::new(system, choice, Inputs::new(system, Streams::new(1, 0)), &observations), observations)
}

/// The ratio of each signal's two sums, which is a rate or a mean, with the lower sum: a time or a count.
fn measure(system: &System, engine: Engine, signals: &[Signal], warm_up: u64, packets: u64) -> Vec<(f64, f64)> {
    let probes: Vec<_> = signals.iter().map(|&signal| Probe { signal, spec: AccumulatorSpec::Sum }).collect();
    let mut simulator = Simulator::new(system, &probes, engine, 1, 0);
    simulator.warm_up(warm_up, &|_| true).unwrap();
    simulator.measure(packets, &|_| true).unwrap();
    simulator.close_cell();
    simulator.take_tally().records.iter().map(|record| (record.sums[1] / record.sums[0], record.sums[0])).collect()
}
