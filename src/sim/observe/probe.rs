//! What a study can ask the simulator to measure.

use serde::{Deserialize, Serialize};

use crate::model::Quantity;
use crate::stats::AccumulatorSpec;

/// Something that can be measured. All but `Of` are rates, whose accumulator is `Sum`.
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
}

/// A signal, and the sums to keep of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Probe {
    pub signal: Signal,
    pub spec: AccumulatorSpec,
}
