//! The event engine: any scenario, one instant at a time.
//!
//! # The order of simultaneous events
//!
//! 1. Every service that ends now ends, at all nodes. A packet with no propagation to go reaches
//!    its next node in this same instant.
//! 2. Then each node, in the file's order, lines up the packets that reach it now. Those of one
//!    flow stay in sending order, and background packets in the order of their sources. Different
//!    flows come in the file's order, or at random under `tie = "random"`. The node's `tie` rule
//!    then places the flows' packets among the background's.
//! 3. The packets are admitted in that order, each lost if it finds the node full.
//! 4. Free servers take packets. A FIFO server does so at once; under other disciplines it first sees all
//!    of the instant's arrivals. A service of no length ends as soon as it begins.
//!
//! # Where a feature goes
//!
//! A node asks `admission` whether to take a packet and its `qdisc` which to serve next, and a packet that
//! leaves asks its `route` for the next hop. A plain node serves in `service`, and one with `features` in `visit`.
//!
//! Events are the ends of services, links, deadlines, shaping and thinking. Open sources need none, since the `arrival_schedule` lists their
//! packets ahead, and nor does background traffic that only adds to a `virtual_workload`. Other packets live
//! in one pool and queues hold their ids, so nothing is allocated for a packet.

mod admission;
mod arrival_schedule;
mod calendar;
mod counter;
mod engine;
mod features;
mod node;
mod packet;
mod population;
mod qdisc;
mod reorder_buffer;
mod route;
mod service;
mod simultaneous;
#[cfg(test)]
mod tests;
mod virtual_workload;
mod visit;

pub use engine::EventEngine;
