//! No solver takes a feature for a plain FIFO node.

use std::collections::BTreeSet;

use super::*;
use crate::analytic::SOLVERS;
use crate::analytic::dispatch::dispatch;

/// Gives the first node `feature`, in a way that changes the first flow's wait, and returns the next feature.
/// The match makes a new feature join the walk.
fn add(feature: Feature, system: &mut System) -> Option<Feature> {
    // Kingman's bound for M/D/1 is the same at loads 0.4 and 0.6, so this must not add 0.2.
    let other = memoryless(system.time, 0.13);
    let rate = system.flows[0].traffic.source.rate();
    let trace = |sizes| {
        Source::Trace(Arc::new(Recording { gaps: vec![1.0, 1.0, 3.0 / rate - 2.0], sizes, ..Recording::default() }))
    };
    let fill_to = |load: f64| memoryless(system.time, load / 2.0 - rate).into();
    let (critical, overload) = (fill_to(1.0), fill_to(1.2));
    let own = Box::new(system.flows[0].traffic.source.clone());
    let node = &mut system.nodes[0];
    Some(match feature {
        Feature::Trace => {
            system.flows[0].traffic.source = trace(None);
            Feature::RecordedSizes
        }
        Feature::RecordedSizes => {
            (system.flows[0].traffic.source, node.service) =
                (trace(Some(vec![1.0, 2.0, 3.0])), Service::Link { rate: 1.0 });
            Feature::Priority
        }
        Feature::Priority => {
            node.discipline = Discipline::Priority;
            Feature::Preemptive
        }
        Feature::Preemptive => {
            node.discipline = Discipline::Preemptive;
            Feature::FairQueueing
        }
        Feature::FairQueueing => {
            (node.discipline, node.background[0].priority) = (Discipline::Drr { weights: vec![1.0, 9.0] }, Some(1));
            Feature::ProcessorSharing
        }
        Feature::ProcessorSharing => {
            node.discipline = Discipline::ProcessorSharing;
            Feature::Lifo
        }
        Feature::Lifo => {
            node.discipline = Discipline::Lifo;
            Feature::InfiniteServers
        }
        Feature::InfiniteServers => {
            node.servers = Node::INFINITE_SERVERS;
            Feature::ByteBuffer
        }
        Feature::ByteBuffer => {
            let sizes = Law::Discrete { values: vec![4.0, 8.0], probs: vec![0.5, 0.5] };
            (node.buffer, system.flows[0].traffic.size) = (Buffer::Shared(Capacity::Bits(16.0)), Some(sizes.into()));
            Feature::ClassBuffers
        }
        Feature::ClassBuffers => {
            node.buffer = Buffer::PerClass(vec![Capacity::Packets(2)]);
            Feature::MaxWait
        }
        Feature::MaxWait => {
            node.max_wait = Some(Distribution::constant(1.0));
            Feature::TokenBucket
        }
        Feature::TokenBucket => {
            node.token_bucket = Some(TokenBucket { rate: 0.25, depth: 1.0, counts_packets: true, drops: false });
            Feature::LinkLoss
        }
        Feature::LinkLoss => {
            node.link_loss = Some(LinkLoss::Independent(0.5));
            Feature::Routing
        }
        Feature::Routing => {
            let hops = system.flows[0].path.len();
            let next = (0..hops).map(|place| vec![((place + 1) % hops, if place + 1 == hops { 0.2 } else { 1.0 })]);
            system.flows[0].routing = Routing::new(vec![(0, 1.0)], next.collect());
            Feature::Copies
        }
        Feature::Copies => {
            system.flows[0].traffic.source = Source::Copies { count: 2, source: own };
            Feature::Bursts
        }
        Feature::Bursts => {
            system.flows[0].traffic.source = Source::Burst { size: Distribution::constant(2.0), source: own };
            Feature::OnOff
        }
        Feature::OnOff => {
            let time = Distribution::constant(10.0);
            system.flows[0].traffic.source = Source::OnOff { period: 0.5 / rate, on: time.clone(), off: time };
            Feature::Closed
        }
        Feature::Closed => {
            system.flows[0].traffic.source =
                Source::Closed { population: 2, think: exponential(8.0), rough_rate: rate };
            Feature::SeveralServers
        }
        Feature::SeveralServers => {
            node.servers = 2;
            Feature::FiniteBuffer
        }
        Feature::FiniteBuffer => {
            node.buffer = Buffer::packets(2);
            Feature::Background
        }
        Feature::Background => {
            node.background.push(other.into());
            Feature::SeveralFlows
        }
        Feature::SeveralFlows => {
            add_flow(system, other, vec![0]);
            Feature::UpstreamTraffic
        }
        Feature::UpstreamTraffic => {
            // The flow itself takes a detour, which smooths its arrivals.
            system.nodes.push(Node::new("before", Service::Time(Distribution::constant(3.0))));
            system.flows[0].path.insert(0, system.nodes.len() - 1);
            Feature::MixedService
        }
        Feature::MixedService => {
            system.flows[0].traffic.service = OwnService::Everywhere(Distribution::constant(1.0));
            Feature::CriticalLoad
        }
        Feature::CriticalLoad => {
            node.background = vec![critical];
            Feature::Overload
        }
        Feature::Overload => {
            node.background = vec![overload];
            return None;
        }
        Feature::Unknown => unreachable!("no system has it"),
    })
}

