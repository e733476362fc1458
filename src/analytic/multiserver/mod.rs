//! Several servers with arrivals or service that are not memoryless.

mod gi_m_c;
mod m_d_c;
mod map_ph_c;
mod server_phases;
mod wait_stages;

use super::Solver;
use super::renewal::kingman::TwoMomentFormula;

pub const SOLVERS: &[&dyn Solver] = &[&m_d_c::MDc, &gi_m_c::GiMc, &map_ph_c::MapPhC, &TwoMomentFormula];
