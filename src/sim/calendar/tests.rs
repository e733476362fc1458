//! The contract for simultaneous events, and the conservation of packets.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use super::*;
use crate::scenario::first_system;
use crate::sim::streams::Streams;

/// A calendar after `packets` of the first flow, with every delay kept.
fn run(text: &str, packets: usize) -> (Calendar, Taps) {
    let system = first_system(text);
    let mut taps = Taps::new(&system);
    taps.usage.fill(Some(Default::default()));
    for flow in &mut taps.flows {
        flow.sent = Some(Vec::new());
        for tap in &mut flow.hops {
            (tap.delay, tap.queue, tap.interdeparture) = (Some(Vec::new()), Some(Vec::new()), Some(Default::default()));
        }
    }
    let mut calendar = Calendar::new(&system, Inputs::new(&system, &mut Streams::new(1, 0)), &taps);
    calendar.advance(packets, &mut taps).unwrap();
    (calendar, taps)
}

fn delays(taps: &Taps, flow: usize) -> &[f64] {
    taps.flows[flow].hops.last().unwrap().delay.as_deref().unwrap()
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
    assert!(delays(&run(&text, 5000).1, 0).iter().all(|delay| (delay - 0.3).abs() < 1e-9));
}

#[test]
fn the_tie_rule_places_a_packet_among_the_background() {
    for (tie, shares) in [("first", [1.0, 0.0, 0.0]), ("last", [0.0, 0.0, 1.0]), ("random", [1.0 / 3.0; 3])] {
        let rest = format!("background = [{0}, {0}]\ntie = '{tie}'", periodic(4.0, 0.0));
        let (_, taps) =
            run(&format!("time = 'slotted'\n[[flow]]\narrivals = {}\n{}", periodic(4.0, 0.0), node(1.0, &rest)), 9000);
        for (delay, share) in [1.0, 2.0, 3.0].into_iter().zip(shares) {
            let seen = delays(&taps, 0).iter().filter(|&&seen| seen == delay).count() as f64 / 9000.0;
            assert!((seen - share).abs() <= 4.5 * (share * (1.0 - share) / 9000.0f64).sqrt(), "{tie}: {delay} {seen}");
        }
    }
}

#[test]
fn simultaneous_flows_go_in_the_files_order_unless_ties_are_random() {
    let flows = format!("[[flow]]\narrivals = {0}\n[[flow]]\narrivals = {0}\n", periodic(4.0, 0.0));
    let mean_delay = |tie: &str| {
        let (_, taps) = run(&format!("time = 'slotted'\n{flows}{}", node(1.0, &format!("tie = '{tie}'"))), 4000);
        delays(&taps, 0).iter().sum::<f64>() / 4000.0
    };
    assert_eq!((mean_delay("first"), mean_delay("last")), (1.0, 1.0));
    assert!((mean_delay("random") - 1.5).abs() < 4.5 * 0.5 / 4000f64.sqrt());
}

#[test]
fn a_freed_server_sees_the_instants_arrivals_but_is_never_preempted() {
    // Two bulk packets come at 0. The urgent one comes while the first is served, or just as it ends.
    for (phase, delay) in [(1.0, 3.0), (2.0, 2.0)] {
        let rest = format!("discipline = 'priority'\nbackground = [{0}, {0}]", periodic(10.0, 0.0));
        let (_, taps) =
            run(&format!("time = 'slotted'\n[[flow]]\narrivals = {}\n{}", periodic(10.0, phase), node(2.0, &rest)), 50);
        assert_eq!(delays(&taps, 0), [delay; 50]);
    }
}

#[test]
fn delays_keep_sending_order_and_gaps_leaving_order() {
    let text = "[[flow]]\narrivals = { type = 'poisson', rate = 3 }\n[[node]]\nservice = { type = 'exponential', rate = 1 }\nservers = 5";
    let (_, taps) = run(text, 500);
    let sent = taps.flows[0].sent.as_deref().unwrap();
    let mut left: Vec<_> = sent.iter().zip(delays(&taps, 0)).map(|(sent, delay)| sent.0 + delay).collect();
    assert!(!left.is_sorted(), "some packets overtake others");
    left.sort_by(f64::total_cmp);
    let gaps = &taps.flows[0].hops[0].interdeparture.as_ref().unwrap().values;
    assert!(left.windows(2).zip(gaps).take(400).all(|(pair, gap)| (pair[1] - pair[0] - gap).abs() < 1e-9));
}

#[test]
fn a_diary_gives_what_serving_every_packet_gives() {
    for (time, service) in
        [("continuous", "type = 'exponential', rate = 1"), ("slotted", "type = 'geometric', mean = 1, min = 1")]
    {
        // One level of priority is FIFO by another name, and has no diary.
        let [booked, served] = [("fifo", ""), ("priority", "priority = 0")].map(|(discipline, level)| {
            let flow = format!("[[flow]]\narrivals = {{ type = 'poisson', rate = 0.25 }}\n{level}\n");
            let node = format!(
                "[[node]]\nservice = {{ {service} }}\ncapacity = 5\ndiscipline = '{discipline}'\nrepeat = 2\n\
                 [[node.background]]\ntype = 'poisson'\nrate = 0.4\n{level}\n"
            );
            run(&format!("time = '{time}'\n{flow}{flow}{node}"), 3000)
        });
        assert!(booked.0.nodes[0].diary.is_some() && served.0.nodes[0].diary.is_none());
        let seen = |taps: &Taps| {
            let hops = taps.flows.iter().flat_map(|flow| &flow.hops);
            hops.flat_map(|tap| tap.delay.iter().chain(&tap.queue).flatten()).map(|it| it.to_bits()).collect::<Vec<_>>()
        };
        assert!(seen(&booked.1) == seen(&served.1), "{time}");
        let [booked, served] = [booked, served].map(|(_, taps)| taps.usage[1].unwrap());
        assert!((booked.busy - served.busy).abs() < 1e-7 && (booked.watched - served.watched).abs() < 1e-7);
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
        let (calendar, taps) = run(&text, 400);
        for (index, (flow, taps)) in calendar.flows.iter().zip(&taps.flows).enumerate() {
            let last = taps.hops.last().unwrap();
            let fates = last.delay.iter().flatten().copied().chain(flow.ledgers.last().unwrap().iter().flat_map(Ledger::known_delays));
            let (lost, delivered): (Vec<_>, Vec<_>) = fates.partition(|delay| delay.is_nan());
            let inside = calendar.pool.inside().filter(|packet| packet.source as usize == index).count();
            prop_assert_eq!(taps.hops[0].queue.as_ref().unwrap().len(), delivered.len() + lost.len() + inside);
            prop_assert_eq!(last.interdeparture.as_ref().unwrap().values.len(), delivered.len().saturating_sub(1));
        }
        for (at, node) in calendar.nodes.iter().enumerate() {
            let has_come = |packet: &&Packet| packet.node as usize == at && packet.arrival <= calendar.now + 1e-6;
            prop_assert_eq!(node.held, calendar.pool.inside().filter(has_come).count());
        }
    }
}
