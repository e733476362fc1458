//! A queue with its servers.

use super::{Distribution, Source, Traffic};

/// The order in which waiting packets are served.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Discipline {
    #[default]
    Fifo,
    /// Non-preemptive, least `priority` first, FIFO within a priority.
    Priority,
}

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
    /// Packets held, those in service included; never less than `servers`.
    pub capacity: Option<usize>,
    pub servers: usize,
    pub discipline: Discipline,
    pub tie: Tie,
    /// A fixed delay after service.
    pub propagation: f64,
}

impl Node {
    /// One FIFO server with unlimited room and no background.
    pub fn new(name: impl Into<String>, service: Service) -> Self {
        Self {
            name: name.into(),
            service,
            background: Vec::new(),
            capacity: None,
            servers: 1,
            discipline: Discipline::Fifo,
            tie: Tie::Random,
            propagation: 0.0,
        }
    }

    /// The distribution of the time that `traffic` is served here; `None` if sizes from a trace set it.
    pub fn service_law(&self, traffic: &Traffic) -> Option<Distribution> {
        match (&traffic.service, &self.service) {
            (Some(law), _) | (None, Service::Time(law)) => Some(law.clone()),
            (None, Service::Link { rate }) => traffic.size.as_ref().map(|size| size.scaled(1.0 / rate)),
        }
    }

    /// The link rate, if the time that `traffic` is served here follows from its packets' sizes.
    pub fn link_rate(&self, traffic: &Traffic) -> Option<f64> {
        match self.service {
            Service::Link { rate } if traffic.service.is_none() => Some(rate),
            _ => None,
        }
    }

    /// The mean time that `traffic` is served here.
    pub fn mean_service(&self, traffic: &Traffic) -> f64 {
        self.summarise_service(traffic, Distribution::mean, |sizes| sizes.iter().sum::<f64>() / sizes.len() as f64)
    }

    /// The least time that `traffic` is served here.
    pub fn least_service(&self, traffic: &Traffic) -> f64 {
        self.summarise_service(traffic, Distribution::least, |sizes| {
            sizes.iter().copied().fold(f64::INFINITY, f64::min)
        })
    }

    fn summarise_service(
        &self,
        traffic: &Traffic,
        of_distribution: fn(&Distribution) -> f64,
        of_sizes: fn(&[f64]) -> f64,
    ) -> f64 {
        match (self.service_law(traffic), &traffic.source, self.link_rate(traffic)) {
            (Some(law), ..) => of_distribution(&law),
            (None, Source::Trace(recording), Some(rate)) => recording.sizes.as_deref().map_or(0.0, of_sizes) / rate,
            _ => 0.0,
        }
    }
}
