//! The contract for simultaneous events, and the conservation of packets.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use super::EventEngine;
use super::packet::Packet;
use super::reorder_buffer::ReorderBuffer;
use crate::scenario::first_system;
use crate::sim::inputs::Inputs;
use crate::sim::observe::Observations;
use crate::sim::random::Streams;

/// An engine after `packets` of the first flow, with every delay kept.
fn run(text: &str, packets: usize) -> (EventEngine, Observations) {
    let system = first_system(text);
    let mut observations = Observations::new(&system);
    observations.usage.fill(Some(Default::default()));
    for flow in &mut observations.flows {
        flow.sent = Some(Vec::new());
        for observed in &mut flow.hops {
            (observed.delay, observed.queue, observed.interdeparture) =
                (Some(Vec::new()), Some(Vec::new()), Some(Default::default()));
        }
    }
    let mut engine = EventEngine::new(&system, Inputs::new(&system, Streams::new(1, 0)), &observations);
    engine.advance(packets, &mut observations).unwrap();
    (engine, observations)
}

fn delays(observations: &Observations, flow: usize) -> &[f64] {
    observations.flows[flow].hops.last().unwrap().delay.as_deref().unwrap()
}

fn periodic(period: f64, phase: f64) -> String {
    format!("{{ type = 'periodic', period = {period}, phase = {phase} }}")
}

fn node(service: f64, rest: &str) -> String {
    format!("[[node]]\nservice = {{ type = 'deterministic', value = {service} }}\n{rest}\n")
}

#[test]
fn a_departure_makes_room_for_an_arrival_at_the_same_instant() {
    let text = format!("[[flow]]\narrivals = {}\n{}", periodic(0.1, 0.0), node(0.1, "capacity = 1\nrepeat = 3"));
    let (engine, observations) = run(&text, 5000);
    assert!(delays(&observations, 0).iter().all(|delay| (delay / engine.inputs.clock.ticks - 0.3).abs() < 1e-9));
    // At this load the clock has no tick, so the two times are equal only to rounding.
    let text = format!("[[flow]]\narrivals = {}\n{}", periodic(0.1, 0.0), node(0.3, "capacity = 1"));
    let (_, observations) = run(&text, 5000);
    assert!(delays(&observations, 0).iter().enumerate().all(|(index, delay)| delay.is_nan() == (index % 3 > 0)));
}

#[test]
fn the_tie_rule_places_a_packet_among_the_background() {
    for (tie, shares) in [("first", [1.0, 0.0, 0.0]), ("last", [0.0, 0.0, 1.0]), ("random", [1.0 / 3.0; 3])] {
        let rest = format!("background = [{0}, {0}]\ntie = '{tie}'", periodic(4.0, 0.0));
        let (_, observations) =
            run(&format!("time = 'slotted'\n[[flow]]\narrivals = {}\n{}", periodic(4.0, 0.0), node(1.0, &rest)), 9000);
        for (delay, share) in [1.0, 2.0, 3.0].into_iter().zip(shares) {
            let seen = delays(&observations, 0).iter().filter(|&&seen| seen == delay).count() as f64 / 9000.0;
            assert!((seen - share).abs() <= 4.5 * (share * (1.0 - share) / 9000.0f64).sqrt(), "{tie}: {delay} {seen}");
        }
    }
}

#[test]
fn simultaneous_flows_go_in_the_files_order_unless_ties_are_random() {
    let flows = format!("[[flow]]\narrivals = {0}\n[[flow]]\narrivals = {0}\n", periodic(4.0, 0.0));
    let mean_delay = |tie: &str| {
        let (_, observations) =
            run(&format!("time = 'slotted'\n{flows}{}", node(1.0, &format!("tie = '{tie}'"))), 4000);
        delays(&observations, 0).iter().sum::<f64>() / 4000.0
    };
    assert_eq!((mean_delay("first"), mean_delay("last")), (1.0, 1.0));
    assert!((mean_delay("random") - 1.5).abs() < 4.5 * 0.5 / 4000f64.sqrt());
}

#[test]
fn a_freed_server_sees_the_instants_arrivals_but_is_never_preempted() {
    // Two bulk packets come at 0. The urgent one comes while the first is served, or just as it ends.
    for (phase, delay) in [(1.0, 3.0), (2.0, 2.0)] {
        let rest = format!("discipline = 'priority'\nbackground = [{0}, {0}]", periodic(10.0, 0.0));
        let (_, observations) =
            run(&format!("time = 'slotted'\n[[flow]]\narrivals = {}\n{}", periodic(10.0, phase), node(2.0, &rest)), 50);
        assert_eq!(delays(&observations, 0), [delay; 50]);
    }
}

