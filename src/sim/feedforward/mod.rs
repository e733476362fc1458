//! Any number of flows through a feed-forward network, node by node and without a calendar.
//!
//! Time advances in windows of a few thousand packets. The nodes are taken in an order in which every packet goes
//! forwards, so each knows all its arrivals in the window before it starts. It then finds their service times by one
//! recursion: Lindley's for a FIFO server, Kiefer and Wolfowitz's for several, or a choice among the heads of the
//! classes for priorities and round robin.

mod engine;
mod node;
mod packets;
mod priority;
mod round_robin;
mod scope;
mod several_servers;

pub use engine::FeedForward;
