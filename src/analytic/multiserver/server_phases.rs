//! Busy servers with phase-type service. They are alike, so their state is how many of them are in each phase.

use std::collections::BTreeMap;

use crate::model::PhaseType;
use crate::numerics::sparse::Sparse;

/// The rates out of each state of a number of busy servers.
pub struct BusyServers {
    pub states: usize,
    /// A service changes phase.
    pub moves: Sparse,
    /// A service ends, which leaves one busy server fewer.
    pub ends: Sparse,
    /// The probabilities with which one busy server fewer become these, when a service starts.
    pub starts: Sparse,
}

/// How many states so many `servers` have, with so many `phases` each.
pub fn count_states(servers: usize, phases: usize) -> f64 {
    (1..phases).fold(1.0, |ways, more| ways * (servers + more) as f64 / more as f64)
}

/// For each number of busy servers from none to `servers`.
pub fn by_number_busy(service: &PhaseType, servers: usize) -> Vec<BusyServers> {
    let (phases, exits) = (service.alpha.len(), service.exits());
    let mut fewer = BTreeMap::from([(vec![0; phases], 0)]);
    let (moves, ends, starts) = Default::default();
    let mut all = vec![BusyServers { states: 1, moves, ends, starts }];
    for _ in 0..servers {
        let mut numbers = BTreeMap::new();
        let (mut moves, mut ends, mut starts) = (Vec::new(), Vec::new(), Vec::new());
        // Each state is reached from one with a busy server fewer, once for each phase that the extra one can be in.
        for (others, &before) in &fewer {
            let mut with_one_in = |phase: usize| {
                let (mut counts, next): (Vec<usize>, _) = (others.clone(), numbers.len());
                counts[phase] += 1;
                *numbers.entry(counts).or_insert(next)
            };
            let states: Vec<usize> = (0..phases).map(&mut with_one_in).collect();
            for (phase, &state) in states.iter().enumerate() {
                let alike = (others[phase] + 1) as f64;
                starts.push((before, state, service.alpha[phase]));
                ends.push((state, before, alike * exits[phase]));
                let others = (0..phases).filter(|&to| to != phase);
                moves.extend(others.map(|to| (state, states[to], alike * service.generator[(phase, to)])));
            }
        }
        let [moves, ends, starts] = [moves, ends, starts].map(Sparse::from_iter);
        all.push(BusyServers { states: numbers.len(), moves, ends, starts });
        fewer = numbers;
    }
    all
}
