//! Offered rates, and a server that is offered exactly as much as it can do.

use super::{ENGINES, measure};
use crate::model::Quantity;
use crate::scenario::first_system;
use crate::sim::Signal;

#[test]
fn each_source_is_seen_to_offer_its_rate_whatever_is_lost() {
    let system = first_system(
        "[[flow]]\narrivals = { type = 'poisson', rate = 2 }\npath = ['b', 'a']\n\
         [[node]]\nname = 'a'\nservice = { type = 'exponential', rate = 1 }\ncapacity = 2\n\
         background = [{ type = 'poisson', rate = 0.5 }, { type = 'periodic', period = 0.3, phase = 0 }]\n\
         [[node]]\nname = 'b'\nservice = { type = 'exponential', rate = 1 }\ncapacity = 3\npropagation = 40\n\
         background = [{ type = 'periodic', period = 0.7, phase = 0.1 }]",
    );
    let signals = [0, 1, 2, 3].map(|source| Signal::Offered { source });
    for engine in ENGINES {
        let expected = [(2.0, true), (0.5, true), (1.0 / 0.3, false), (1.0 / 0.7, false)];
        for ((rate, time), (expected, is_poisson)) in
            measure(&system, engine, &signals, 500, 40_000).into_iter().zip(expected)
        {
            let bound = if is_poisson { 4.5 * f64::sqrt(expected / time) } else { 1.0 / time };
            assert!(time > 19_000.0 && (rate - expected).abs() <= bound, "{engine:?}: {rate}, not {expected}");
        }
    }
}

#[test]
fn a_regular_queue_at_a_load_of_exactly_one_never_waits() {
    let service = |time: &str| format!("[[node]]\nservice = {{ type = 'deterministic', value = {time} }}");
    let cases = [
        format!("arrivals = {{ type = 'periodic', period = 0.1 }}\n{}", service("0.1")),
        format!("arrivals = {{ type = 'periodic', period = 0.7, phase = 0.123 }}\n{}", service("0.7")),
        format!("arrivals = {{ type = 'periodic', period = '20 ms' }}\n{}\nrepeat = 3", service("'0.02 s'")),
        format!(
            "arrivals = {{ type = 'renewal', gap = {{ type = 'deterministic', value = 0.3 }} }}\n{}",
            service("0.3")
        ),
        "arrivals = { type = 'periodic', period = '20 ms' }\nsize = '160 B'\n[[node]]\nlink_rate = '64 kbit/s'".into(),
    ];
    for (case, engine) in cases.iter().flat_map(|case| ENGINES.map(|engine| (case, engine))) {
        let system = first_system(&format!("[[flow]]\n{case}"));
        let wait = Signal::Of { flow: 0, hops: system.nodes.len(), quantity: Quantity::Wait };
        assert_eq!(measure(&system, engine, &[wait], 0, 200_000), [(0.0, 200_000.0)], "{engine:?}: {case}");
    }
}
