//! The tables that have a type of their own, so that one cannot be put in another's place.

use super::value::{Table, Value};

macro_rules! parts {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug)]
        #[must_use]
        pub struct $name(Table);

        impl $name {
            /// Gives a key, by its name in the scenario file, in place of any earlier value.
            pub fn with(self, key: &str, value: impl Into<Value>) -> Self {
                Self(self.0.with(key, value))
            }
        }

        impl From<$name> for Value {
            fn from(part: $name) -> Self {
                part.0.into()
            }
        }
    )*};
}

parts! {
    /// Traffic that is measured. Its other keys include `name`, `size`, `path` and `class`.
    Flow,
    /// A queue with its servers. Its other keys include `name`, `capacity`, `servers` and `discipline`.
    Node,
    /// An arrival process. Its other keys include `count` and `burst`, and as background `size` and `class`.
    Source,
    /// The distribution of a time, a size or a count. Its other keys include `shift` and `round`.
    Distribution
}

impl Flow {
    /// A flow whose packets come from this source.
    pub fn new(arrivals: Source) -> Self {
        Self(Table::new().with("arrivals", arrivals))
    }
}

/// A node with no service of its own, for a token bucket or for flows that bring theirs.
impl Default for Node {
    fn default() -> Self {
        Self(Table::new())
    }
}

impl Node {
    /// One FIFO server with these service times, and unlimited room.
    pub fn new(service: Distribution) -> Self {
        Self::default().with("service", service)
    }

    /// A link, on which a packet takes its size over this bit rate.
    pub fn link(rate: impl Into<Value>) -> Self {
        Self::default().with("link_rate", rate)
    }

    /// Adds traffic that enters and leaves here, unmeasured.
    pub fn background(self, source: Source) -> Self {
        Self(self.0.with_another("background", source.into()))
    }
}

impl Source {
    /// A source of any `type`, such as `mmpp` or `on_off`, whose parameters [`with`](Self::with) then gives.
    pub fn of_type(name: &str) -> Self {
        Self(Table::new().with("type", name))
    }

    /// Poisson arrivals at this rate of packets, or at a bit rate if they have a size.
    pub fn poisson(rate: impl Into<Value>) -> Self {
        Self::of_type("poisson").with("rate", rate)
    }

    /// Packets at even gaps, from a random phase.
    pub fn periodic(period: impl Into<Value>) -> Self {
        Self::of_type("periodic").with("period", period)
    }

    /// Independent gaps.
    pub fn renewal(gap: Distribution) -> Self {
        Self::of_type("renewal").with("gap", gap)
    }
}

impl Distribution {
    /// A distribution of any `type`, such as `gamma` or `discrete`, whose parameters [`with`](Self::with) then gives.
    pub fn of_type(name: &str) -> Self {
        Self(Table::new().with("type", name))
    }

    /// A constant.
    pub fn deterministic(value: impl Into<Value>) -> Self {
        Self::of_type("deterministic").with("value", value)
    }

    /// The exponential distribution with this mean, which is one over its rate.
    pub fn exponential(mean: impl Into<Value>) -> Self {
        Self::of_type("exponential").with("mean", mean)
    }
}
