//! Every sampler and source, from the text that a user types to the draws.

use super::{ArrivalTimes, Role, Sampler, Streams};
use crate::model::{Distribution, Service, System};
use crate::scenario::first_system;
use crate::sim::clock::Clock;
use crate::stats::BatchMeans;

const DRAWS: usize = 200_000;

fn system(time: &str, arrivals: &str, service: &str) -> System {
    let text = format!("time = '{time}'\n[[flow]]\narrivals = {{ {arrivals} }}\n[[node]]\nservice = {{ {service} }}");
    first_system(&text)
}

/// Within 4.5 standard errors, taken from 100 batches so that correlated draws are judged fairly too.
fn assert_mean(values: impl Iterator<Item = f64>, expected: f64, what: &str) {
    let values: Vec<_> = values.collect();
    let means: Vec<_> =
        values.chunks_exact(values.len() / 100).map(|it| it.iter().sum::<f64>() / it.len() as f64).collect();
    let (mean, spread) = BatchMeans::plain(&means);
    assert!((mean - expected).abs() <= 4.5 * spread.error + 1e-9, "{what}: {mean} ± {}, not {expected}", spread.error);
}

fn assert_moments(values: &[f64], mean: f64, variance: f64, what: &str) {
    assert_mean(values.iter().copied(), mean, &format!("mean of {what}"));
    assert_mean(values.iter().map(|value| (value - mean).powi(2)), variance, &format!("variance of {what}"));
}

/// Kolmogorov and Smirnov's distance, which passes 2.5/√n once in 100,000 samples.
fn assert_law(mut values: Vec<f64>, law: &Distribution, what: &str) {
    values.sort_by(f64::total_cmp);
    let count = values.len() as f64;
    for &value in values.iter().step_by(97) {
        let share = values.partition_point(|&other| other <= value) as f64 / count;
        assert!(
            (share - law.cdf(value)).abs() < 2.5 / count.sqrt(),
            "{what} at {value}: {share}, not {}",
            law.cdf(value)
        );
    }
}

#[test]
fn every_distribution_has_its_law_and_the_moments_typed() {
    let continuous = [
        ("type = 'deterministic', value = 2.5", 2.5, 0.0),
        ("type = 'exponential', rate = 4", 0.25, 0.0625),
        ("type = 'exponential', mean = 4, shift = 1", 5.0, 16.0),
        ("type = 'erlang', k = 4, mean = 2", 2.0, 1.0),
        ("type = 'hyperexponential', mean = 2, scv = 5", 2.0, 20.0),
        ("type = 'hyperexponential', probs = [0.5, 0.25, 0.25], rates = [1, 2, 0.25]", 1.625, 9.125 - 1.625 * 1.625),
        ("type = 'phase_type', alpha = [1, 0], generator = [[-2, 1], [0, -1]]", 1.0, 1.0),
        ("type = 'phase_type', alpha = [1, 0], generator = [[-2, 2], [0, -1]]", 1.5, 1.25),
        ("type = 'gamma', shape = 2.5, scale = 2", 5.0, 10.0),
        ("type = 'gamma', mean = 1, sd = 3", 1.0, 9.0),
        ("type = 'gamma', mean = 1, scv = 1e-4", 1.0, 1e-4),
        ("type = 'weibull', mean = 3, sd = 1", 3.0, 1.0),
        ("type = 'weibull', shape = 0.5, scale = 2", 4.0, 80.0),
        ("type = 'pareto', mean = 2, sd = 0.25", 2.0, 0.0625),
        ("type = 'lognormal', mean = 2, sd = 1", 2.0, 1.0),
        ("type = 'truncated_normal', mean = 1, sd = 0.35", 1.0, 0.1225),
        ("type = 'truncated_normal', mean = 1, sd = 0.9", 1.0, 0.81),
        ("type = 'uniform', min = 1, max = 4", 2.5, 0.75),
        ("type = 'discrete', values = [0.1, 0.7], probs = [0.5, 0.5]", 0.4, 0.09),
    ];
    let slotted = [
        ("type = 'geometric', mean = 3, min = 0", 3.0, 12.0),
        ("type = 'geometric', mean = 3, min = 1", 3.0, 6.0),
        ("type = 'binomial', n = 32, p = 0.25", 8.0, 6.0),
        ("type = 'binomial', n = 100000, p = 0.5", 50000.0, 25000.0),
        ("type = 'bernoulli', p = 0.25", 0.25, 0.1875),
        ("type = 'poisson', mean = 0.7, shift = 2", 2.7, 0.7),
        ("type = 'poisson', mean = 300", 300.0, 300.0),
        ("type = 'poisson', mean = 5000", 5000.0, 5000.0),
        ("type = 'discrete', values = [1, 2, 6], probs = [0.5, 0.25, 0.25]", 2.5, 4.25),
        ("type = 'uniform', min = 0, max = 4, round = 'up'", 2.5, 1.25),
        ("type = 'uniform', min = 0, max = 2, round = 'nearest'", 1.0, 0.5),
    ];
    let cases = continuous.map(|case| ("continuous", case)).into_iter().chain(slotted.map(|case| ("slotted", case)));
    for (unit, (time, (typed, mean, variance))) in (0..).zip(cases) {
        let Service::Time(law) = &system(time, "type = 'poisson', rate = 1e-6", typed).nodes[0].service else {
            panic!("a service law was typed");
        };
        let draws =
            Sampler::new(law, Clock::PLAIN, Streams::new(1, unit).get(Role::Service { node: 0 })).take(DRAWS).to_vec();
        assert_moments(&draws, mean, variance, typed);
        assert_law(draws, law, typed);
    }
}

