//! A closed population, whose members come back after thinking.

use super::process::{ArrivalProcess, Burstiness};
use crate::model::Distribution;

pub struct Closed<'a> {
    pub think: &'a Distribution,
    pub rough_rate: f64,
}

impl ArrivalProcess for Closed<'_> {
    fn rate(&self) -> f64 {
        self.rough_rate
    }

    fn burstiness(&self) -> Burstiness {
        Burstiness { dispersion: 1.0, correlation_time: self.think.mean() * self.think.finite_scv().max(1.0) }
    }

    fn as_renewal(&self) -> Option<Distribution> {
        None
    }

    /// A member's think time is most of the gap between its packets.
    fn gaps(&self) -> Vec<(f64, Distribution)> {
        vec![(1.0, self.think.clone())]
    }
}
