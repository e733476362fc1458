//! A flow that has its node to itself.

use super::*;
use crate::analytic::slotted::ssmp::iterates;
use crate::model::Rounding;

#[test]
fn geometric_gaps_and_service_give_a_geometric_wait() {
    // The longer distributions go through the FFT.
    for (gap, service) in [(5.0, 4.0), (50.0, 2.0), (150.0, 100.0)] {
        let (arrive, finish) = (1.0 / gap, 1.0 / service);
        let decay: f64 = (1.0 - finish) / (1.0 - arrive);
        let (waits, far) = (decay * service / gap, (-30.0 / decay.ln()).round());
        let system = alone(renewal(geometric(gap, 1.0)), geometric(service, 1.0));
        let [mean, tail] = ask(&system, "ssmp-g-1", [mean(Wait), above(Wait, far)]);
        assert_near(mean, waits / (1.0 - decay), 1e-11);
        assert_near(tail, waits * decay.powf(far), 1e-10);
        assert!(tail.value < 1e-13 && tail.error < 1e-7 * tail.value, "{tail:?}");
    }
}

#[test]
fn geo_d_1_and_poisson_batches_have_their_closed_forms() {
    let geo = alone(renewal(geometric(5.0, 1.0)), constant(4.0));
    for model in ["ssmp-g-1", "batch-g-1"] {
        assert_near(ask(&geo, model, [mean(Wait)])[0], 0.8 * 3.0 / (2.0 * 0.2), 1e-12);
    }
    assert_near(ask(&alone(poisson(0.9), constant(1.0)), "batch-g-1", [mean(Wait)])[0], 4.5, 1e-12);
}

#[test]
fn gaps_of_zero_are_batches() {
    let system = alone(renewal(geometric(4.0, 0.0)), discrete(&[0.0, 2.0, 7.0], &[0.2, 0.5, 0.3]));
    let metrics = [mean(Delay), above(Wait, 300.0), sd(Ipdv(1)), mean(AbsIpdv), sd(Interdeparture)];
    assert_same(ask(&system, "ssmp-g-1", metrics), ask(&system, "batch-g-1", metrics), 1e-11);
}

#[test]
fn a_batch_source_is_a_semi_markov_source_that_counts_down() {
    let batches = Source::Batch { size: discrete(&[0.0, 3.0], &[0.9, 0.1]) };
    let cycle = ssmp(&[0., 1., 0., 0., 0., 1., 1., 0., 0.], vec![constant(0.0), constant(0.0), geometric(10.0, 1.0)]);
    let metrics = [mean(Delay), above(Queue, 80.0), mean(AbsIpdv), sd(Interdeparture)];
    let (batches, cycle) = (alone(batches, constant(2.0)), alone(cycle, constant(2.0)));
    assert_same(ask(&batches, "batch-g-1", metrics), ask(&cycle, "ssmp-g-1", metrics), 1e-11);
    let gaps = [sd(Interarrival), above(Interarrival, 7.0), Metric::Of(Statistic::Percentile(0.9), Interarrival)];
    assert_same(ask(&batches, "source", gaps), ask(&cycle, "source", gaps), 1e-12);
}

#[test]
fn high_load_and_correlation_match_a_buffer_that_never_fills() {
    let mut system = alone(correlated(0.9, 0.9), constant(1.0));
    let metrics = [mean(Wait), sd(Delay), above(Wait, 5000.0)];
    let unlimited = ask(&system, "ssmp-g-1", metrics);
    system.nodes[0].buffer = crate::model::Buffer::packets(12_000);
    assert_same(unlimited, ask(&system, "slotted-finite-buffer", metrics), 1e-9);

    let [wait, gap] =
        ask(&alone(correlated(0.95, 0.99), constant(1.0)), "ssmp-g-1", [mean(Wait), mean(Interdeparture)]);
    assert!(wait.error < 1e-7 * wait.value, "{wait:?}");
    assert_near(gap, 1.0 / 0.95, 1e-10);
}

#[test]
fn a_long_overloaded_state_among_quiet_ones_settles() {
    let transitions = [0.995, 0.005, 0.0, 0.0, 0.98, 0.02, 0.01, 0.003, 0.987];
    let gaps = vec![geometric(8.5, 0.0), Law::Poisson { mean: 0.1 }.into(), geometric(1.1, 0.0)];
    let mut system = alone(ssmp(&transitions, gaps), constant(1.0));
    let metrics = [mean(Wait), above(Wait, 500.0)];
    let unlimited = ask(&system, "ssmp-g-1", metrics);
    system.nodes[0].buffer = crate::model::Buffer::packets(3000);
    assert_same(unlimited, ask(&system, "slotted-finite-buffer", metrics), 1e-11);
}

