//! Given the same arrival and service times, the two engines give the same departures and drops.

use proptest::prelude::*;
use proptest::sample::select;

use crate::model::{Quantity, System};
use crate::scenario::first_system;
use crate::sim::{Engine, Packet, Probe, Signal, Simulator};
use crate::stats::AccumulatorSpec;

const PACKETS: usize = 3000;

fn series(
    time: &'static str,
    sources: Vec<&'static str>,
    services: Vec<&'static str>,
) -> impl Strategy<Value = String> {
    let background = prop::collection::vec(select(sources.clone()), 0..4);
    let extras = select(vec!["", "capacity = 1", "capacity = 4", "propagation = 3", "capacity = 2\npropagation = 1"]);
    let node = (select(services), background, extras, select(vec!["first", "random", "last"])).prop_map(
        |(service, background, extras, tie)| {
            let background: Vec<_> = background.iter().map(|source| format!("{{ {source}, size = 1 }}")).collect();
            let background = background
                .join(", ")
                .replace(", size = 1", if service.starts_with("link") { ", size = 4" } else { "" });
            format!("[[node]]\n{service}\nbackground = [{background}]\ntie = '{tie}'\n{extras}\n")
        },
    );
    (select(sources), prop::collection::vec(node, 1..4)).prop_map(move |(source, nodes)| {
        let nodes = nodes.concat();
        let size = if nodes.contains("link") { "size = { type = 'uniform', min = 1, max = 9 }" } else { "" };
        format!("time = '{time}'\n[[flow]]\narrivals = {{ {source} }}\n{size}\n{nodes}")
    })
}

fn scenarios() -> impl Strategy<Value = String> {
    let continuous = series(
        "continuous",
        vec![
            "type = 'poisson', rate = 0.22",
            "type = 'ipp', on_rate = 0.4, scv = 8",
            "type = 'periodic', period = 4.2, phase = 0",
            "type = 'periodic', period = 6.3, phase = 2.1",
            "type = 'renewal', gap = { type = 'gamma', mean = 5, sd = 6 }",
        ],
        vec![
            "service = { type = 'exponential', rate = 1 }",
            "service = { type = 'deterministic', value = 0.7 }",
            "service = { type = 'lognormal', mean = 1, sd = 2 }",
            "link_rate = 5",
        ],
    );
    let slotted = series(
        "slotted",
        vec![
            "type = 'poisson', rate = 0.15",
            "type = 'periodic', period = 7",
            "type = 'batch', size = { type = 'discrete', values = [0, 3], probs = [0.95, 0.05] }",
        ],
        vec![
            "service = { type = 'deterministic', value = 1 }",
            "service = { type = 'geometric', mean = 1.5, min = 1 }",
        ],
    );
    prop_oneof![continuous, slotted]
}

fn packets(system: &System, engine: Engine) -> Vec<Packet> {
    let (sender, blocks) = std::sync::mpsc::channel();
    Simulator::with_log(system, &[], engine, 5, 0, Some(sender)).measure(PACKETS as u64, &|_| true).unwrap();
    blocks.try_iter().flat_map(|block| block.packets).take(PACKETS).collect()
}

/// The first values of a quantity at the last node, in rising order of time.
fn values(system: &System, engine: Engine, quantity: Quantity) -> Vec<f64> {
    let signal = Signal::Of { flow: 0, hops: system.nodes.len(), quantity };
    let mut simulator =
        Simulator::new(system, &[Probe { signal, spec: AccumulatorSpec::Sample { most: usize::MAX } }], engine, 5, 0);
    simulator.measure(PACKETS as u64, &|_| true).unwrap();
    simulator.take_tally().records.remove(0).sample
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), cases: 120, failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_engines_agree_packet_by_packet(text in scenarios()) {
        let system = first_system(&text);
        // They reset their clocks at different moments, so times differ by rounding.
        let close = |one: f64, other: f64| (one - other).abs() < 1e-8;
        for (kernel, calendar) in packets(&system, Engine::Auto).iter().zip(packets(&system, Engine::Calendar)) {
            let delays = (kernel.delay.unwrap_or(-1.0), calendar.delay.unwrap_or(-1.0));
            prop_assert!(close(kernel.sent, calendar.sent) && close(delays.0, delays.1), "{kernel:?} {calendar:?}");
        }
        for quantity in [Quantity::Queue, Quantity::Wait, Quantity::Interarrival, Quantity::Interdeparture] {
            let (kernel, calendar) = (values(&system, Engine::Auto, quantity), values(&system, Engine::Calendar, quantity));
            prop_assert!(kernel.len().abs_diff(calendar.len()) < PACKETS / 10);
            prop_assert!(kernel.iter().zip(calendar).all(|(&one, other)| close(one, other)), "{quantity:?}");
        }
    }
}
