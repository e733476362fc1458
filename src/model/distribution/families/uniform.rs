//! The uniform distribution between `min` and `max`.

use super::Family;

pub struct Uniform {
    pub min: f64,
    pub max: f64,
}

impl Family for Uniform {
    fn moment(&self, order: u32) -> f64 {
        let power = order as i32;
        (0..=power).map(|i| self.min.powi(i) * self.max.powi(power - i)).sum::<f64>() / f64::from(order + 1)
    }

    fn tail(&self, x: f64) -> f64 {
        ((self.max - x) / (self.max - self.min)).max(0.0)
    }

    fn cdf(&self, x: f64) -> f64 {
        ((x - self.min) / (self.max - self.min)).min(1.0)
    }

    fn variance(&self) -> f64 {
        (self.max - self.min).powi(2) / 12.0
    }

    fn least(&self) -> f64 {
        self.min
    }

    fn greatest(&self) -> f64 {
        self.max
    }
}