#[test]
fn a_wait_that_is_bounded_or_nil_is_found() {
    let pairs = alone(ssmp(&[0.0, 1.0, 1.0, 0.0], vec![constant(0.0), constant(9.0)]), constant(4.0));
    assert_near(ask(&pairs, "ssmp-g-1", [mean(Wait)])[0], 2.0, 1e-14);
    let sparse = alone(Source::Periodic { period: 1e9, phase: None }, discrete(&[1.0, 3.0], &[0.5, 0.5]));
    let [delay, gap] = ask(&sparse, "ssmp-g-1", [mean(Delay), sd(Interdeparture)]);
    assert_near(delay, 2.0, 1e-14);
    assert_near(gap, 2f64.sqrt(), 1e-14);
}

#[test]
fn propagation_moves_the_delay_but_not_its_variation() {
    let mut system = alone(renewal(geometric(5.0, 1.0)), constant(4.0));
    system.nodes[0].propagation = 30.0;
    let [delay, pdv, wait] = ask(&system, "ssmp-g-1", [above(Delay, 39.0), above(Pdv, 5.0), above(Wait, 5.0)]);
    assert_same([delay, pdv], [wait, wait], 1e-14);
}

#[test]
fn the_papers_iterates_close_in_on_the_solution() {
    let (source, service) = (correlated(0.6, 0.5), constant(1.0));
    let [tail] = ask(&alone(source.clone(), service.clone()), "ssmp-g-1", [above(Wait, 10.0)]);
    let brackets = iterates(&source, &service, 200, 2500).unwrap();
    for pair in brackets[..300].windows(2) {
        let rising = [pair[0].below[10], pair[1].below[10], tail.value, pair[1].above[10], pair[0].above[10]];
        assert!(rising.is_sorted_by(|low, high| *low <= high + 1e-14), "{rising:?}");
    }
    assert!([&brackets[2500].below, &brackets[2500].above].iter().all(|side| (side[10] - tail.value).abs() < 1e-12));
}

#[test]
fn two_states_have_the_autocorrelation_of_equation_6() {
    let system = alone(correlated(0.8, -0.1), constant(1.0));
    let [sd, third] =
        ask(&system, "source", [sd(Interarrival), Metric::Of(Statistic::Autocorrelation(3), Interarrival)]);
    assert_near(third, -1e-3 * 0.09 * (1.0 / 1.44 - 6.25f64).powi(2) / sd.value.powi(2), 1e-12);
}

#[test]
fn a_finite_buffer_loses_as_a_birth_and_death_chain_does() {
    // The ratio is that of gaps of 0 to gaps of 2.
    for (ratio, capacity) in [(0.25f64, 40), (3.0, 900)] {
        let mut system =
            alone(renewal(discrete(&[0.0, 2.0], &[ratio / (1.0 + ratio), 1.0 / (1.0 + ratio)])), constant(1.0));
        system.nodes[0].buffer = crate::model::Buffer::packets(capacity);
        let metrics = [Metric::Loss, Metric::Throughput, Metric::Utilization];
        let [loss, throughput, utilization] = ask(&system, "slotted-finite-buffer", metrics);
        // Just after an arrival the queue is a simple walk on 1..=capacity; a step up from the top is a loss.
        let full = 1.0 / (0..capacity as i32).map(|depth| ratio.powi(-depth)).sum::<f64>();
        assert_near(loss, full * ratio / (1.0 + ratio), 1e-12);
        assert_near(throughput, (1.0 + ratio) / 2.0 * (1.0 - loss.value), 1e-12);
        assert_same([throughput], [utilization], 1e-12);
    }
}

#[test]
fn what_is_out_of_reach_is_declined() {
    let heavy = Distribution { rounding: Some(Rounding::Up), ..Law::Pareto { shape: 2.5, scale: 1.0 }.into() };
    for (system, reason) in [
        (alone(renewal(geometric(9.0, 1.0)), heavy.clone()), "too long a tail"),
        (alone(correlated(0.999_999, 0.9), constant(1.0)), "too long"),
        (alone(correlated(1.0, 0.9), constant(1.0)), "load is 1 or more"),
    ] {
        let question = Question { subject: Subject::Flow { flow: 0, hops: 1 }, metric: mean(Wait) };
        let findings = solve(&system, &[question]).remove(0);
        assert!(
            findings.predictions.is_empty() && findings.obstacle.as_ref().unwrap().contains(reason),
            "{findings:?}"
        );
    }
    // Long gaps only empty the queue, so their tail may be as heavy as it likes.
    let [waits] = ask(&alone(renewal(heavy), discrete(&[1.0, 3.0], &[0.5, 0.5])), "ssmp-g-1", [above(Wait, 0.0)]);
    assert!(waits.value > 0.4 && waits.error < 1e-12, "{waits:?}");
}
