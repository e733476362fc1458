//! A replay's figures are those of its measured packets. The expected values are worked out by hand.

use std::sync::Arc;

use super::{ENGINES, measure};
use crate::model::{Distribution, Node, Quantity, Recording, Service, Source, System, Time};
use crate::sim::{Probe, Signal, Simulator};
use crate::stats::AccumulatorSpec;

const THROUGHPUT: Signal = Signal::Throughput { flow: 0, hops: 1 };
const UTILIZATION: Signal = Signal::Utilization { node: 0 };

fn of(quantity: Quantity) -> Signal {
    Signal::Of { flow: 0, hops: 1, quantity }
}

/// A server that takes 2 for each packet.
fn replay(gaps: &[f64]) -> System {
    let source = Source::Trace(Arc::new(Recording { gaps: gaps.to_vec(), ..Recording::default() }));
    System::series(Time::Continuous, source, vec![Node::new("1", Service::Time(Distribution::constant(2.0)))])
}

fn assert_figures(system: &System, warm_up: u64, expected: &[(Signal, f64)]) {
    let signals: Vec<_> = expected.iter().map(|&(signal, _)| signal).collect();
    for engine in ENGINES {
        for ((value, _), (signal, expected)) in measure(system, engine, &signals, warm_up, 1 << 20).iter().zip(expected)
        {
            assert!(
                (value - expected).abs() < 1e-7 * expected.max(1.0),
                "{engine:?}, {signal:?}: {value}, not {expected}"
            );
        }
    }
}

#[test]
fn an_overloaded_replay_delivers_no_more_than_its_server() {
    // Packet k comes at k and leaves at 2k + 1.
    let system = replay(&[1.0; 3000]);
    assert_figures(
        &system,
        0,
        &[(THROUGHPUT, 0.5), (UTILIZATION, 6000.0 / 6001.0), (Signal::Offered { source: 0 }, 1.0)],
    );
    assert_figures(&system, 2000, &[(THROUGHPUT, 1000.0 / 4000.0), (UTILIZATION, 1.0), (of(Quantity::Delay), 2501.5)]);
}

#[test]
fn the_warm_up_leaves_no_trace_but_its_backlog() {
    // Three packets come at 1, 1 and 1, with delays up to 6. The measured ones come at 101, 102 and 111.
    let system = replay(&[1.0, 0.0, 0.0, 100.0, 1.0, 9.0]);
    let expected = [
        (THROUGHPUT, 3.0 / 12.0),
        (UTILIZATION, 0.5),
        (of(Quantity::Delay), 7.0 / 3.0),
        (of(Quantity::AbsIpdv), 1.0),
        (of(Quantity::Interarrival), 5.0),
        (of(Quantity::Interdeparture), 5.0),
    ];
    assert_figures(&system, 3, &expected);
}

#[test]
fn the_warm_up_is_the_first_packets_sent_even_if_later_ones_finish_sooner() {
    // Four packets come at 1, and the last is lost. The other two come at 4 and 20.
    let mut system = replay(&[1.0, 0.0, 0.0, 0.0, 3.0, 16.0]);
    system.nodes[0].buffer = crate::model::Buffer::packets(3);
    let expected = [
        (THROUGHPUT, 3.0 / 21.0),
        (of(Quantity::Losses(1)), 0.25),
        (of(Quantity::Delay), (6.0 + 5.0 + 2.0) / 3.0),
        (of(Quantity::Queue), (2.0 + 3.0 + 2.0) / 4.0),
        (of(Quantity::Interdeparture), 7.5),
    ];
    assert_figures(&system, 2, &expected);
}

#[test]
fn each_unit_and_each_chain_replays_the_whole_trace_against_fresh_background() {
    let mut system = replay(&[5.0; 300]);
    system.nodes[0].background.push(Source::Poisson { rate: 0.2 }.into());
    let probes = [Probe { signal: of(Quantity::Wait), spec: AccumulatorSpec::Sum }];
    for engine in ENGINES {
        let mut waits = Vec::new();
        for unit in 0..3 {
            let mut simulator = Simulator::new(&system, &probes, engine, 1, unit);
            for _ in 0..2 {
                assert!(!simulator.measure(1000, &|_| true).unwrap());
                simulator.close_cell();
                let sums = simulator.take_tally().records.remove(0).sums;
                assert!(sums[0] == 300.0 && !waits.contains(&sums[1]), "{engine:?}: {sums:?}");
                waits.push(sums[1]);
                simulator.restart();
            }
        }
    }
}
