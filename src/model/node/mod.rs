//! A queue with its servers.

mod buffer;
mod discipline;
mod link_loss;
mod token_bucket;

pub use buffer::{Buffer, Capacity};
pub use discipline::Discipline;
pub use link_loss::LinkLoss;
pub use token_bucket::TokenBucket;

use super::{Distribution, OwnService, Source, Traffic};

/// The place of a flow's packet among background packets that arrive at the same instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tie {
    First,
    #[default]
    Random,
    Last,
}

/// How long a node takes over a packet.
#[derive(Clone, Debug, PartialEq)]
pub enum Service {
    /// An independent draw for each packet.
    Time(Distribution),
    /// The packet's size over this rate. Continuous time only.
    Link { rate: f64 },
}

/// A queue with its servers and the unmeasured traffic that crosses it alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub name: String,
    pub service: Service,
    pub background: Vec<Traffic>,
    pub buffer: Buffer,
    /// May be [`Self::INFINITE_SERVERS`].
    pub servers: usize,
    pub discipline: Discipline,
    pub tie: Tie,
    /// A fixed delay after service.
    pub propagation: f64,
    /// A packet whose service has not begun this long after its arrival leaves, and counts as lost.
    pub max_wait: Option<Distribution>,
    /// A node that is only a bucket has a service time of 0.
    pub token_bucket: Option<TokenBucket>,
    pub link_loss: Option<LinkLoss>,
}

impl Node {
    /// Such a node is FIFO with unlimited room, and no packet waits for a server.
    pub const INFINITE_SERVERS: usize = usize::MAX;

    /// One FIFO server with unlimited room and no background.
    pub fn new(name: impl Into<String>, service: Service) -> Self {
        Self {
            name: name.into(),
            service,
            background: Vec::new(),
            buffer: Buffer::Unlimited,
            servers: 1,
            discipline: Discipline::Fifo,
            tie: Tie::Random,
            propagation: 0.0,
            max_wait: None,
            token_bucket: None,
            link_loss: None,
        }
    }

    pub fn has_infinite_servers(&self) -> bool {
        self.servers == Self::INFINITE_SERVERS
    }

    /// Whether a packet can be turned away on arrival.
    pub fn can_refuse(&self) -> bool {
        self.buffer.is_finite() || self.token_bucket.is_some_and(|bucket| bucket.drops)
    }

    pub fn can_lose(&self) -> bool {
        self.can_refuse() || self.max_wait.is_some() || self.link_loss.is_some()
    }

    /// Whether its queue has a steady state at any load.
    pub fn is_self_limiting(&self) -> bool {
        self.buffer.is_finite() || self.max_wait.is_some() || self.has_infinite_servers()
    }

    /// The service time that `traffic` brings for this node, in place of the node's own.
    pub fn own_service<'a>(&self, traffic: &'a Traffic) -> Option<&'a Distribution> {
        match &traffic.service {
            OwnService::None => None,
            OwnService::Everywhere(service) => Some(service),
            OwnService::ByNode(services) => services.get(&self.name),
        }
    }

    /// The distribution of the time that `traffic` is served here; `None` if a trace or its sizes set it.
    pub fn service_law(&self, traffic: &Traffic) -> Option<Distribution> {
        match (self.own_service(traffic), &self.service) {
            _ if traffic.recorded_services().is_some() => None,
            (Some(law), _) | (None, Service::Time(law)) => Some(law.clone()),
            (None, Service::Link { rate }) => traffic.size.as_ref().map(|size| size.scaled(1.0 / rate)),
        }
    }

    /// The link rate, if the time that `traffic` is served here follows from its packets' sizes.
    pub fn link_rate(&self, traffic: &Traffic) -> Option<f64> {
        match self.service {
            Service::Link { rate } if self.own_service(traffic).is_none() && traffic.recorded_services().is_none() => {
                Some(rate)
            }
            _ => None,
        }
    }

    /// The mean time that `traffic` is served here.
    pub fn mean_service(&self, traffic: &Traffic) -> f64 {
        self.summarise_service(traffic, Distribution::mean, |values| values.iter().sum::<f64>() / values.len() as f64)
    }

    /// The least time that `traffic` is served here.
    pub fn least_service(&self, traffic: &Traffic) -> f64 {
        self.summarise_service(traffic, Distribution::least, |values| {
            values.iter().copied().fold(f64::INFINITY, f64::min)
        })
    }

    fn summarise_service(
        &self,
        traffic: &Traffic,
        of_distribution: fn(&Distribution) -> f64,
        of_recorded: fn(&[f64]) -> f64,
    ) -> f64 {
        match (self.service_law(traffic), &traffic.source, self.link_rate(traffic)) {
            (Some(law), ..) => of_distribution(&law),
            (None, Source::Trace(recording), Some(rate)) => recording.sizes.as_deref().map_or(0.0, of_recorded) / rate,
            _ => traffic.recorded_services().map_or(0.0, of_recorded),
        }
    }
}
