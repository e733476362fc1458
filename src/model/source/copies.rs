//! Independent copies of a source, merged.

use super::process::{ArrivalProcess, Burstiness, Mode};
use crate::model::Distribution;

pub struct Copies<'a> {
    pub count: f64,
    pub each: &'a dyn ArrivalProcess,
}

impl ArrivalProcess for Copies<'_> {
    fn rate(&self) -> f64 {
        self.count * self.each.rate()
    }

    /// Means and variances both add, so their ratio is that of one copy.
    fn burstiness(&self) -> Burstiness {
        self.each.burstiness()
    }

    fn as_renewal(&self) -> Option<Distribution> {
        None
    }

    /// Those within a copy.
    fn gaps(&self) -> Vec<(f64, Distribution)> {
        self.each.gaps()
    }

    fn batch_size(&self) -> Option<Distribution> {
        self.each.batch_size()
    }

    /// One copy is in the mode, while the others send as usual.
    fn modes(&self) -> Vec<Mode> {
        let others = (self.count - 1.0) * self.each.rate();
        let merged = |mode: Mode| Mode { frequency: self.count * mode.frequency, rate: others + mode.rate, ..mode };
        self.each.modes().into_iter().map(merged).collect()
    }
}
