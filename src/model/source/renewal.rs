//! Independent gaps. Poisson and periodic sources are the cases of exponential and constant ones.

use super::process::{ArrivalProcess, Burstiness};
use crate::model::Distribution;

pub struct Renewal<'a> {
    pub gap: &'a Distribution,
}

impl ArrivalProcess for Renewal<'_> {
    fn rate(&self) -> f64 {
        1.0 / self.gap.mean()
    }

    fn burstiness(&self) -> Burstiness {
        Burstiness { dispersion: self.gap.finite_scv(), correlation_time: 0.0 }
    }

    fn as_renewal(&self) -> Option<Distribution> {
        Some(self.gap.clone())
    }

    fn gaps(&self) -> Vec<(f64, Distribution)> {
        vec![(1.0, self.gap.clone())]
    }
}
