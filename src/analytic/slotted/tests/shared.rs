//! A flow among background traffic, at one node and along a path.

use super::*;

fn periodic(period: f64) -> Source {
    Source::Periodic { period, phase: None }
}

fn multiplexer(source: Source, background: f64, tie: Tie) -> System {
    through(source, vec![node(constant(1.0), &[poisson(background)], tie)])
}

#[test]
fn a_bernoulli_flow_is_both_renewal_and_batch() {
    let background = [poisson(0.1), Source::Batch { size: discrete(&[0.0, 4.0], &[0.97, 0.03]) }];
    for (tie, service) in
        TIES.into_iter().flat_map(|tie| [(tie, constant(2.0)), (tie, discrete(&[1.0, 3.0], &[0.7, 0.3]))])
    {
        let system = through(renewal(geometric(8.0, 1.0)), vec![node(service, &background, tie)]);
        let metrics = [mean(Delay), sd(Wait), above(Delay, 200.0)];
        assert_same(ask(&system, "multiplexer", metrics), ask(&system, "batch-g-1", metrics), 1e-11);
        assert_near(ask(&system, "multiplexer", [mean(Interdeparture)])[0], 8.0, 1e-12);
    }
}

#[test]
fn without_background_the_multiplexer_is_the_single_queue() {
    let (source, service) =
        (renewal(discrete(&[1.0, 4.0, 300.0], &[0.3, 0.69, 0.01])), discrete(&[1.0, 5.0], &[0.7, 0.3]));
    let idle = through(source.clone(), vec![node(service.clone(), &[poisson(0.0)], Tie::Random)]);
    let metrics = [mean(Delay), above(Wait, 100.0), mean(AbsIpdv), above(Ipdv(1), 2.0), sd(Interdeparture)];
    assert_same(ask(&idle, "multiplexer", metrics), ask(&alone(source, service), "ssmp-g-1", metrics), 1e-11);
}

#[test]
fn superposed_poisson_sources_are_one() {
    let split = through(periodic(5.0), vec![node(constant(1.0), &[poisson(0.2), poisson(0.5)], Tie::Random)]);
    let metrics = [mean(Queue), above(Delay, 100.0), sd(Ipdv(3))];
    assert_same(
        ask(&split, "multiplexer", metrics),
        ask(&multiplexer(periodic(5.0), 0.7, Tie::Random), "multiplexer", metrics),
        1e-12,
    );
}

#[test]
fn a_periodic_flow_leaves_at_its_period_plus_its_ipdv() {
    for (tie, period) in TIES.into_iter().zip([3.0, 10.0, 200.0]) {
        let system = multiplexer(periodic(period), 0.6, tie);
        let gaps = ask(&system, "multiplexer", [sd(Interdeparture), above(Interdeparture, period + 20.0)]);
        assert_same(gaps, ask(&system, "multiplexer", [sd(Ipdv(1)), above(Ipdv(1), 20.0)]), 1e-12);
    }
}

#[test]
fn packets_far_apart_are_independent() {
    // A lone packet waits for the background's own backlog, and for its share of its slot's batch.
    for (tie, share) in TIES.into_iter().zip([0.0, 0.5, 1.0]) {
        let metrics = [mean(Wait), sd(Delay), sd(Ipdv(1)), sd(Interdeparture)];
        let [wait, delay, ipdv, gap] = ask(&multiplexer(periodic(1e6), 0.9, tie), "multiplexer", metrics);
        assert_near(wait, 0.81 / 0.2 + share * 0.9, 1e-12);
        assert_near(ipdv, 2f64.sqrt() * delay.value, 1e-12);
        assert_same([gap], [ipdv], 1e-12);

        let [delay, ipdv] = ask(&multiplexer(periodic(10.0), 0.6, tie), "multiplexer", [sd(Delay), sd(Ipdv(1000))]);
        assert_near(ipdv, 2f64.sqrt() * delay.value, 1e-12);
    }
}

#[test]
fn near_and_far_gaps_together_keep_the_mean_gap() {
    let system = multiplexer(renewal(geometric(60.0, 1.0)), 0.4, Tie::Random);
    assert_near(ask(&system, "multiplexer", [mean(Interdeparture)])[0], 60.0, 1e-12);
    let metrics = [mean(Delay), above(Delay, 18.0)];
    assert_same(ask(&system, "multiplexer", metrics), ask(&system, "batch-g-1", metrics), 1e-11);
}

#[test]
fn poisson_flows_in_random_order_share_the_losses_of_their_sum() {
    let (mut shared, mut merged) = (multiplexer(poisson(0.3), 0.8, Tie::Random), alone(poisson(1.1), constant(1.0)));
    [&mut shared, &mut merged].into_iter().for_each(|system| system.nodes[0].buffer = crate::model::Buffer::packets(6));
    let metrics = [Metric::Loss, Metric::Utilization, mean(Delay)];
    let [loss, busy, delay] = ask(&merged, "slotted-finite-buffer", metrics);
    assert_same(ask(&shared, "slotted-finite-buffer", metrics), [loss, busy, delay], 1e-12);
    assert_near(busy, 1.1 * (1.0 - loss.value), 1e-12);
}

#[test]
fn an_idle_node_adds_one_slot_to_a_path() {
    let (busy, idle) = (node(constant(1.0), &[poisson(0.7)], Tie::Last), node(constant(1.0), &[], Tie::Last));
    let path = through(periodic(10.0), vec![idle.clone(), busy.clone(), Node { propagation: 5.0, ..idle }]);
    let metrics = |added: f64| [above(Delay, 20.0 + added), mean(Pdv), mean(Wait), mean(AbsIpdv), sd(Interdeparture)];
    let one = ask(&through(periodic(10.0), vec![busy]), "multiplexer", metrics(0.0));
    assert_same(ask(&path, "renewal-path", metrics(7.0)), one, 1e-12);
}

#[test]
fn jitter_grows_hop_by_hop_and_the_mean_gap_stays() {
    let path = through(periodic(10.0), vec![node(constant(1.0), &[poisson(0.5)], Tie::Random); 30]);
    let at = |hops| {
        [sd(Interdeparture), mean(Interdeparture)]
            .map(|metric| Question { subject: Subject::Flow { flow: 0, hops }, metric })
    };
    let findings = solve(&path, &(1..=30).flat_map(at).collect::<Vec<_>>());
    let first = |offset: usize| findings[offset..].iter().step_by(2).map(|findings| findings.predictions[0]);
    assert_eq!(first(0).map(|sd| sd.model).take(2).collect::<Vec<_>>(), ["multiplexer", "renewal-path"]);
    assert!(first(0).is_sorted_by(|earlier, later| earlier.value < later.value));
    let means = findings[3..].iter().step_by(2).map(|findings| *findings.predictions.last().unwrap());
    means.for_each(|mean| assert_near(mean, 10.0, 1e-11));
}