#[test]
fn every_source_has_the_gaps_typed() {
    let cases = [
        ("continuous", "type = 'poisson', rate = 4", 0.25, 0.0625),
        ("continuous", "type = 'periodic', period = 0.5", 0.5, 0.0),
        ("continuous", "type = 'ipp', on_rate = 0.2, scv = 10", 10.0, 1000.0),
        ("continuous", "type = 'ipp', on_rate = 4, on_to_off = 3, off_to_on = 1", 1.0, 2.5),
        // Every second event of a Poisson process, with the phases written twice over.
        (
            "continuous",
            "type = 'map', d0 = [[-1, 1, 0, 0], [0, -1, 0, 0], [0, 0, -1, 1], [0, 0, 0, -1]], \
             d1 = [[0, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0], [1, 0, 0, 0]]",
            2.0,
            2.0,
        ),
        ("continuous", "type = 'mmpp', generator = [[-1, 1], [1, -1]], rates = [1, 3]", 0.5, 9.0 / 28.0),
        (
            "slotted",
            "type = 'ssmp', transitions = [[0.7, 0.3], [0.1, 0.9]], \
             gaps = [{ type = 'deterministic', value = 1 }, { type = 'deterministic', value = 5 }]",
            4.0,
            3.0,
        ),
        ("slotted", "type = 'batch', size = { type = 'bernoulli', p = 0.25 }", 4.0, 12.0),
        ("slotted", "type = 'batch', size = { type = 'deterministic', value = 2 }", 0.5, 0.25),
        ("slotted", "type = 'batch', size = { type = 'discrete', values = [0, 2], probs = [0.5, 0.5] }", 1.0, 2.0),
        // A gap is 0, or geometric with success u = 1 − e^−λ for a share u/λ of the packets.
        ("slotted", "type = 'poisson', rate = 0.5", 2.0, 2.0 * (1.0 + (-0.5f64).exp()) / (1.0 - (-0.5f64).exp()) - 4.0),
    ];
    for (unit, (time, typed, mean, variance)) in (0..).zip(cases) {
        let system = system(time, typed, "type = 'deterministic', value = 1");
        let mut arrivals = ArrivalTimes::new(
            &system.flows[0].traffic.source,
            Clock::new(&system),
            Streams::new(2, unit).get(Role::Arrivals { flow: 0 }),
        );
        let gaps: Vec<_> = arrivals.peek(DRAWS + 1).windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert_moments(&gaps, mean, variance, typed);
    }
}

#[test]
fn the_draws_do_not_depend_on_how_many_are_taken_at_once() {
    let law = crate::model::Law::Gamma { shape: 0.5, scale: 1.0 }.into();
    let sampler = || Sampler::new(&law, Clock::PLAIN, Streams::new(3, 0).get(Role::Service { node: 0 }));
    let mut one_by_one = sampler();
    assert_eq!((0..2000).map(|_| one_by_one.draw()).collect::<Vec<_>>(), sampler().take(2000));
}
