//! The distribution of e^X, where X is normal with mean `mu` and standard deviation `sigma`.

use super::Family;
use crate::numerics::special::normal_tail;

pub struct Lognormal {
    pub mu: f64,
    pub sigma: f64,
}

impl Family for Lognormal {
    fn moment(&self, order: u32) -> f64 {
        let order = f64::from(order);
        libm::exp(order * self.mu + 0.5 * (order * self.sigma).powi(2))
    }

    fn tail(&self, x: f64) -> f64 {
        normal_tail((x.ln() - self.mu) / self.sigma)
    }

    fn cdf(&self, x: f64) -> f64 {
        normal_tail((self.mu - x.ln()) / self.sigma)
    }

    fn variance(&self) -> f64 {
        self.moment(1).powi(2) * (self.sigma * self.sigma).exp_m1()
    }
}
