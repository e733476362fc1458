//! A normal distribution with mean `mu` and standard deviation `sigma`, given that it is positive.

use super::Family;
use crate::numerics::special::{normal_density, normal_tail};

pub struct TruncatedNormal {
    pub mu: f64,
    pub sigma: f64,
}

impl Family for TruncatedNormal {
    fn moment(&self, order: u32) -> f64 {
        let Self { mu, sigma } = *self;
        let mean = mu + sigma * normal_density(mu / sigma) / normal_tail(-mu / sigma);
        // E[Xᵏ⁺¹] = μ E[Xᵏ] + k σ² E[Xᵏ⁻¹].
        let next = |(last, this): (f64, f64), i: u32| (this, mu * this + f64::from(i + 1) * sigma * sigma * last);
        (0..order).fold((1.0, mean), next).0
    }

    fn tail(&self, x: f64) -> f64 {
        normal_tail((x - self.mu) / self.sigma) / normal_tail(-self.mu / self.sigma)
    }

    fn cdf(&self, x: f64) -> f64 {
        let Self { mu, sigma } = *self;
        if x < mu {
            (normal_tail((mu - x) / sigma) - normal_tail(mu / sigma)) / normal_tail(-mu / sigma)
        } else {
            1.0 - self.tail(x)
        }
    }

    fn variance(&self) -> f64 {
        let mean = self.moment(1);
        self.sigma * self.sigma - mean * (mean - self.mu)
    }
}
