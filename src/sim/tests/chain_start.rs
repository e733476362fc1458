//! Every chain starts each source in its time-stationary state.

use super::{ENGINES, recording_engine};
use crate::model::System;
use crate::scenario::first_system;
use crate::sim::inputs::Inputs;
use crate::sim::joint_cycle;
use crate::sim::random::Streams;

const CHAINS: usize = 6000;

/// A flow for each of `sources`.
fn flows(time: &str, sources: &[&str]) -> System {
    let flows: String = sources.iter().map(|source| format!("[[flow]]\narrivals = {{ {source} }}\n")).collect();
    first_system(&format!("time = '{time}'\n{flows}[[node]]\nservice = {{ type = 'geometric', mean = 1, min = 0 }}"))
}

/// Within 4.5 standard errors.
fn assert_mean(values: &[f64], expected: f64, what: &str) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let error = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / count;
    assert!((mean - expected).abs() <= 4.5 * error + 1e-9, "{what}: {mean} ± {error}, not {expected}");
}

#[test]
fn the_mean_count_up_to_any_time_is_the_rate_times_that_time() {
    let continuous = [
        ("type = 'poisson', rate = 0.25", 0.25),
        ("type = 'periodic', period = 3.7", 1.0 / 3.7),
        ("type = 'periodic', period = 3.7, phase = 3", 1.0 / 3.7),
        ("type = 'ipp', on_rate = 3, on_to_off = 0.1, off_to_on = 0.02", 0.5),
        ("type = 'mmpp', generator = [[-0.01, 0.01], [0.03, -0.03]], rates = [0.1, 1.7]", 0.5),
        ("type = 'renewal', gap = { type = 'gamma', mean = 4, sd = 12 }", 0.25),
        ("type = 'renewal', gap = { type = 'lognormal', mean = 3, sd = 6, shift = 1 }", 0.25),
        ("type = 'renewal', gap = { type = 'pareto', shape = 1.25, scale = 1 }", 0.2),
        ("type = 'renewal', gap = { type = 'discrete', values = [0, 1, 18], probs = [0.25, 0.5, 0.25] }", 0.2),
        ("type = 'renewal', gap = { type = 'phase_type', alpha = [1, 0], generator = [[-1, 1], [0, -0.25]] }", 0.2),
        (
            "type = 'ssmp', transitions = [[0.9, 0.1], [0.3, 0.7]], \
             gaps = [{ type = 'deterministic', value = 1 }, { type = 'uniform', min = 8, max = 18 }]",
            0.25,
        ),
    ];
    let slotted = [
        ("type = 'poisson', rate = 0.25", 0.25),
        ("type = 'periodic', period = 7", 1.0 / 7.0),
        ("type = 'periodic', period = 7, phase = 2", 1.0 / 7.0),
        ("type = 'batch', size = { type = 'discrete', values = [0, 3], probs = [0.9, 0.1] }", 0.3),
        ("type = 'batch', size = { type = 'discrete', values = [1, 9], probs = [0.5, 0.5] }", 5.0),
        ("type = 'renewal', gap = { type = 'geometric', mean = 4, min = 0 }", 0.25),
        ("type = 'renewal', gap = { type = 'uniform', min = 0, max = 7, round = 'up' }", 0.25),
        (
            "type = 'ssmp', transitions = [[0.9, 0.1], [0.3, 0.7]], \
             gaps = [{ type = 'deterministic', value = 1 }, { type = 'deterministic', value = 13 }]",
            0.25,
        ),
    ];
    let cases = continuous.map(|case| ("continuous", case)).into_iter().chain(slotted.map(|case| ("slotted", case)));
    for (time, (typed, rate)) in cases {
        let system = flows(time, &[typed]);
        let mut restarted = Inputs::new(&system, Streams::new(1, 0));
        let first_times = |inputs: &mut Inputs| inputs.flows[0].arrivals.peek_past(10.0).to_vec();
        let later = (0..CHAINS).map(|_| {
            restarted.restart();
            first_times(&mut restarted)
        });
        let mut samples = vec![later.collect::<Vec<_>>()];
        if !typed.contains("phase =") {
            samples.push((0..1000).map(|unit| first_times(&mut Inputs::new(&system, Streams::new(2, unit)))).collect());
        }
        for (chains, end) in samples.iter().flat_map(|chains| [1.0, 3.0, 10.0].map(|end| (chains, end))) {
            let counts: Vec<_> = chains.iter().map(|times| times.partition_point(|&time| time < end) as f64).collect();
            assert_mean(&counts, rate * end, &format!("{typed} before {end}"));
        }
    }
}

