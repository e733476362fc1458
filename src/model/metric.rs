//! What can be asked of a system.

use serde::{Deserialize, Serialize};

/// A number that each packet (or block, or run of losses) of a flow has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Quantity {
    Delay,
    /// Delay without service and propagation.
    Wait,
    /// Delay minus that of the packet sent this many earlier, where both arrive.
    Ipdv(usize),
    AbsIpdv,
    /// Delay minus the least possible delay.
    Pdv,
    /// Gaps between the flow's arrivals at a node, lost packets included.
    Interarrival,
    /// Gaps between the flow's departures from a node, in leaving order.
    Interdeparture,
    /// Packets at a node on arrival, those in service included. Lost arrivals count too.
    Queue,
    /// Losses among this many consecutive packets, from an arbitrary one.
    Losses(usize),
    /// The length of a run of losses, per run.
    LossRun,
    /// Packets at a node, those in service included, averaged over time. Its mean is L.
    Occupancy,
    /// Those of them that are not in service. Its mean is Lq.
    Waiting,
}

impl Quantity {
    /// Whether it is a number of packets, and so whole in either kind of time.
    pub fn is_count(self) -> bool {
        matches!(self, Self::Queue | Self::Losses(_) | Self::LossRun) || self.is_of_node()
    }

    /// Whether it belongs to a node, and not to a flow's packets.
    pub fn is_of_node(self) -> bool {
        matches!(self, Self::Occupancy | Self::Waiting)
    }

    /// Whether it takes both signs, so that precision is relative to its sd.
    pub fn is_signed(self) -> bool {
        matches!(self, Self::Ipdv(_))
    }

    /// Whether it is seen on entering a node. Asked end to end, that node is the first.
    pub fn is_on_arrival(self) -> bool {
        matches!(self, Self::Interarrival | Self::Queue)
    }
}

/// How a quantity is compared with a threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Relation {
    Above,
    AtLeast,
    Equal,
    AtMost,
    Below,
}

/// A summary of a quantity's distribution.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Statistic {
    Mean,
    Sd,
    Scv,
    /// The least v with P(x ≤ v) at least this fraction, which lies strictly between 0 and 1.
    Percentile(f64),
    /// The probability that the quantity stands in this relation to the threshold.
    Probability(Relation, f64),
    /// The correlation between values this many packets apart.
    Autocorrelation(usize),
}

/// One figure to be measured or predicted.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Metric {
    Of(Statistic, Quantity),
    /// The share of packets lost.
    Loss,
    /// E[L·1{L > repair}] / (data + repair), with L the losses in a block of `data + repair`.
    FecLoss {
        data: usize,
        repair: usize,
    },
    /// Packets delivered per unit time.
    Throughput,
    /// The mean share of a node's servers that are busy.
    Utilization,
    /// Packets that a source sends per unit time, lost ones included. Users cannot ask for it: it is an added check.
    OfferedRate,
    /// The mean number of times that a packet of a flow comes to a node.
    Visits,
    /// The service that a node's waiting packets still need, averaged over time: Σ ρₖ Wₖ over the classes.
    ///
    /// By the conservation law it is the same under every discipline that neither idles nor interrupts. An added check.
    WaitingWork,
    /// A node's mean occupancy over its admitted rate times their mean stay, which is 1 by Little's law. An added check.
    LittleRatio,
    /// The share of time that a node's server spends on this class. An added check.
    ClassShare(u32),
}

/// What a number measures, which decides the unit that it is shown in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dimension {
    #[default]
    Number,
    Probability,
    Packets,
    /// Base unit: the second.
    Time,
    /// Base unit: one per second.
    Rate,
    /// Base unit: the bit.
    Size,
    /// Base unit: one bit per second.
    BitRate,
}

impl Metric {
    /// The quantity that it summarises, if it is a statistic.
    pub fn quantity(self) -> Option<Quantity> {
        match self {
            Self::Of(_, quantity) => Some(quantity),
            _ => None,
        }
    }

    /// Whether its subject is a node.
    pub fn is_of_node(self) -> bool {
        matches!(self, Self::Utilization | Self::WaitingWork | Self::LittleRatio | Self::ClassShare(_))
            || self.quantity().is_some_and(Quantity::is_of_node)
    }

    /// Whether it can be asked of a [`Subject::Visit`].
    pub fn is_of_visit(self) -> bool {
        match self {
            Self::Of(Statistic::Autocorrelation(_), _) => false,
            Self::Of(_, quantity) => matches!(quantity, Quantity::Delay | Quantity::Wait | Quantity::Queue),
            _ => matches!(self, Self::Visits | Self::Throughput | Self::Loss),
        }
    }

    /// What its value measures.
    pub fn dimension(self) -> Dimension {
        match self {
            Self::Of(Statistic::Probability(..), _) | Self::Loss | Self::FecLoss { .. } => Dimension::Probability,
            Self::Of(Statistic::Scv | Statistic::Autocorrelation(_), _) | Self::Utilization => Dimension::Number,
            Self::Of(_, quantity) if quantity.is_count() => Dimension::Packets,
            Self::Visits | Self::LittleRatio | Self::ClassShare(_) => Dimension::Number,
            Self::Of(..) | Self::WaitingWork => Dimension::Time,
            Self::Throughput | Self::OfferedRate => Dimension::Rate,
        }
    }
}

/// Where a metric is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subject {
    /// A flow as it stands after the first `hops` nodes of its path, propagation included.
    /// Quantities seen on arrival are those at the last of these nodes.
    ///
    /// With routing, `hops` is the whole path, or 1 for what a packet sees as it enters the network.
    Flow { flow: usize, hops: usize },
    /// A flow's visits to one node, each taken by itself. Its metrics are `Visits`, `Throughput` (visits that are
    /// served and not lost), `Loss` (per visit), and statistics of `Delay`, `Wait` and `Queue`.
    Visit { flow: usize, node: usize },
    /// A node, for the metrics that are [of a node](Metric::is_of_node).
    Node(usize),
    /// A source, by its place in [`System::traffic`](super::System::traffic); its one metric is `OfferedRate`.
    Source(usize),
}

impl Subject {
    /// The flow's index, if it is a flow.
    pub fn flow(self) -> Option<usize> {
        if let Self::Flow { flow, .. } | Self::Visit { flow, .. } = self { Some(flow) } else { None }
    }
}

/// A metric at a place: what both the simulator and the solvers answer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Question {
    pub subject: Subject,
    pub metric: Metric,
}
