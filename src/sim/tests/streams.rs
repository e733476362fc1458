//! Each source of randomness has its own stream, and an engine holds all of them.

use super::{ENGINES, recording_engine};
use crate::scenario::first_system;
use crate::sim::Engine;
use crate::sim::engine::SimulationEngine;
use crate::sim::inputs::Inputs;
use crate::sim::observe::Observations;
use crate::sim::random::Streams;

const FLOW: &str = "[[flow]]\narrivals = { type = 'mmpp', generator = [[-1, 1], [1, -1]], rates = [0.1, 0.3] }\n\
                    size = { type = 'uniform', min = 1, max = 9 }\n";
const LINK: &str = "[[node]]\nlink_rate = 5\ncapacity = 9\n\
                    background = [{ type = 'ipp', on_rate = 0.4, scv = 8, size = { type = 'gamma', mean = 5, sd = 6 } }]\n";
const SERVER: &str = "[[node]]\nservice = { type = 'exponential', rate = 1 }\n";

fn next_delays(engine: &mut SimulationEngine, observations: &mut Observations) -> Vec<u64> {
    observations.clear();
    (0..3).for_each(|_| _ = engine.advance(700, observations).unwrap());
    let delays = observations.flows.iter().flat_map(|flow| flow.hops.last().unwrap().delay.iter().flatten());
    delays.map(|delay| delay.to_bits()).collect()
}

#[test]
fn variants_of_a_system_see_the_same_traffic_in_every_chain() {
    let draws = |text: String, used: usize| {
        let (mut inputs, mut draws) = (Inputs::new(&first_system(&text), Streams::new(1, 4)), Vec::new());
        for _ in 0..3 {
            let flow = &mut inputs.flows[0];
            draws.extend(&flow.arrivals.peek(used)[..50]);
            draws.extend(&flow.sizes.as_mut().unwrap().take(used)[..50]);
            draws.extend(&inputs.nodes[0].background[0].arrivals.peek(used)[..50]);
            draws.extend(&inputs.nodes[1].shared.as_mut().unwrap().take(used)[..50]);
            inputs.restart();
        }
        draws
    };
    let mut plain: Vec<f64> = draws(format!("{FLOW}{LINK}{SERVER}"), 50);
    assert_eq!(plain, draws(format!("{FLOW}{FLOW}{LINK}servers = 2\n{SERVER}{LINK}"), 3000));
    plain.sort_by(f64::total_cmp);
    assert!(plain.windows(2).all(|pair| pair[0] < pair[1]), "no two chains share a draw");
}

#[test]
fn the_engines_see_the_same_packets_after_a_restart() {
    let system = first_system(&format!("{FLOW}{LINK}{SERVER}"));
    let [kernel, event] = ENGINES.map(|choice| {
        let (mut engine, mut observations) = recording_engine(&system, choice);
        next_delays(&mut engine, &mut observations);
        engine.restart();
        next_delays(&mut engine, &mut observations).into_iter().map(|bits| f64::from_bits(bits).max(-1.0))
    });
    assert!(kernel.len() >= 2100 && event.len() >= 2000);
    assert!(kernel.zip(event).all(|(one, other)| (one - other).abs() < 1e-8));
}

#[test]
fn a_clone_goes_on_as_the_original_does() {
    let network =
        format!("{FLOW}{FLOW}priority = 1\n{LINK}discipline = 'priority'\npropagation = 3\n{SERVER}servers = 2");
    for text in [format!("{FLOW}{LINK}{SERVER}"), network] {
        let (mut engine, mut observations) = recording_engine(&first_system(&text), Engine::Auto);
        let before = next_delays(&mut engine, &mut observations);
        let mut clone = engine.clone();
        let after = next_delays(&mut engine, &mut observations);
        assert!(after.len() >= 2000 && after != before && after == next_delays(&mut clone, &mut observations));
    }
}

#[test]
fn auto_picks_the_kernel_for_one_flow_through_lone_fifo_servers() {
    let cases = [
        (format!("{FLOW}{LINK}{SERVER}"), Engine::Auto, true),
        (format!("{FLOW}{LINK}{SERVER}"), Engine::Calendar, false),
        (format!("{FLOW}{FLOW}{LINK}"), Engine::Auto, false),
        (format!("{FLOW}{LINK}servers = 2"), Engine::Auto, false),
        (format!("{FLOW}{LINK}discipline = 'priority'"), Engine::Auto, false),
    ];
    for (text, choice, is_kernel) in cases {
        let (engine, _) = recording_engine(&first_system(&text), choice);
        assert_eq!(matches!(engine, SimulationEngine::Kernel(_)), is_kernel, "{choice:?}: {text}");
    }
}