#[test]
fn delays_keep_sending_order_and_gaps_leaving_order() {
    let text = "[[flow]]\narrivals = { type = 'poisson', rate = 3 }\n[[node]]\nservice = { type = 'exponential', rate = 1 }\nservers = 5";
    let (_, observations) = run(text, 500);
    let sent = observations.flows[0].sent.as_deref().unwrap();
    let mut left: Vec<_> = sent.iter().zip(delays(&observations, 0)).map(|(sent, delay)| sent.0 + delay).collect();
    assert!(!left.is_sorted(), "some packets overtake others");
    left.sort_by(f64::total_cmp);
    let gaps = &observations.flows[0].hops[0].interdeparture.as_ref().unwrap().values;
    assert!(left.windows(2).zip(gaps).take(400).all(|(pair, gap)| (pair[1] - pair[0] - gap).abs() < 1e-9));
}

#[test]
fn a_virtual_workload_gives_what_serving_every_packet_gives() {
    for (time, service) in
        [("continuous", "type = 'exponential', rate = 1"), ("slotted", "type = 'geometric', mean = 1, min = 1")]
    {
        // One level of priority is FIFO by another name, and keeps no virtual workload.
        let [by_workload, served] = [("fifo", ""), ("priority", "priority = 0")].map(|(discipline, level)| {
            let flow = format!("[[flow]]\narrivals = {{ type = 'poisson', rate = 0.25 }}\n{level}\n");
            let node = format!(
                "[[node]]\nservice = {{ {service} }}\ncapacity = 5\ndiscipline = '{discipline}'\nrepeat = 2\n\
                 [[node.background]]\ntype = 'poisson'\nrate = 0.4\n{level}\n"
            );
            run(&format!("time = '{time}'\n{flow}{flow}{node}"), 3000)
        });
        assert!(by_workload.0.nodes[0].workload.is_some() && served.0.nodes[0].workload.is_none());
        let seen = |observations: &Observations| {
            let hops = observations.flows.iter().flat_map(|flow| &flow.hops);
            hops.flat_map(|observed| observed.delay.iter().chain(&observed.queue).flatten())
                .map(|it| it.to_bits())
                .collect::<Vec<_>>()
        };
        assert!(seen(&by_workload.1) == seen(&served.1), "{time}");
        let [by_workload, served] = [by_workload, served].map(|(_, observations)| observations.usage[1].unwrap());
        assert!((by_workload.busy - served.busy).abs() < 1e-7 && (by_workload.watched - served.watched).abs() < 1e-7);
    }
}

fn networks() -> impl Strategy<Value = String> {
    let flow = (subsequence(vec!["'a'", "'b'", "'c'"], 1..=3).prop_shuffle(), 0.1..0.9, 0..3).prop_map(
        |(path, rate, priority)| {
            format!(
                "[[flow]]\narrivals = {{ type = 'poisson', rate = {rate} }}\npath = [{}]\npriority = {priority}\n",
                path.join(", ")
            )
        },
    );
    let node =
        (1..4, select(vec!["", "capacity = 3", "capacity = 6", "propagation = 5"]), select(vec!["fifo", "priority"]));
    (prop::collection::vec(flow, 1..4), [node.clone(), node.clone(), node], select(vec!["continuous", "slotted"])).prop_map(
        |(flows, nodes, time)| {
            let nodes = nodes.iter().zip(["a", "b", "c"]).map(|((servers, rest, discipline), name)| {
                format!(
                    "[[node]]\nname = '{name}'\nservice = {{ type = 'geometric', mean = 1, min = 0 }}\nservers = {servers}\n\
                     discipline = '{discipline}'\nbackground = [{{ type = 'poisson', rate = 0.2 }}]\n{rest}\n"
                )
            });
            let through_all = "[[flow]]\narrivals = { type = 'poisson', rate = 0.1 }\n";
            format!("time = '{time}'\n{}{through_all}{}", flows.concat(), nodes.collect::<String>())
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), cases: 100, failure_persistence: None, ..Default::default() })]

    #[test]
    fn packets_that_arrived_are_delivered_lost_or_still_inside(text in networks()) {
        let (engine, observations) = run(&text, 400);
        for (index, (flow, observations)) in engine.flows.iter().zip(&observations.flows).enumerate() {
            let last = observations.hops.last().unwrap();
            let outcomes = last.delay.iter().flatten().copied().chain(flow.reorder_buffers.last().unwrap().iter().flat_map(ReorderBuffer::known_delays));
            let (lost, delivered): (Vec<_>, Vec<_>) = outcomes.partition(|delay| delay.is_nan());
            let inside = engine.pool.inside().filter(|packet| packet.source as usize == index).count();
            prop_assert_eq!(observations.hops[0].queue.as_ref().unwrap().len(), delivered.len() + lost.len() + inside);
            prop_assert_eq!(last.interdeparture.as_ref().unwrap().values.len(), delivered.len().saturating_sub(1));
        }
        for (at, node) in engine.nodes.iter().enumerate() {
            let has_come = |packet: &&Packet| packet.node as usize == at && packet.arrival <= engine.now + 1e-6;
            prop_assert_eq!(node.held.count, engine.pool.inside().filter(has_come).count());
        }
    }
}
