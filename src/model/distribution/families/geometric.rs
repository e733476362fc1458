//! The geometric distribution on 0, 1, 2, ….

use super::{Family, Support, from_factorial_moments};

pub struct Geometric {
    pub mean: f64,
}

impl Family for Geometric {
    fn moment(&self, order: u32) -> f64 {
        from_factorial_moments(order, |i| (i + 1.0) * self.mean)
    }

    fn tail(&self, x: f64) -> f64 {
        (-(x.floor() + 1.0) * self.mean.recip().ln_1p()).exp()
    }

    fn cdf(&self, x: f64) -> f64 {
        -(-(x.floor() + 1.0) * self.mean.recip().ln_1p()).exp_m1()
    }

    fn support(&self) -> Support {
        Support::Counts
    }

    fn mass(&self, x: f64) -> f64 {
        (if x == 0.0 { 1.0 } else { self.tail(x - 1.0) }) / (1.0 + self.mean)
    }
}
