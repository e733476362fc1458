//! Models that are Markov chains in continuous time, and the classical formulas for Poisson arrivals.

pub mod arrival_epochs;
pub mod cobham;
pub mod erlang_a;
pub mod finite_buffer;
pub mod finite_source;
pub mod marked_map;
pub mod mmc;
pub mod mmck;
pub mod qbd;
pub mod tagged_map;
