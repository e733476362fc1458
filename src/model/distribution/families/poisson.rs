//! The Poisson distribution.

use super::{Family, Support, from_factorial_moments};
use crate::numerics::special::{gamma_lower, gamma_upper, poisson_mass};

pub struct Poisson {
    pub mean: f64,
}

impl Family for Poisson {
    fn moment(&self, order: u32) -> f64 {
        from_factorial_moments(order, |_| self.mean)
    }

    fn tail(&self, x: f64) -> f64 {
        gamma_lower(x.floor() + 1.0, self.mean)
    }

    fn cdf(&self, x: f64) -> f64 {
        gamma_upper(x.floor() + 1.0, self.mean)
    }

    fn variance(&self) -> f64 {
        self.mean
    }

    fn support(&self) -> Support {
        Support::Counts
    }

    fn mass(&self, x: f64) -> f64 {
        poisson_mass(self.mean, x)
    }
}
