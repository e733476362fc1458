//! Models in slotted time, where every distribution lives on whole numbers.
//!
//! The models are [`ssmp`], [`batch`], [`finite_buffer`] and [`multiplexer`] for the node at which a
//! flow starts, and [`renewal_path`] for nodes in series. The other modules are
//! their methods. Within a slot, departures come before arrivals.

pub mod banded_chain;
pub mod batch;
pub mod finite_buffer;
mod first_node;
pub mod multiplexer;
mod random_walk;
mod recurrence;
pub mod renewal_path;
mod slot_order;
pub mod ssmp;
mod successive_packets;
#[cfg(test)]
mod tests;
mod traffic;

pub use first_node::FirstNode;
pub(super) use traffic::gap_after_batch;
