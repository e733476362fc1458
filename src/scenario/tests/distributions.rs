use super::*;
use crate::model::{Distribution, Law, Rounding, Service};
use crate::numerics::quadrature::integrate;

fn service_in(time: &str, law: &str) -> Distribution {
    match point(&format!("time = '{time}'\n{FLOW}[[node]]\nservice = {{ {law} }}")).system.nodes.remove(0).service {
        Service::Time(law) => law,
        Service::Link { .. } => unreachable!(),
    }
}

fn service(law: &str) -> Distribution {
    service_in("continuous", law)
}

/// The mean and sd from the tail alone, which shares no formula with the fits.
fn integrated_moments(law: &Distribution) -> (f64, f64) {
    let mut cuts: Vec<_> = (-120..=400).map(|step| 2f64.powf(f64::from(step) / 4.0)).collect();
    cuts.extend([0.0, law.least()]);
    cuts.sort_by(f64::total_cmp);
    let mean = integrate(|x| law.tail(x), &cuts, 1e-12).value;
    (mean, (integrate(|x| 2.0 * x * law.tail(x), &cuts, 1e-12).value - mean * mean).sqrt())
}

#[test]
fn the_moments_typed_are_the_moments_obtained() {
    let any = &[0.05, 0.35, 1.0, 1.5][..];
    for (family, ratios) in [
        ("gamma", any),
        ("weibull", any),
        ("lognormal", any),
        ("pareto", any),
        ("truncated_normal", &[0.05, 0.35, 0.9, 0.99]),
        ("hyperexponential", &[1.0, 1.5, 30.0]),
    ] {
        for ratio in ratios {
            for spread in [format!("sd = {}", 3.0 * ratio), format!("scv = {}", ratio * ratio)] {
                let (mean, sd) = integrated_moments(&service(&format!("type = '{family}', mean = 3, {spread}")));
                assert_close(mean, 3.0, 1e-8);
                assert_close(sd, 3.0 * ratio, 1e-5);
            }
        }
    }
}

#[test]
fn each_family_has_its_textbook_mean_and_variance() {
    let pi = std::f64::consts::PI;
    for (law, mean, variance) in [
        ("type = 'exponential', rate = 4", 0.25, 0.0625),
        ("type = 'exponential', mean = 4, shift = 1", 5.0, 16.0),
        ("type = 'erlang', k = 4, mean = 2", 2.0, 1.0),
        ("type = 'hyperexponential', probs = [0.5, 0.5], rates = [1, 0.5]", 1.5, 2.75),
        ("type = 'phase_type', alpha = [1, 0], generator = [[-1, 1], [0, -0.5]]", 3.0, 5.0),
        ("type = 'gamma', shape = 2, scale = 3", 6.0, 18.0),
        ("type = 'weibull', shape = 0.5, scale = 3", 6.0, 180.0),
        ("type = 'pareto', shape = 3, scale = 2, shift = -2", 1.0, 3.0),
        ("type = 'lognormal', mu = 0, sigma = 'sqrt(2*ln(2))'", 2.0, 12.0),
        ("type = 'truncated_normal', mu = 0, sigma = 1", (2.0 / pi).sqrt(), 1.0 - 2.0 / pi),
        ("type = 'uniform', min = '1 ms', max = '7 ms'", 4e-3, 3e-6),
        ("type = 'geometric', mean = 4, min = 0", 4.0, 20.0),
        ("type = 'geometric', mean = 4, min = 1, shift = 2, unit = 'ms'", 6e-3, 12e-6),
        ("type = 'binomial', n = 1e1, p = '30%'", 3.0, 2.1),
        ("type = 'bernoulli', p = 0.25", 0.25, 0.1875),
        ("type = 'poisson', mean = 3", 3.0, 3.0),
        ("type = 'discrete', values = [6, 2], probs = [0.4, 0.6]", 3.6, 3.84),
    ] {
        assert_close(service(law).mean(), mean, 1e-12);
        assert_close(service(law).variance(), variance, 1e-12);
    }
}

#[test]
fn degenerate_laws_take_their_plainest_form() {
    for law in [
        "type = 'gamma', mean = 2, sd = 0",
        "type = 'truncated_normal', mu = 2, sigma = 0",
        "type = 'uniform', min = 2, max = 2",
        "type = 'binomial', n = 2, p = 1",
        "type = 'geometric', mean = 1, min = 1, shift = 1",
        "type = 'discrete', values = [2, 5, 2], probs = [0.5, 0, 0.5]",
    ] {
        assert_eq!(service(law), Distribution::constant(2.0), "{law}");
    }
    for law in [
        "type = 'erlang', k = 1, mean = 2",
        "type = 'weibull', mean = 2, scv = 1",
        "type = 'hyperexponential', mean = 2, scv = 1",
        "type = 'phase_type', alpha = [1], generator = [[-0.5]]",
    ] {
        assert_eq!(service(law), Law::Exponential { rate: 0.5 }.into(), "{law}");
    }
}

#[test]
fn rounding_stays_on_continuous_laws_and_is_worked_into_discrete_ones() {
    let slotted = |law| service_in("slotted", law);
    assert_eq!(slotted("type = 'exponential', mean = 3, round = 'up'").rounding, Some(Rounding::Up));
    assert_eq!(slotted("type = 'gamma', mean = 2.5, sd = 0, round = 'nearest'"), Distribution::constant(3.0));
    assert_eq!(slotted("type = 'deterministic', value = '0.1*3*10', round = 'up'"), Distribution::constant(3.0));
    assert_eq!(
        slotted("type = 'discrete', values = [3, 0.5, 0.75], probs = [0.5, 0.25, 0.25], round = 'up'"),
        Law::Discrete { values: vec![1.0, 3.0], probs: vec![0.5, 0.5] }.into()
    );
}

#[test]
fn a_count_of_a_size_counts_bytes() {
    let text =
        format!("{FLOW}size = {{ type = 'geometric', mean = '500 B', min = 1 }}\n[[node]]\nlink_rate = '1 Mbps'");
    let size = point(&text).system.flows.remove(0).traffic.size.unwrap();
    assert_eq!((size.mean(), size.least()), (4000.0, 8.0));
}
