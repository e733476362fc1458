//! Models that are Markov chains in continuous time, and the classical formulas for Poisson arrivals.

pub mod cobham;
pub mod finite_buffer;
mod finite_queue;
pub mod jackson;
mod marked_map;
pub mod mmc;
pub mod mmck;
pub mod tagged_map;
