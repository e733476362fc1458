//! The instants at which one copy of a source sends. Copies share the draws, so each needs only a few bytes of state.

use rand::RngExt;

use super::batch::without_empty_slots;
use super::on_off::OnOff;
use super::periodic::Periodic;
use super::process::ArrivalProcess;
use super::ssmp::Ssmp;
use crate::model::{Distribution, Law, Map, Source};
use crate::sim::clock::Clock;
use crate::sim::random::alias::AliasTable;
use crate::sim::random::distribution::generator;
use crate::sim::random::residual::Residual;
use crate::sim::random::sampler::BufferedGenerator;
use crate::sim::random::stream::Stream;

#[derive(Clone, Copy, Default)]
pub struct CopyState {
    phase: usize,
    on_left: f64,
}

#[derive(Clone)]
pub enum Instants {
    Renewal { gaps: BufferedGenerator, residual: Option<Residual> },
    Phased { start: Periodic, period: f64 },
    Ssmp(Box<Ssmp>),
    Map(MapSteps),
    OnOff(Box<OnOff>),
}

impl Instants {
    pub fn new(source: &Source, clock: Clock) -> Self {
        let renewal = |gap: &Distribution| Self::Renewal {
            gaps: BufferedGenerator::new(generator(gap, clock)),
            residual: Residual::new(gap, clock),
        };
        match source {
            &Source::Periodic { period, phase: Some(phase) } => {
                Self::Phased { start: Periodic::new(period, phase, clock), period: clock.constant(period) }
            }
            Source::Ssmp { transitions, gaps } => Self::Ssmp(Box::new(Ssmp::new(transitions, gaps, clock))),
            Source::Map(map) => Self::Map(MapSteps::new(map, clock)),
            Source::OnOff { period, on, off } => Self::OnOff(Box::new(OnOff::new(*period, on, off, clock))),
            // Every slot is an instant, or every slot that has packets, and the batch is its burst.
            Source::Batch { size } => renewal(&match without_empty_slots(size) {
                Some((mean, _)) => Distribution { shift: 1.0, ..Law::Geometric { mean }.into() },
                None => Distribution::constant(1.0),
            }),
            Source::Renewal { gap } if matches!(gap.law, Law::PhaseType(_)) => {
                source.as_map(usize::MAX).map_or_else(|| renewal(gap), |map| Self::Map(MapSteps::new(&map, clock)))
            }
            Source::Poisson { .. } | Source::Periodic { .. } | Source::Renewal { .. } => {
                renewal(&source.as_renewal().expect("these have independent gaps"))
            }
            Source::Trace(_) | Source::Closed { .. } | Source::Burst { .. } | Source::Copies { .. } => {
                unreachable!("the scenario reader refuses copies and bursts of these")
            }
        }
    }

    /// Drops the draws of the last chain.
    pub fn restart(&mut self, stream: &mut Stream) {
        match self {
            Self::Renewal { gaps, .. } => gaps.restart(stream),
            Self::Ssmp(ssmp) => ssmp.restart(stream),
            Self::OnOff(on_off) => on_off.restart(stream),
            Self::Phased { .. } | Self::Map(_) => {}
        }
    }

    /// Puts a copy in its time-stationary state, and gives its first instant.
    pub fn first(&mut self, state: &mut CopyState, stream: &mut Stream, cycle_point: Option<u128>) -> f64 {
        let first = match self {
            Self::Renewal { residual, .. } => residual.as_ref().map(|residual| residual.draw(stream)),
            Self::Phased { start, .. } => start.start(stream, cycle_point),
            Self::Ssmp(ssmp) => Some(ssmp.first_of_copy(&mut state.phase, stream)),
            Self::OnOff(on_off) => Some(on_off.first(&mut state.on_left, stream)),
            Self::Map(map) => {
                state.phase = map.first_phase.choose(stream.scalar.random());
                None
            }
        };
        first.unwrap_or_else(|| self.gap(state, stream))
    }

    #[inline]
    pub fn gap(&mut self, state: &mut CopyState, stream: &mut Stream) -> f64 {
        match self {
            Self::Renewal { gaps, .. } => gaps.draw(stream),
            Self::Phased { period, .. } => *period,
            Self::Ssmp(ssmp) => ssmp.gap_of_copy(&mut state.phase, stream),
            Self::Map(map) => map.gap(&mut state.phase, stream),
            Self::OnOff(on_off) => on_off.gap(&mut state.on_left, stream),
        }
    }
}

/// A MAP, followed one move at a time.
#[derive(Clone)]
pub struct MapSteps {
    first_phase: AliasTable,
    /// For each phase, its mean stay and its moves: the silent ones, and then those with an arrival.
    phases: Vec<(f64, AliasTable)>,
}

impl MapSteps {
    fn new(map: &Map, clock: Clock) -> Self {
        let count = map.phases();
        let phase = |from: usize| {
            let silent = (0..count).map(|to| if to == from { 0.0 } else { map.d0[(from, to)] });
            let rates: Vec<_> = silent.chain((0..count).map(|to| map.d1[(from, to)])).collect();
            (-clock.ticks / map.d0[(from, from)], AliasTable::new(&rates))
        };
        Self { first_phase: AliasTable::new(&map.stationary()), phases: (0..count).map(phase).collect() }
    }

    fn gap(&self, phase: &mut usize, stream: &mut Stream) -> f64 {
        let mut gap = 0.0;
        loop {
            let (stay, moves) = &self.phases[*phase];
            gap += stay * stream.exponential();
            let chosen = moves.choose(stream.scalar.random());
            *phase = chosen % self.phases.len();
            if chosen >= self.phases.len() {
                return gap;
            }
        }
    }
}
