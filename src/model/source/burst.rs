//! A number of packets at each instant of another source.

use super::process::{ArrivalProcess, Burstiness, Mode};
use crate::model::Distribution;

pub struct Burst<'a> {
    pub size: &'a Distribution,
    pub instants: &'a dyn ArrivalProcess,
}

impl ArrivalProcess for Burst<'_> {
    fn rate(&self) -> f64 {
        self.size.mean() * self.instants.rate()
    }

    /// From the variance of a random sum.
    fn burstiness(&self) -> Burstiness {
        let instants = self.instants.burstiness();
        Burstiness { dispersion: self.size.mean() * (instants.dispersion + self.size.finite_scv()), ..instants }
    }

    fn as_renewal(&self) -> Option<Distribution> {
        None
    }

    /// Those between bursts.
    fn gaps(&self) -> Vec<(f64, Distribution)> {
        self.instants.gaps().into_iter().map(|(share, gap)| (share / self.size.mean(), gap)).collect()
    }

    fn batch_size(&self) -> Option<Distribution> {
        Some(self.size.clone())
    }

    fn modes(&self) -> Vec<Mode> {
        self.instants.modes().into_iter().map(|mode| Mode { rate: self.size.mean() * mode.rate, ..mode }).collect()
    }
}
