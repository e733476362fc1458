//! A trace's packets.

use super::process::{ArrivalProcess, Burstiness};
use crate::model::Distribution;

/// Recorded packets, replayed once.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Recording {
    /// The time before each packet. The first is measured from the start of the replay.
    pub gaps: Vec<f64>,
    /// Each packet's size in bits, if the record has sizes.
    pub sizes: Option<Vec<f64>>,
    /// Each packet's service time, if the record has them.
    pub services: Option<Vec<f64>>,
    /// The file's name and how it was understood, for the user to check.
    pub reading: String,
    /// The reader's doubts about the file.
    pub warnings: Vec<String>,
}

impl ArrivalProcess for Recording {
    fn rate(&self) -> f64 {
        self.gaps.len() as f64 / self.gaps.iter().sum::<f64>()
    }

    /// A trace has no parameters to tell by, so these are a Poisson process's.
    fn burstiness(&self) -> Burstiness {
        Burstiness { dispersion: 1.0, correlation_time: 0.0 }
    }

    fn as_renewal(&self) -> Option<Distribution> {
        None
    }
}
