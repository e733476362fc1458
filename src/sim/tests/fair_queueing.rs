//! WFQ against the fluid server that it follows.

use super::recording_engine;
use crate::scenario::first_system;
use crate::sim::Engine;

const WEIGHTS: [f64; 3] = [1.0, 2.0, 5.0];
const LARGEST: f64 = 9.0;

/// When each packet of each class finishes under generalised processor sharing, at a rate of 1.
fn fluid_finishes(classes: &[Vec<(f64, f64)>]) -> Vec<Vec<f64>> {
    let (mut finishes, mut served, mut now) = (vec![Vec::new(); classes.len()], vec![0.0; classes.len()], 0.0);
    loop {
        let heads = (0..classes.len()).filter_map(|class| Some((class, *classes[class].get(finishes[class].len())?)));
        let (busy, idle): (Vec<_>, Vec<_>) = heads.partition(|&(_, (sent, _))| sent <= now);
        let weight: f64 = busy.iter().map(|&(class, _)| WEIGHTS[class]).sum();
        let ends = busy.iter().map(|&(class, (_, size))| now + (size - served[class]) * weight / WEIGHTS[class]);
        let Some(next) = ends.chain(idle.iter().map(|&(_, (sent, _))| sent)).reduce(f64::min) else { return finishes };
        for (class, (_, size)) in busy {
            served[class] += (next - now) * WEIGHTS[class] / weight;
            if served[class] > size - 1e-9 {
                finishes[class].push(next);
                served[class] = 0.0;
            }
        }
        now = next;
    }
}

/// The most that a packet leaves later than it would leave the fluid server.
fn lateness(rule: &str) -> f64 {
    let flow = |class: usize| {
        let size = format!("size = {{ type = 'uniform', min = 1, max = {LARGEST} }}");
        format!("[[flow]]\narrivals = {{ type = 'poisson', rate = 0.06 }}\nclass = {class}\n{size}\n")
    };
    let system = first_system(&format!("{}{}{}[[node]]\nlink_rate = 1\n{rule}", flow(0), flow(1), flow(2)));
    let (mut engine, mut observations) = recording_engine(&system, Engine::Auto);
    engine.advance(3000, &mut observations).unwrap();
    let sent =
        observations.flows.iter().map(|flow| flow.sent.iter().flatten().map(|it| (it.0, it.1.unwrap())).collect());
    let sent: Vec<Vec<_>> = sent.collect();
    let mut latest = f64::MIN;
    for ((flow, sent), fluid) in observations.flows.iter().zip(&sent).zip(fluid_finishes(&sent)) {
        let delays = flow.hops[0].delay.as_ref().unwrap();
        assert!(delays.len() > 2000);
        latest = delays
            .iter()
            .zip(sent)
            .zip(fluid)
            .map(|((delay, sent), fluid)| sent.0 + delay - fluid)
            .fold(latest, f64::max);
    }
    latest
}

/// Parekh and Gallager's theorem 1.
#[test]
fn no_packet_is_later_than_in_the_fluid_system_by_more_than_the_largest_packet() {
    let late = lateness(&format!("discipline = 'wfq'\nweights = {WEIGHTS:?}"));
    assert!(late > 0.0 && late <= LARGEST, "{late}");
    assert!(lateness("") > LARGEST, "FIFO must not keep the bound");
}
