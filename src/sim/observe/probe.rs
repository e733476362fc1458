//! What a study can ask the simulator to measure.

use serde::{Deserialize, Serialize};

use crate::model::Quantity;
use crate::stats::AccumulatorSpec;

/// Something that can be measured. All but `Of`, `OfNode` and `OfVisit` are ratios, whose accumulator is `Sum`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Signal {
    /// A quantity of a flow, after the first `hops` nodes of its path.
    Of { flow: usize, hops: usize, quantity: Quantity },
    /// Packets delivered over time.
    Throughput { flow: usize, hops: usize },
    /// Busy time over time.
    Utilization { node: usize },
    /// Packets sent over time, lost ones included. Sources count as in `System::traffic`.
    Offered { source: usize },
    /// `Occupancy` or `Waiting` at a node, at random times.
    OfNode { node: usize, quantity: Quantity },
    /// `Delay`, `Wait`, `Queue` or `Losses(1)` of each visit of a flow to a node.
    OfVisit { flow: usize, node: usize, quantity: Quantity },
    /// A flow's arrivals at a node over its packets.
    Visits { flow: usize, node: usize },
    /// A flow's visits to a node that are served and not lost, over time.
    VisitRate { flow: usize, node: usize },
    /// The sum of service times wait, over time.
    WaitingWork { node: usize },
    /// The time integral of the packets held, over the sum of their stays.
    LittleRatio { node: usize },
    /// Busy time for one class, over time.
    ClassShare { node: usize, class: u32 },
}

/// A signal, and the sums to keep of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Probe {
    pub signal: Signal,
    pub spec: AccumulatorSpec,
}