/// Plain FIFO systems with a mean service time of 2, which between them draw a value from every solver.
fn plain_systems() -> Vec<System> {
    let gamma = Source::Renewal { gap: Law::Gamma { shape: 4.0, scale: 1.25 }.into() };
    let slots = Source::Renewal { gap: Law::Discrete { values: vec![1.0, 9.0], probs: vec![0.5, 0.5] }.into() };
    let (poisson, constant) = (memoryless(Time::Continuous, 0.2), Distribution::constant(2.0));
    let kinds = [
        (Time::Continuous, poisson.clone(), exponential(2.0)),
        (Time::Continuous, poisson, constant.clone()),
        (Time::Continuous, gamma, constant.clone()),
        (Time::Slotted, slots, constant.clone()),
        (Time::Slotted, Source::Batch { size: Law::Poisson { mean: 0.2 }.into() }, constant),
    ];
    let systems = kinds
        .iter()
        .flat_map(|(time, source, service)| [1, 2].map(|nodes| series(*time, source.clone(), service.clone(), nodes)));
    systems.collect()
}

#[test]
fn no_solver_gives_a_feature_the_wait_of_plain_fifo() {
    let (metric, mut compared) = (Metric::Of(Statistic::Mean, Wait), 0);
    for mut plain in plain_systems() {
        let mut next = Some(Feature::Trace);
        let alone = plain.clone();
        plain.nodes[0].background.push(memoryless(plain.time, 0.1).into());
        while let Some(feature) = next {
            // Order and differences of service need two streams.
            let plain = if matches!(
                feature,
                Feature::Priority | Feature::Preemptive | Feature::FairQueueing | Feature::MixedService
            ) {
                &plain
            } else {
                &alone
            };
            let mut changed = plain.clone();
            next = add(feature, &mut changed);
            assert!(SystemView::new(&changed).nodes[0].has(feature) && !SystemView::new(plain).nodes[0].has(feature));
            let (before, after) = (ask(plain, metric).predictions, ask(&changed, metric).predictions);
            // The convolution takes any arrivals for Poisson, and says so by its kind.
            for new in after.iter().filter(|it| it.kind == Kind::Exact || feature != Feature::Trace) {
                // These leave the mean wait as it is, and so does sharing if service is exponential.
                let keeps_mean = matches!(feature, Feature::Lifo | Feature::LinkLoss)
                    || (feature == Feature::ProcessorSharing && SystemView::new(plain).nodes[0].service_rate.is_some());
                for old in before.iter().filter(|old| old.kind == new.kind && !keeps_mean) {
                    assert!((new.value / old.value - 1.0).abs() > 1e-3, "{feature:?}: {new:?} is {old:?}");
                    compared += 1;
                }
            }
            // What these do change.
            let changes = match feature {
                Feature::Lifo | Feature::ProcessorSharing => Some(Metric::Of(Statistic::Sd, Wait)),
                Feature::LinkLoss => Some(Metric::Throughput),
                _ => None,
            };
            if let Some(metric) = changes {
                let old = exact_values(&ask(plain, metric));
                let is_new = |new: &f64| old.iter().all(|old| (new / old - 1.0).abs() > 1e-3);
                assert!(exact_values(&ask(&changed, metric)).iter().all(is_new), "{feature:?}: {metric:?}");
            }
            let has_no_steady_state = matches!(feature, Feature::CriticalLoad | Feature::Overload);
            assert!(!has_no_steady_state || after.is_empty(), "{feature:?}: {after:?}");
        }
    }
    assert!(compared > 100, "{compared}");
}

