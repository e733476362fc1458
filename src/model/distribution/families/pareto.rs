//! The Pareto distribution of type I: P(X > x) = (scale/x)^shape. Moments from order `shape` on are infinite.

use super::Family;

pub struct Pareto {
    pub shape: f64,
    pub scale: f64,
}

impl Family for Pareto {
    fn moment(&self, order: u32) -> f64 {
        let margin = self.shape - f64::from(order);
        if margin > 0.0 { self.scale.powi(order as i32) * self.shape / margin } else { f64::INFINITY }
    }

    fn tail(&self, x: f64) -> f64 {
        (self.scale / x).powf(self.shape)
    }

    fn cdf(&self, x: f64) -> f64 {
        -(-self.shape * ((x - self.scale) / self.scale).ln_1p()).exp_m1()
    }

    fn variance(&self) -> f64 {
        if self.shape > 2.0 { self.moment(1).powi(2) / (self.shape * (self.shape - 2.0)) } else { f64::INFINITY }
    }

    fn least(&self) -> f64 {
        self.scale
    }
}
