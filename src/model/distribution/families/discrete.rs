//! A list of values, which rise strictly, with their probabilities. A constant is a list of one.

use super::{Family, Support, weighted};

pub struct Discrete<'a> {
    pub values: &'a [f64],
    pub probs: &'a [f64],
}

impl Family for Discrete<'_> {
    fn moment(&self, order: u32) -> f64 {
        weighted(self.probs, self.values, |value| value.powi(order as i32))
    }

    fn tail(&self, x: f64) -> f64 {
        weighted(self.probs, self.values, |value| f64::from(value > x))
    }

    fn cdf(&self, x: f64) -> f64 {
        weighted(self.probs, self.values, |value| f64::from(value <= x)).min(1.0)
    }

    fn variance(&self) -> f64 {
        let mean = self.moment(1);
        weighted(self.probs, self.values, |value| (value - mean).powi(2))
    }

    fn support(&self) -> Support {
        Support::Listed
    }

    fn mass(&self, x: f64) -> f64 {
        // Adding zero turns −0 into 0, which `total_cmp` tells apart.
        self.values.binary_search_by(|value| value.total_cmp(&(x + 0.0))).map_or(0.0, |index| self.probs[index])
    }

    fn least(&self) -> f64 {
        self.values[0]
    }

    fn greatest(&self) -> f64 {
        self.values[self.values.len() - 1]
    }
}
