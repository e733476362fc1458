//! Criterion benches of the samplers, the engines and the solvers: `cargo bench --features internals --bench parts`.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lindley::internals::model::Law;
use lindley::internals::sim::{self, Clock, Probe, Role, Sampler, Signal, Simulator, Streams};
use lindley::internals::{scenario, stats};
use lindley::{Engine, Options, Scenario};

const SCENARIOS: [(&str, &str); 4] = [
    ("ipp", include_str!("scenarios/ipp.toml")),
    ("buffer", include_str!("scenarios/buffer.toml")),
    ("path", include_str!("scenarios/path.toml")),
    ("general", include_str!("scenarios/general.toml")),
];

fn samplers(criterion: &mut Criterion) {
    let laws = [
        ("exponential", Law::Exponential { rate: 1.0 }),
        ("hyperexponential", Law::Hyperexponential { probs: vec![0.9, 0.1], rates: vec![1.0, 0.1] }),
        ("gamma", Law::Gamma { shape: 2.0, scale: 1.0 }),
        ("lognormal", Law::Lognormal { mu: 0.0, sigma: 1.0 }),
        ("weibull", Law::Weibull { shape: 0.5, scale: 1.0 }),
        ("pareto", Law::Pareto { shape: 2.5, scale: 1.0 }),
        ("geometric", Law::Geometric { mean: 3.0 }),
        ("binomial", Law::Binomial { n: 32, p: 0.25 }),
    ];
    let mut group = criterion.benchmark_group("sampler");
    group.throughput(Throughput::Elements(1024));
    for (name, law) in laws {
        let mut sampler = Sampler::new(&law.into(), Clock::PLAIN, Streams::new(1, 0).get(Role::Service { node: 0 }));
        group.bench_function(name, |bencher| bencher.iter(|| black_box(sampler.take(1024))[0]));
    }
}

fn engines(criterion: &mut Criterion) {
    const PACKETS: u64 = 10_000;
    for (engine, group) in [(Engine::Auto, "kernel"), (Engine::Calendar, "calendar")] {
        let mut group = criterion.benchmark_group(group);
        for (name, text) in SCENARIOS {
            let system = scenario::first_system(text);
            let signal = Signal::Throughput { flow: 0, hops: system.nodes.len() };
            let mut simulator =
                Simulator::new(&system, &[Probe { signal, spec: stats::AccumulatorSpec::Sum }], engine, 1, 0);
            group.throughput(Throughput::Elements((PACKETS as f64 * sim::work_per_packet(&system)) as u64));
            group.bench_function(name, |bencher| bencher.iter(|| simulator.measure(PACKETS, &|_| true)));
        }
    }
}

fn solvers(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("solve");
    group.sample_size(10);
    for (name, text) in SCENARIOS {
        let scenario = Scenario::from_toml(text).expect("the scenario is valid");
        group.bench_function(name, |bencher| bencher.iter(|| lindley::solve(&scenario, &Options::default())));
    }
}

criterion_group!(benches, samplers, engines, solvers);
criterion_main!(benches);
