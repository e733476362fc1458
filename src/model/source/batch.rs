//! An independent number of packets in each slot.

use super::process::{ArrivalProcess, Burstiness};
use crate::model::{Distribution, Law};

pub struct Batch<'a> {
    pub size: &'a Distribution,
}

impl ArrivalProcess for Batch<'_> {
    fn rate(&self) -> f64 {
        self.size.mean()
    }

    fn burstiness(&self) -> Burstiness {
        Burstiness { dispersion: self.size.finite_scv() * self.size.mean(), correlation_time: 0.0 }
    }

    /// With at most one packet in a slot, the gaps are geometric.
    fn as_renewal(&self) -> Option<Distribution> {
        let mean = self.size.mean();
        (mean > 0.0 && self.size.tail(1.0) == 0.0)
            .then(|| Distribution { shift: 1.0, ..Law::Geometric { mean: 1.0 / mean - 1.0 }.into() })
    }

    fn batch_size(&self) -> Option<Distribution> {
        Some(self.size.clone())
    }
}
