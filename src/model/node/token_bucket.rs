//! A shaper or a policer ahead of a node's servers.

use crate::model::Traffic;

/// Tokens accrue at `rate` up to `depth`, and a packet takes its size in tokens. All traffic at the node shares them.
///
/// A shaper holds packets in order of arrival until their tokens are there. They count against the node's buffer
/// meanwhile, and the time counts as waiting. Continuous time only.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TokenBucket {
    pub rate: f64,
    /// At least the largest packet.
    pub depth: f64,
    /// Whether a token is one packet, and not one bit.
    pub counts_packets: bool,
    /// Whether it polices: a packet that finds too few tokens is lost at once.
    pub drops: bool,
}

impl TokenBucket {
    /// The mean time in which the tokens for a packet of `traffic` accrue.
    pub fn mean_time(&self, traffic: &Traffic) -> f64 {
        (if self.counts_packets { 1.0 } else { traffic.mean_size().unwrap_or(0.0) }) / self.rate
    }
}
