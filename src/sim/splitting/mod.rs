//! Rare events by splitting: RESTART (Villén-Altamirano and Villén-Altamirano).
//!
//! An `importance` function says how near a state is to the event. When a chain rises through one of its `levels`,
//! retrials start from that state, and each ends when it falls below that level again. What happens at a level counts
//! for one over the number of trials that share it. The estimate is unbiased for any importance function, but a poor
//! one hides most of the probability in trials that no run sees. So `scope` and `tilt` refuse what they cannot vouch for.
//!
//! The event engine lists arrivals ahead and draws a service when its packet arrives, so a copy of it would share its
//! future. A `state` here holds only the present, and copying it takes the same time however long the queues are.

mod distribution;
mod dynamics;
mod edges;
mod importance;
mod levels;
mod network;
mod restart;
mod scope;
mod source;
mod state;
mod terms;
mod tilt;

pub use edges::Edges;
pub use levels::{Depth, Survey};
pub use restart::{SplitTally, SplitUnit, Splitter};
pub use scope::{Measure, Observed, Refusal};
