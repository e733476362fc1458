//! Whole distributions under non-preemptive priority.

use super::*;

const MODEL: &str = "mg1-priority";

/// Poisson classes as (rate, service, priority). The first is the one asked about.
fn classes(classes: &[(f64, &str, u32)], keys: &str) -> String {
    let (rate, service, priority) = classes[0];
    let other = |&(rate, service, priority): &(f64, &str, u32)| {
        format!("{{ type = 'poisson', rate = {rate}, service = {service}, priority = {priority} }}")
    };
    let background: Vec<_> = classes[1..].iter().map(other).collect();
    let node =
        format!("[[node]]\nservice = {service}\ndiscipline = 'priority'\nbackground = [{}]", background.join(", "));
    format!("{}{node}\n{keys}", flow(&poisson(rate), &format!("priority = {priority}")))
}

#[test]
fn the_top_class_at_exponential_servers_has_an_exponential_wait() {
    for servers in [1.0, 20.0] {
        let keys = format!("servers = {servers}");
        let scenario = classes(&[(0.3 * servers, EXPONENTIAL, 0), (0.5 * servers, EXPONENTIAL, 1)], &keys);
        let waiting = value(&scenario, "cobham", "P(wait>0)");
        for depth in [0.01, 1.0, 12.0, 28.0] {
            let x = depth / (0.7 * servers);
            let tail = &answers(&scenario, MODEL, &[&format!("P(wait>{x})")])[0];
            let (want, error) = (waiting * f64::exp(-depth), tail.error.unwrap());
            assert!((tail.value - want).abs() <= error && error < 1e-6 * want, "{tail:?} is not {want}");
        }
    }
}

#[test]
fn a_class_that_is_all_but_alone_waits_as_under_fifo() {
    let metrics = ["P(wait>1)", "P(wait>2.5)", "P(wait>20)", "p99(wait)", "p99(delay)", "P(pdv>3)"];
    for priority in [0, 2] {
        let ranked = classes(&[(0.6, CONSTANT, 1), (1e-14, CONSTANT, priority)], "");
        assert_same((&ranked, MODEL), (&queue(&poisson(0.6), CONSTANT, "capacity = 300"), "map-g-1-k"), &metrics);
    }
}

/// At an exponential server the lowest class, if it is rare, waits for a busy period begun by an M/M/1 workload. The
/// values integrate that busy period's spectral density.
#[test]
fn the_far_tail_of_a_busy_period_keeps_its_digits() {
    let load: f64 = 0.5;
    let scenario = classes(&[(1e-14, EXPONENTIAL, 1), (load, EXPONENTIAL, 0)], "");
    for x in [0.5, 10.0, 250.0] {
        let term = |step: u32| {
            let angle = std::f64::consts::PI * f64::from(step) / 2000.0;
            let rate = 1.0 + load - 2.0 * load.sqrt() * angle.cos();
            2.0 * load * (1.0 - load) * (angle.sin() / rate).powi(2) * (-rate * x).exp() / 2000.0
        };
        let want: f64 = (1..2000).map(term).sum();
        let tail = &answers(&scenario, MODEL, &[&format!("P(wait>{x})")])[0];
        let error = tail.error.unwrap();
        assert!((tail.value - want).abs() <= error && error < 1e-6 * want, "{tail:?} is not {want}");
    }
}

#[test]
fn the_tail_integrates_to_cobhams_mean() {
    for priority in [0, 2, 4] {
        let scenario = classes(&[(0.1, TWO_VALUES, priority), (0.15, UNIFORM, 1), (0.1, CONSTANT, 3)], "");
        let integral = integral_of_tail(&scenario, MODEL, 0.35, 40.0);
        assert_close(integral, value(&scenario, "cobham", "mean(wait)"), 2e-5);
    }
}
