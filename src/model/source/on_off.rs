//! A talker: on and off periods take turns, and a packet comes after each `period` of time spent on.
//!
//! What is left of a period at the end of one talk spurt carries over to the next, so the rate is exactly the share
//! of time on, divided by `period`.

use super::process::{ArrivalProcess, Burstiness, Mode};
use crate::model::Distribution;

pub struct OnOff<'a> {
    pub period: f64,
    pub on: &'a Distribution,
    pub off: &'a Distribution,
}

impl OnOff<'_> {
    fn cycle(&self) -> f64 {
        self.on.mean() + self.off.mean()
    }
}

impl ArrivalProcess for OnOff<'_> {
    fn rate(&self) -> f64 {
        self.on.mean() / self.cycle() / self.period
    }

    /// From the variance of the time on in an alternating renewal process.
    fn burstiness(&self) -> Burstiness {
        let (scv, time) =
            (self.on.finite_scv() + self.off.finite_scv(), self.on.mean() * self.off.mean() / self.cycle());
        Burstiness {
            dispersion: scv * time * time / self.on.mean() / self.period,
            correlation_time: time * (scv / 2.0).max(1.0),
        }
    }

    fn as_renewal(&self) -> Option<Distribution> {
        None
    }

    /// This leaves out the gaps that hold more than one silence.
    fn gaps(&self) -> Vec<(f64, Distribution)> {
        let with_silence = (self.period / self.on.mean()).min(1.0);
        let silence = Distribution { shift: self.off.shift + self.period, ..self.off.clone() };
        vec![(1.0 - with_silence, Distribution::constant(self.period)), (with_silence, silence)]
    }

    fn modes(&self) -> Vec<Mode> {
        vec![Mode { frequency: 1.0 / self.cycle(), duration: self.on.clone(), rate: 1.0 / self.period }]
    }
}
