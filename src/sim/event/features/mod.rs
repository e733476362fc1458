//! What a node may have beyond servers, a queue and a limit in packets.
//!
//! A node with any of it takes its packets through `visit`, so that plain nodes pay nothing for it.

mod buffer;
mod link_loss;
mod monitor;
mod state;
mod token_bucket;
mod visit;

pub use state::{Features, Stays};
