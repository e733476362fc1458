//! The gamma distribution, with a density proportional to x^(shape − 1) e^(−x/scale).

use super::{Family, PhaseType, product};
use crate::numerics::special::{gamma_lower, gamma_upper};

pub struct Gamma {
    pub shape: f64,
    pub scale: f64,
}

impl Family for Gamma {
    fn moment(&self, order: u32) -> f64 {
        product(order, |i| (self.shape + i) * self.scale)
    }

    fn tail(&self, x: f64) -> f64 {
        gamma_upper(self.shape, x / self.scale)
    }

    fn cdf(&self, x: f64) -> f64 {
        gamma_lower(self.shape, x / self.scale)
    }

    fn variance(&self) -> f64 {
        self.shape * self.scale * self.scale
    }

    fn as_phase_type(&self, max_phases: usize) -> Option<PhaseType> {
        let stages = self.shape.round();
        let is_erlang = (self.shape - stages).abs() < 1e-13 * self.shape && stages <= max_phases as f64;
        is_erlang.then(|| PhaseType::erlang(stages as usize, 1.0 / self.scale))
    }
}
