//! The number of successes in `n` trials, each of probability `p`.

use super::{Family, Support, from_factorial_moments};
use crate::numerics::special::{beta_lower, beta_upper, binomial_mass};

pub struct Binomial {
    pub n: f64,
    pub p: f64,
}

impl Family for Binomial {
    fn moment(&self, order: u32) -> f64 {
        from_factorial_moments(order, |i| (self.n - i) * self.p)
    }

    fn tail(&self, x: f64) -> f64 {
        if x >= self.n { 0.0 } else { beta_lower(x.floor() + 1.0, self.n - x.floor(), self.p) }
    }

    fn cdf(&self, x: f64) -> f64 {
        if x >= self.n { 1.0 } else { beta_upper(x.floor() + 1.0, self.n - x.floor(), self.p) }
    }

    fn variance(&self) -> f64 {
        self.n * self.p * (1.0 - self.p)
    }

    fn support(&self) -> Support {
        Support::Counts
    }

    fn mass(&self, x: f64) -> f64 {
        binomial_mass(self.n, self.p, x)
    }

    fn least(&self) -> f64 {
        if self.p == 1.0 { self.n } else { 0.0 }
    }

    fn greatest(&self) -> f64 {
        self.n
    }
}
