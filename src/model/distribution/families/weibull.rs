//! The Weibull distribution: P(X > x) = e^(−(x/scale)^shape).

use super::{Family, PhaseType};
use crate::numerics::special::ln_gamma;

pub struct Weibull {
    pub shape: f64,
    pub scale: f64,
}

impl Family for Weibull {
    fn moment(&self, order: u32) -> f64 {
        self.scale.powi(order as i32) * libm::exp(ln_gamma(1.0 + f64::from(order) / self.shape))
    }

    fn tail(&self, x: f64) -> f64 {
        (-(x / self.scale).powf(self.shape)).exp()
    }

    fn cdf(&self, x: f64) -> f64 {
        -(-(x / self.scale).powf(self.shape)).exp_m1()
    }

    fn as_phase_type(&self, _max_phases: usize) -> Option<PhaseType> {
        (self.shape == 1.0).then(|| PhaseType::erlang(1, 1.0 / self.scale))
    }
}
