//! A count of packets or of busy servers, with its integral over time.

/// The integral is the sum of the times of its falls less those of its rises, so a change costs one addition.
#[derive(Clone, Copy, Default)]
pub struct Counter {
    pub count: usize,
    /// The integral, less `count` times the present time.
    sum: f64,
}

impl Counter {
    #[inline(always)]
    pub fn add(&mut self, now: f64) {
        (self.count, self.sum) = (self.count + 1, self.sum - now);
    }

    #[inline(always)]
    pub fn remove(&mut self, now: f64) {
        (self.count, self.sum) = (self.count - 1, self.sum + now);
    }

    pub fn set(&mut self, count: usize, now: f64) {
        (self.count, self.sum) = (count, self.sum + (self.count as f64 - count as f64) * now);
    }

    /// The integral since it was last taken.
    pub fn take_integral(&mut self, now: f64) -> f64 {
        let open = self.count as f64 * now;
        std::mem::replace(&mut self.sum, -open) + open
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        self.sum += self.count as f64 * by;
    }
}
