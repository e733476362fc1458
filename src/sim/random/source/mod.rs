//! An arrival process for each kind of source.

mod batch;
mod instants;
mod map;
mod on_off;
mod periodic;
mod poisson;
mod process;
mod renewal;
mod ssmp;
mod superposition;
mod trace;

pub use process::ArrivalProcess;

use self::batch::Batch;
use self::periodic::Periodic;
use self::poisson::Poisson;
use self::renewal::Renewal;
use self::ssmp::Ssmp;
use self::superposition::Superposition;
use self::trace::Replay;
use crate::model::{Distribution, Law, Recording, Source};
use crate::sim::clock::Clock;

pub fn process(source: &Source, clock: Clock) -> Box<dyn ArrivalProcess> {
    match source {
        Source::Poisson { rate } => Box::new(Poisson::new(*rate, clock)),
        Source::Periodic { period, phase: Some(phase) } => Box::new(Periodic::new(*period, *phase, clock)),
        Source::Periodic { period, phase: None } => Box::new(Renewal::new(&Distribution::constant(*period), clock)),
        // The tail of a phase-type gap, which a renewal source starts from, is slow to compute.
        Source::Renewal { gap: gap @ Distribution { law: Law::PhaseType(_), .. } } => match source.as_map(usize::MAX) {
            Some(map) => Box::new(map::walk(&map, clock)),
            None => Box::new(Renewal::new(gap, clock)),
        },
        Source::Renewal { gap } => Box::new(Renewal::new(gap, clock)),
        // An IPP's gaps are hyperexponential, and drawing those is quicker than following its phase.
        Source::Map(map) => match source.as_renewal().filter(|gap| !matches!(gap.law, Law::PhaseType(_))) {
            Some(gap) => Box::new(Renewal::new(&gap, clock)),
            None => Box::new(map::walk(map, clock)),
        },
        Source::Ssmp { transitions, gaps } => Box::new(Ssmp::new(transitions, gaps, clock)),
        &Source::Batch { size: Distribution { law: Law::Poisson { mean }, scale: 1.0, shift: 0.0, .. } } => {
            Box::new(Poisson::new(mean, clock))
        }
        Source::Batch { size } => Box::new(Batch::new(size)),
        Source::OnOff { .. } | Source::Burst { .. } | Source::Copies { .. } => {
            Box::new(Superposition::new(source, clock))
        }
        // Its packets are events of the engine, so none is listed ahead.
        Source::Closed { .. } => {
            Box::new(Replay::new(Recording { gaps: Vec::new(), ..Recording::default() }.into(), clock))
        }
        Source::Trace(recording) => Box::new(Replay::new(recording.clone(), clock)),
    }
}
