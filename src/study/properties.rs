//! What a system's parameters say about how it must be simulated and read.
//!
//! It is worked out once for a point, since each fact takes a pass over the nodes and a long path has a row for each.

use crate::model::properties::{self, Disturbances, HeavyTails, TimeScales};
use crate::model::{Source, System};
use crate::sim;

/// One chain goes round a joint cycle of up to this many packets of the first flow. A longer one is sampled.
const LONGEST_CYCLE: f64 = 4096.0;

/// How a run gets its independent stretches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    /// Long chains, which see every state of the system in time.
    LongChains,
    /// Regular sources keep their offsets, so many short chains each draw their own.
    ShortChains,
    /// A trace with nothing random beside it.
    SingleReplay,
    /// A trace again and again, with fresh draws of everything else.
    RepeatedReplays,
}

pub struct SystemProperties {
    pub sampling: Sampling,
    pub time_scales: TimeScales,
    pub heavy_tails: HeavyTails,
    pub disturbances: Disturbances,
    /// Packets of all kinds for each of the first flow.
    pub work_per_packet: f64,
    /// How far rounding may move a measured time.
    pub resolution: f64,
    /// Whether nothing is random but the sources' phases.
    pub is_deterministic: bool,
    /// For each node, the longest mean service of any traffic.
    pub services: Vec<f64>,
}

impl SystemProperties {
    pub fn of(system: &System) -> Self {
        let regular: Vec<_> = properties::regular_sources(system).collect();
        let has_fixed_phases = regular.iter().all(|source| matches!(source, Source::Periodic { phase: Some(_), .. }));
        let cycle =
            if regular.len() < 2 { 0.0 } else { sim::joint_cycle(system) * system.flows[0].traffic.source.rate() };
        let sampling = if properties::is_random_replay(system) {
            Sampling::RepeatedReplays
        } else if system.replays_trace() {
            Sampling::SingleReplay
        } else if regular.len() < 2 || (has_fixed_phases && cycle <= LONGEST_CYCLE) {
            Sampling::LongChains
        } else {
            Sampling::ShortChains
        };
        let mut time_scales = TimeScales::of(system, sampling == Sampling::ShortChains);
        if sampling == Sampling::LongChains {
            (time_scales.sources, time_scales.warmup) =
                (time_scales.sources.max(cycle - 1.0), time_scales.warmup + cycle);
        }
        let service = |at: usize| system.traffic_at(at).map(|it| system.nodes[at].mean_service(it)).fold(0.0, f64::max);
        Self {
            sampling,
            time_scales,
            heavy_tails: HeavyTails::of(system),
            disturbances: Disturbances::of(system),
            work_per_packet: sim::work_per_packet(system),
            resolution: sim::resolution(system),
            is_deterministic: properties::is_deterministic(system),
            services: (0..system.nodes.len()).map(service).collect(),
        }
    }

    pub fn replays_trace(&self) -> bool {
        matches!(self.sampling, Sampling::SingleReplay | Sampling::RepeatedReplays)
    }
}
