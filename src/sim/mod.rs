//! The simulator: random inputs, three engines, and the observations that are made of them.
//!
//! Nothing here may use the solvers: the two are independent, so that agreement is evidence.
//!
//! Results depend on the seed alone. Vector code has one logical width and never fuses a multiply
//! with an add, and the draws' transcendental functions come from this crate or from `libm`, not the system.

mod arrival_order;
mod clock;
mod drr_quanta;
mod engine;
mod event;
mod feedforward;
mod fifo;
mod inputs;
mod observe;
mod packet_limit;
mod packet_log;
mod random;
mod simulator;
pub mod splitting;
#[cfg(test)]
mod tests;
mod ties;

pub use clock::{joint_cycle, resolution};
pub use engine::{Engine, work_per_packet};
pub use inputs::replay_time;
pub use observe::{Probe, Signal};
pub use packet_log::{Packet, PacketBlock};
pub use simulator::{ProgressFn, Simulator, Tally};
#[cfg(feature = "internals")]
pub use {
    clock::Clock,
    random::{Role, Sampler, Streams},
};
