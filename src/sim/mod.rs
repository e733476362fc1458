//! The simulator: random streams, samplers, two engines, and probes.
//!
//! Nothing here may use the solvers: the two are independent, so that agreement is evidence.
//!
//! Results depend on the seed alone. Vector code has one logical width and never fuses a multiply
//! with an add, and transcendental functions come from this crate or from `libm`, not the system.

mod arrivals;
mod calendar;
mod clock;
mod engine;
#[cfg(test)]
mod engine_tests;
mod inputs;
mod kernel;
mod packets;
mod probes;
mod simulator;
mod streams;
mod taps;
mod ties;
mod variates;

pub use clock::resolution;
pub use engine::Engine;
pub use inputs::replay_time;
pub use packets::{Packet, PacketLog};
pub use probes::{Probe, Signal};
pub use simulator::{ProgressFn, Simulator, Tally, work_per_packet};
#[cfg(feature = "internals")]
pub use {clock::Clock, streams::Streams, variates::Sampler};
