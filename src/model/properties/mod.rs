//! What a system's parameters tell before anything is simulated or solved.
//!
//! A short run cannot see that it is short, because it has missed the long excursions that would show it. These
//! properties come from outside the run, and so do not share its luck.

mod closed_rates;
mod disturbances;
mod heavy_tails;
mod regularity;
mod stability;
mod time_scales;

pub use disturbances::{Disturbances, Impact};
pub use heavy_tails::HeavyTails;
pub use regularity::{
    has_constant_gaps, has_constant_rate, is_deterministic, is_random_replay, packets_per_round, regular_sources,
};
pub use stability::{CRITICAL_LOAD_MARGIN, Stability};
pub use time_scales::{TimeScales, summed_bursts};
