//! One server in continuous time with general service: G/M/1, G/D/1, M/G/1 and GI/G/1, the limits
//! and fits that go with them, and paths of such queues taken as independent.

mod cells;
mod gap_family;
mod gd1;
mod gg1;
mod gm1;
mod jitter_fits;
mod kingman;
mod ladder;
mod lattice;
mod lattice_law;
pub mod limit_tables;
mod mixture;
mod path_convolution;
mod pollaczek_khinchine;
mod queue;
mod refine;
mod stage;
mod transform;

use super::Solver;
use jitter_fits::JitterFit;

pub const SOLVERS: &[&dyn Solver] = &[
    &gm1::Gm1,
    &gd1::Gd1,
    &pollaczek_khinchine::PollaczekKhinchine,
    &gg1::Gg1,
    &kingman::Kingman,
    &JitterFit::Mg1Linear,
    &JitterFit::TwoSegment,
    &JitterFit::ThreeSegment,
    &JitterFit::LowTraffic,
    &JitterFit::HeavyTraffic,
    &path_convolution::PathConvolution,
];
