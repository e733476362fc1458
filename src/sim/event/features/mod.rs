//! What a node may have beyond servers, a queue and a limit in packets.
//!
//! A node with any of it takes its packets through the engine's `visit`, so that plain nodes pay nothing for it.

mod buffer;
mod link_loss;
mod state;
mod time_averages;
mod token_bucket;

pub use state::{Features, Stays};
