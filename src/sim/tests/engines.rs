//! Given the same arrival and service times, the engines give the same departures and drops.

use proptest::prelude::*;
use proptest::sample::select;

use crate::model::{Quantity, System};
use crate::scenario::first_system;
use crate::sim::feedforward::FeedForward;
use crate::sim::observe::Observations;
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
            "type = 'periodic', period = 21, count = 3",
            "type = 'batch', size = { type = 'discrete', values = [0, 3], probs = [0.95, 0.05] }",
        ],
        vec![
            "service = { type = 'deterministic', value = 1 }",
            "service = { type = 'geometric', mean = 1.5, min = 1 }",
        ],
    );
    prop_oneof![continuous, slotted]
}

/// The first flow crosses every node, and the others a run of them.
fn networks() -> impl Strategy<Value = String> {
    let sources = vec![
        "type = 'poisson', rate = 0.17",
        "type = 'ipp', on_rate = 0.3, scv = 8",
        "type = 'periodic', period = 6.3",
        "type = 'periodic', period = 31.7, count = 5",
        "type = 'renewal', gap = { type = 'gamma', mean = 6, sd = 7 }",
        "type = 'poisson', rate = 0.055, burst = 3",
        "type = 'on_off', period = 3.1, on = { type = 'exponential', mean = 20 }, off = { type = 'exponential', mean = 20 }",
    ];
    let flow = (select(sources), 0..3u32, 0..3usize, 1..4usize);
    let services = vec![
        "service = { type = 'exponential', rate = 1 }",
        "service = { type = 'deterministic', value = 0.7 }",
        "link_rate = 5",
    ];
    let rules = vec![
        "",
        "capacity = 3",
        "propagation = 2",
        "discipline = 'priority'",
        "discipline = 'drr'\nweights = [1, 2.5, 1]",
    ];
    let node = (select(services), select(rules), any::<bool>());
    let lists = (prop::collection::vec(flow, 1..5), prop::collection::vec(node, 1..4));
    (lists, select(vec![1, 1, 2, 3, 6, 12])).prop_map(|((flows, nodes), servers)| {
        let has_links = |at: std::ops::Range<usize>| nodes[at].iter().any(|node| node.0.starts_with("link"));
        let mut text = String::new();
        for (index, (source, class, first, hops)) in flows.into_iter().enumerate() {
            let first = if index == 0 { 0 } else { first % nodes.len() };
            let at = first..if index == 0 { nodes.len() } else { (first + hops).min(nodes.len()) };
            let size = if has_links(at.clone()) { "size = { type = 'uniform', min = 1, max = 9 }" } else { "" };
            let path: Vec<_> = at.map(|at| format!("n{at}")).collect();
            text += &format!("[[flow]]\narrivals = {{ {source} }}\nclass = {class}\npath = {path:?}\n{size}\n");
        }
        for (at, &(service, rule, has_background)) in nodes.iter().enumerate() {
            let size = if has_links(at..at + 1) { ", size = 4" } else { "" };
            let background = format!("background = [{{ type = 'poisson', rate = 0.1, class = 1{size} }}]");
            let servers = if at + 1 == nodes.len() && rule.is_empty() { servers } else { 1 };
            let background = if has_background { &background } else { "" };
            text += &format!("[[node]]\nname = 'n{at}'\n{service}\n{rule}\nservers = {servers}\n{background}\n");
        }
        text
    })
}

fn packets(system: &System, engine: Engine) -> Vec<Packet> {
    let (sender, blocks) = std::sync::mpsc::channel();
    Simulator::with_log(system, &[], engine, 5, 0, Some(sender)).measure(PACKETS as u64, &|_| true).unwrap();
    blocks.try_iter().flat_map(|block| block.packets).take(PACKETS).collect()
}

/// The first values of a quantity at the end of a flow's path, in rising order of time.
fn values(system: &System, engine: Engine, flow: usize, quantity: Quantity) -> Vec<f64> {
    let signal = Signal::Of { flow, hops: system.flows[flow].path.len(), quantity };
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
            let (kernel, calendar) = (values(&system, Engine::Auto, 0, quantity), values(&system, Engine::Calendar, 0, quantity));
            prop_assert!(kernel.len().abs_diff(calendar.len()) < PACKETS / 10);
            prop_assert!(kernel.iter().zip(calendar).all(|(&one, other)| close(one, other)), "{quantity:?}");
        }
    }

    #[test]
    fn a_network_taken_node_by_node_agrees_with_the_event_engine(text in networks()) {
        let system = first_system(&text);
        prop_assume!(FeedForward::applies_to(&system, &Observations::new(&system)));
        let quantities = [Quantity::Delay, Quantity::Wait, Quantity::Losses(1), Quantity::Queue, Quantity::Interdeparture];
        for (flow, quantity) in (0..system.flows.len()).flat_map(|flow| quantities.map(|quantity| (flow, quantity))) {
            let [ours, events] = [Engine::Auto, Engine::Calendar].map(|engine| values(&system, engine, flow, quantity));
            prop_assert!(ours.len() > PACKETS / 4 && ours.len().abs_diff(events.len()) < PACKETS / 10);
            prop_assert!(ours.iter().zip(events).all(|(one, other)| (one - other).abs() < 1e-8), "{flow} {quantity:?}");
        }
    }
}
