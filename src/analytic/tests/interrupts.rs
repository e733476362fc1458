//! A stop ends each kind of long computation, and leaves no value.

use std::cell::Cell;
use std::rc::Rc;

use super::*;
use crate::analytic::solve_interruptibly;

/// An MMPP whose phases form a ring.
fn mmpp(phases: usize, rate: f64) -> Source {
    let ring = Matrix::from_fn(phases, phases, |from, to| f64::from(to == (from + 1) % phases) - f64::from(to == from));
    let rates: Vec<_> = (0..phases).map(|phase| rate * (2 * phase + 1) as f64 / phases as f64).collect();
    Source::Map(Map::modulated(&(ring * 0.1), &rates))
}

#[test]
fn a_stop_in_mid_computation_is_the_last_check() {
    let tagged = series(Time::Continuous, mmpp(24, 0.9), exponential(1.0), 1);
    let mut lossy = tagged.clone();
    lossy.nodes[0].buffer = Buffer::packets(2000);
    let heavy = Source::Renewal { gap: Law::Lognormal { mu: 0.0, sigma: 1.0 }.into() };
    let slots = Source::Batch { size: Law::Poisson { mean: 0.0199 }.into() };
    let percentile = |quantity| Metric::Of(Statistic::Percentile(0.999), quantity);
    for (system, metric) in [
        (tagged.clone(), percentile(Interdeparture)),
        (tagged, percentile(Ipdv(1))),
        (lossy, Metric::FecLoss { data: 50, repair: 5 }),
        (series(Time::Continuous, heavy.clone(), exponential(1.0), 1), percentile(AbsIpdv)),
        (series(Time::Continuous, heavy, Distribution::constant(1.5), 1), percentile(Wait)),
        (series(Time::Slotted, slots, Distribution::constant(50.0), 1), percentile(Wait)),
    ] {
        const CHECKS: u32 = 40;
        let checks = Rc::new(Cell::new(0));
        let counter = checks.clone();
        let is_stopped = move || counter.replace(counter.get() + 1) >= CHECKS;
        let findings = solve_interruptibly(&system, &[question(&system, metric)], is_stopped).remove(0);
        assert_eq!((checks.get(), findings.predictions), (CHECKS + 1, Vec::new()), "{metric:?}");
        assert_eq!(findings.obstacle.unwrap(), "solving was interrupted");
    }
}