#[test]
fn a_gap_of_infinite_variance_does_not_keep_a_chain_waiting_for_ever() {
    let system = flows("continuous", &["type = 'renewal', gap = { type = 'pareto', shape = 1.05, scale = 1 }"]);
    let mut inputs = Inputs::new(&system, Streams::new(1, 0));
    for _ in 0..200 {
        inputs.restart();
        assert!(inputs.flows[0].arrivals.peek(1)[0] < 1025.0 * 21.0);
    }
}

#[test]
fn sources_with_a_phase_start_together_anywhere_in_their_joint_cycle() {
    let sources = ["type = 'periodic', period = 0.2, phase = 0.1", "type = 'periodic', period = 0.6, phase = 0.3"];
    let mut inputs = Inputs::new(&flows("continuous", &sources), Streams::new(1, 0));
    let tenth = inputs.clock.constant(0.1);
    let first_times = |inputs: &mut Inputs| [0, 1].map(|flow| inputs.flows[flow].arrivals.peek(1)[0]);
    assert_eq!(first_times(&mut inputs), [tenth, 3.0 * tenth]);
    let starts: Vec<_> = (0..CHAINS)
        .map(|_| {
            inputs.restart();
            first_times(&mut inputs)
        })
        .collect();
    assert!(starts.iter().all(|[fast, slow]| slow % (2.0 * tenth) == *fast), "they stay simultaneous");
    for tenths in 0..6 {
        let is_there = starts.iter().map(|[_, slow]| f64::from((slow / tenth).floor() == f64::from(tenths)));
        assert_mean(&is_there.collect::<Vec<_>>(), 1.0 / 6.0, "the share of a tenth");
    }
}

#[test]
fn nearly_equal_periods_meet_at_every_offset() {
    let sources = ["type = 'periodic', period = 2.5, phase = 0", "type = 'periodic', period = 2.500001, phase = 1.2"];
    let mut inputs = Inputs::new(&flows("continuous", &sources), Streams::new(1, 0));
    let are_close = (0..CHAINS).map(|_| {
        inputs.restart();
        let [one, other] = [0, 1].map(|flow| inputs.flows[flow].arrivals.peek(1)[0] / inputs.clock.ticks);
        f64::from((one - other).rem_euclid(2.5) < 0.5)
    });
    assert_mean(&are_close.collect::<Vec<_>>(), 0.2, "the share of offsets under 0.5");
}

#[test]
fn a_first_chain_keeps_the_phase_as_written() {
    for choice in ENGINES {
        let system = flows("continuous", &["type = 'periodic', period = 8, phase = 3"]);
        let (mut engine, mut observations) = recording_engine(&system, choice);
        engine.advance(1, &mut observations).unwrap();
        assert_eq!(observations.flows[0].sent.as_ref().unwrap()[0].0, 3.0);
    }
}

#[test]
fn the_joint_cycle_is_the_least_common_multiple_of_the_periods_with_a_phase() {
    let cycle = |periods: &[f64]| {
        let phased: Vec<_> = periods.iter().map(|it| format!("type = 'periodic', period = {it}, phase = 0")).collect();
        let sources = ["type = 'periodic', period = 7"].into_iter().chain(phased.iter().map(String::as_str));
        joint_cycle(&flows("continuous", &sources.collect::<Vec<_>>()))
    };
    assert_eq!((cycle(&[]), cycle(&[55.7])), (0.0, 55.7));
    for (periods, expected) in [([0.02, 0.033], 0.66), ([0.1, 0.3], 0.3), ([2.5, 2.500001], 6_250_002.5)] {
        assert!((cycle(&periods) / expected - 1.0).abs() < 1e-12, "{periods:?}: {}", cycle(&periods));
    }
    assert_eq!(cycle(&[1.0, 2f64.sqrt(), 3f64.sqrt(), 5f64.sqrt()]), f64::INFINITY);
}
