//! The ways in which a node can differ from one stable FIFO server with unlimited room and one flow.

/// Something about a node or its traffic that a solver must opt in to.
///
/// The view finds them, and a solver lists those that it supports in its [`Scope`](super::Scope). A new variant is
/// in no such list, so every solver declines it until one takes it on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feature {
    /// A source replays a trace.
    Trace,
    /// The sizes in a trace set service times, which then have no distribution.
    RecordedSizes,
    /// Non-preemptive priority among streams that do not all have the same rank.
    Priority,
    /// Preemptive priority among such streams.
    Preemptive,
    /// DRR or WFQ among streams that are not all of one class.
    FairQueueing,
    ProcessorSharing,
    Lifo,
    /// A finite number, but more than one.
    SeveralServers,
    InfiniteServers,
    /// A capacity in bits, shared by all streams.
    ByteBuffer,
    ClassBuffers,
    MaxWait,
    TokenBucket,
    LinkLoss,
    /// A flow with random routing comes here.
    Routing,
    /// A source merges independent copies.
    Copies,
    /// A source sends several packets at an instant.
    Bursts,
    OnOff,
    Closed,
    /// A capacity in packets, shared by all streams.
    FiniteBuffer,
    Background,
    SeveralFlows,
    /// A flow arrives from another node, and so not as its source sent it.
    UpstreamTraffic,
    /// The streams differ in their service time distributions.
    MixedService,
    /// The load is 1, to within rounding.
    CriticalLoad,
    /// The load is above 1.
    Overload,
    /// Stands for the next feature to be added, which no solver knows of.
    #[cfg(test)]
    Unknown,
}

impl Feature {
    /// Those with which a stable node still passes on every packet that it is offered.
    pub const LOSSLESS: &[Self] = &[
        Self::Priority,
        Self::SeveralServers,
        Self::Background,
        Self::SeveralFlows,
        Self::UpstreamTraffic,
        Self::MixedService,
    ];

    /// All that leave every packet in the system until it has been served, and give the node a steady state below
    /// load 1. It is a longer list than [`Self::LOSSLESS`], for results that need no more than that.
    pub const CONSERVING: &[Self] = &[
        Self::Priority,
        Self::Preemptive,
        Self::FairQueueing,
        Self::ProcessorSharing,
        Self::Lifo,
        Self::SeveralServers,
        Self::InfiniteServers,
        Self::Routing,
        Self::Copies,
        Self::Bursts,
        Self::OnOff,
        Self::Closed,
        Self::Background,
        Self::SeveralFlows,
        Self::UpstreamTraffic,
        Self::MixedService,
    ];

    /// Those that can lose packets, and the loads that a node can then bear.
    pub const LOSSY: &[Self] = &[
        Self::FiniteBuffer,
        Self::ByteBuffer,
        Self::ClassBuffers,
        Self::MaxWait,
        Self::TokenBucket,
        Self::LinkLoss,
        Self::CriticalLoad,
        Self::Overload,
    ];

    /// The disciplines that only choose which waiting packet is next, and neither idle nor interrupt.
    pub const REORDERING: &[Self] = &[Self::Priority, Self::FairQueueing, Self::Lifo];

    /// A finite buffer, which has a steady state at any load.
    pub const FINITE_BUFFER_AT_ANY_LOAD: &[Self] = &[Self::FiniteBuffer, Self::CriticalLoad, Self::Overload];

    /// Other traffic that enters the system at the node.
    pub const CROSS_TRAFFIC: &[Self] = &[Self::Background, Self::SeveralFlows];

    /// What users are told when it is in the way. `@` stands for the place, such as " at node 2".
    pub(super) fn obstacle(self) -> &'static str {
        match self {
            Self::Trace => "a trace has no steady state",
            Self::RecordedSizes => "a trace's sizes set the service times@",
            Self::Priority => "packets@ are served by priority",
            Self::Preemptive => "service@ is preemptive",
            Self::FairQueueing => "classes@ share the link by weight",
            Self::ProcessorSharing => "packets@ share the processor",
            Self::Lifo => "the last to come@ is served first",
            Self::InfiniteServers => "there are infinitely many servers@",
            Self::ByteBuffer => "the buffer@ counts bytes",
            Self::ClassBuffers => "each class@ has a buffer of its own",
            Self::MaxWait => "packets@ leave after `max_wait`",
            Self::TokenBucket => "there is a token bucket@",
            Self::LinkLoss => "the link@ loses packets",
            Self::Routing => "routing is random",
            Self::Copies => "a source has a `count`",
            Self::Bursts => "a source sends bursts",
            Self::OnOff => "a source is an on-off talker",
            Self::Closed => "a flow is closed",
            Self::SeveralServers => "there are several servers@",
            Self::FiniteBuffer => "the buffer@ is finite",
            Self::Background => "there is background traffic@",
            Self::SeveralFlows => "there are several flows@",
            Self::UpstreamTraffic => "traffic@ has crossed another queue before",
            Self::MixedService => "the streams@ differ in their service times",
            Self::CriticalLoad | Self::Overload => "the load@ is 1 or more",
            #[cfg(test)]
            Self::Unknown => "there is an unknown feature@",
        }
    }
}