#[test]
fn every_solver_declines_an_unknown_feature_wherever_it_bears() {
    let mut systems = plain_systems();
    for feature in [Feature::FiniteBuffer, Feature::Background, Feature::CriticalLoad] {
        systems.extend(plain_systems().into_iter().map(|mut system| (add(feature, &mut system), system).1));
    }
    let mut ranked = systems[0].clone();
    [Feature::Background, Feature::Priority].iter().for_each(|&feature| _ = add(feature, &mut ranked));
    let mut lossy_slots = series(Time::Slotted, memoryless(Time::Slotted, 0.5), Distribution::constant(1.0), 1);
    lossy_slots.nodes[0].buffer = Buffer::packets(3);
    let periodic =
        series(Time::Continuous, Source::Periodic { period: 3.0, phase: None }, Distribution::constant(2.0), 1);
    // Another flow crosses a node of its own before it joins the path.
    let mut joined = systems[1].clone();
    joined.nodes.push(joined.nodes[0].clone());
    add_flow(&mut joined, memoryless(Time::Continuous, 0.1), vec![2, 1]);
    systems.extend([ranked, lossy_slots, periodic, joined]);
    let with = |mut system: System, features: &[Feature]| {
        features.iter().for_each(|&feature| _ = add(feature, &mut system));
        system
    };
    let erlang = || Law::Gamma { shape: 2.0, scale: 1.0 }.into();
    let renewal = Source::Renewal { gap: erlang() };
    systems.extend([
        with(systems[0].clone(), &[Feature::ClassBuffers]),
        with(systems[0].clone(), &[Feature::LinkLoss]),
        with(systems[2].clone(), &[Feature::SeveralServers]),
        with(systems[2].clone(), &[Feature::Background, Feature::MixedService, Feature::FiniteBuffer]),
        with(series(Time::Continuous, renewal.clone(), exponential(2.0), 1), &[Feature::SeveralServers]),
        with(series(Time::Continuous, renewal, erlang(), 1), &[Feature::SeveralServers]),
    ]);
    for feature in [Feature::ProcessorSharing, Feature::Lifo, Feature::InfiniteServers, Feature::Closed] {
        systems.push(with(systems[0].clone(), &[feature]));
    }
    let mut impatient = systems[0].clone();
    impatient.nodes[0].max_wait = Some(exponential(3.0));
    let mut saturated = with(systems[2].clone(), &[Feature::Background, Feature::FairQueueing]);
    saturated.nodes[0].background[0].source = memoryless(Time::Continuous, 2.0);
    saturated.nodes[0].buffer = Buffer::PerClass(vec![Capacity::Packets(200); 2]);
    systems.extend([impatient, saturated, with(systems[0].clone(), &[Feature::Background, Feature::Preemptive])]);
    let call = Source::Periodic { period: 5.0, phase: None };
    let (calls, mut limited) = (series(Time::Continuous, call, Distribution::constant(1.0), 1), systems[2].clone());
    limited.nodes[0].max_wait = Some(Distribution::constant(1.0));
    let mut shaped = with(systems[2].clone(), &[Feature::TokenBucket]);
    shaped.nodes[0].service = Service::Time(Distribution::constant(0.0));
    let mut policed = shaped.clone();
    policed.nodes[0].token_bucket.as_mut().unwrap().drops = true;
    systems.extend([
        with(calls.clone(), &[Feature::Copies]),
        with(calls.clone(), &[Feature::Background, Feature::Priority]),
        with(calls, &[Feature::Background, Feature::FiniteBuffer]),
        limited,
        shaped,
        policed,
    ]);

    let means = [Wait, Delay, AbsIpdv, Interdeparture, LossRun].map(|quantity| Metric::Of(Statistic::Mean, quantity));
    let others = [
        Metric::Loss,
        Metric::Of(Statistic::Sd, Delay),
        Metric::Of(Statistic::Probability(Relation::Above, 1.0), Wait),
    ];
    let occupancy = Metric::Of(Statistic::Mean, Occupancy);
    let of_nodes = [Metric::Utilization, occupancy, Metric::LittleRatio, Metric::WaitingWork, Metric::ClassShare(0)];
    let mut answering = BTreeSet::new();
    for system in &systems {
        let questions: Vec<_> = means.iter().chain(&others).map(|&metric| question(system, metric)).collect();
        let of_node = |node| of_nodes.map(|metric| Question { subject: Subject::Node(node), metric });
        let gives_value = |solvers: &[_], view: &SystemView, questions: &[Question]| {
            dispatch(solvers, view, questions).iter().any(|findings| !findings.predictions.is_empty())
        };
        let of_source = [
            Question { subject: Subject::Source(0), metric: Metric::OfferedRate },
            Question { subject: Subject::Flow { flow: 0, hops: 1 }, metric: Metric::Of(Statistic::Sd, Interarrival) },
        ];
        for index in 0..SOLVERS.len() {
            let all = [&questions[..], &of_source, &of_node(0)].concat();
            if !answering.contains(&index) && gives_value(&SOLVERS[index..=index], &SystemView::new(system), &all) {
                answering.insert(index);
            }
        }
        for node in 0..system.nodes.len() {
            let mut view = SystemView::new(system);
            view.nodes[node].features.insert(Feature::Unknown);
            assert!(
                !gives_value(&SOLVERS, &view, &[&questions[..], &of_node(node)].concat()),
                "node {node} of {system:?}"
            );
        }
        let mut view = SystemView::new(system);
        let mut source = crate::analytic::view::SourceView::new(&system.flows[0].traffic);
        source.features.insert(Feature::Unknown);
        view.sources[0] = source.into();
        assert!(!gives_value(&SOLVERS, &view, &of_source), "the source of {system:?}");
    }
    assert_eq!(answering, (0..SOLVERS.len()).collect(), "a solver answers none of these systems, so add one for it");
}
