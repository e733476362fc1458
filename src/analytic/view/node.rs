//! One node with all the traffic that crosses it.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::stream::{SourceView, Stream};
use crate::analytic::Feature;
use crate::model::properties::CRITICAL_LOAD_MARGIN;
use crate::model::{Buffer, Capacity, Discipline, Distribution, LinkLoss, Node, Quantity, Service, Tie, TokenBucket};

/// A queue with its servers and all the traffic that crosses it.
pub struct NodeView<'a> {
    /// `None` if it is the only node, which messages need not name.
    pub name: Option<&'a str>,
    /// `usize::MAX` with [`Feature::InfiniteServers`].
    pub servers: usize,
    /// With [`Feature::FiniteBuffer`]: packets held, those in service included.
    pub capacity: Option<usize>,
    /// For solvers that support [`Feature::ByteBuffer`] or [`Feature::ClassBuffers`].
    pub buffer: &'a Buffer,
    /// With [`Feature::FairQueueing`], one for each class.
    pub weights: Option<&'a [f64]>,
    pub max_wait: Option<&'a Distribution>,
    pub token_bucket: Option<TokenBucket>,
    pub link_loss: Option<LinkLoss>,
    pub tie: Tie,
    pub propagation: f64,
    /// The flows, then the background sources that have a positive rate.
    pub streams: Vec<Stream<'a>>,
    /// Whether there is also background of rate zero, as at the start of a sweep.
    pub has_silent_background: bool,
    /// Packets offered per unit time.
    pub rate: f64,
    /// Work offered per server and unit time, were nothing lost upstream.
    pub load: f64,
    /// The rate of one server, if every packet has the same exponential service.
    pub service_rate: Option<f64>,
    /// Its own and those of its sources.
    pub features: BTreeSet<Feature>,
}

/// One flow at one node, which is all that most models look at.
#[derive(Clone, Copy)]
pub struct FlowAtNode<'a> {
    pub node: &'a NodeView<'a>,
    pub own: &'a Stream<'a>,
}

impl<'a> NodeView<'a> {
    /// `streams` are the flows that cross it. Its background is added to them, and to `sources`.
    pub(super) fn new(
        node: &'a Node,
        mut streams: Vec<Stream<'a>>,
        is_named: bool,
        sources: &mut Vec<Rc<SourceView<'a>>>,
    ) -> Self {
        let Node {
            name,
            service,
            background,
            buffer,
            servers,
            discipline,
            tie,
            propagation,
            max_wait,
            token_bucket,
            link_loss,
        } = node;
        let flows = streams.len();
        for traffic in background {
            let source = Rc::new(SourceView::new(traffic));
            streams.extend((source.rate > 0.0).then(|| Stream::new(node, traffic, &source, None, true, 1.0)));
            sources.push(source);
        }
        let load: f64 = streams.iter().map(|stream| stream.offered_load() / *servers as f64).sum();
        let service_rate = common_exponential_rate(&streams);
        let any = |test: &dyn Fn(&Stream) -> bool| streams.iter().any(test);

        let of_discipline = match discipline {
            Discipline::Fifo => None,
            Discipline::Priority => any(&|stream| stream.rank != streams[0].rank).then_some(Feature::Priority),
            Discipline::Preemptive => any(&|stream| stream.rank != streams[0].rank).then_some(Feature::Preemptive),
            Discipline::ProcessorSharing => Some(Feature::ProcessorSharing),
            Discipline::Lifo => Some(Feature::Lifo),
            Discipline::Drr { weights: _ } | Discipline::Wfq { weights: _ } => {
                any(&|stream| stream.class != streams[0].class).then_some(Feature::FairQueueing)
            }
        };
        let capacity =
            buffer.shared_packets().or_else(|| packets_of_one_size(buffer, &streams).filter(|it| it >= servers));
        let of_buffer = match buffer {
            Buffer::Unlimited => None,
            Buffer::Shared(Capacity::Packets(_)) => Some(Feature::FiniteBuffer),
            Buffer::Shared(Capacity::Bits(_)) if capacity.is_some() => Some(Feature::FiniteBuffer),
            Buffer::Shared(Capacity::Bits(_)) => Some(Feature::ByteBuffer),
            Buffer::PerClass(_) => Some(Feature::ClassBuffers),
        };
        let of_servers = match *servers {
            1 => None,
            Node::INFINITE_SERVERS => Some(Feature::InfiniteServers),
            _ => Some(Feature::SeveralServers),
        };
        // A closed flow slows down as queues grow, so it overloads nothing.
        let open = streams.iter().filter(|stream| !stream.is_closed());
        let open_load: f64 = open.map(|stream| stream.offered_load() / *servers as f64).sum();
        let of_service = match service {
            Service::Time(_) => None,
            Service::Link { rate: _ } => any(&|stream| stream.link_rate.is_some() && stream.source.size.is_none())
                .then_some(Feature::RecordedSizes),
        };
        let of_tie = match tie {
            Tie::First | Tie::Random | Tie::Last => None,
        };
        let is_mixed = service_rate.is_none() && any(&|stream| stream.service != streams[0].service);
        let features = [
            of_discipline,
            of_service,
            of_tie,
            of_servers,
            of_buffer,
            max_wait.as_ref().map(|_| Feature::MaxWait),
            token_bucket.map(|_| Feature::TokenBucket),
            link_loss.map(|_| Feature::LinkLoss),
            (streams.len() > flows).then_some(Feature::Background),
            (flows > 1).then_some(Feature::SeveralFlows),
            any(&|stream| !stream.enters_here).then_some(Feature::UpstreamTraffic),
            is_mixed.then_some(Feature::MixedService),
            ((open_load - 1.0).abs() <= CRITICAL_LOAD_MARGIN).then_some(Feature::CriticalLoad),
            (open_load - 1.0 > CRITICAL_LOAD_MARGIN).then_some(Feature::Overload),
        ];
        let of_sources = streams.iter().flat_map(|stream| stream.source.features.iter().copied());
        Self {
            name: is_named.then_some(name),
            servers: *servers,
            capacity,
            buffer,
            weights: discipline.weights(),
            max_wait: max_wait.as_ref(),
            token_bucket: *token_bucket,
            link_loss: *link_loss,
            tie: *tie,
            propagation: *propagation,
            has_silent_background: streams.len() < flows + background.len(),
            rate: streams.iter().map(|stream| stream.rate).sum(),
            load,
            service_rate,
            features: features.into_iter().flatten().chain(of_sources).collect(),
            streams,
        }
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// Whether every source is a Poisson process.
    pub fn is_poisson(&self) -> bool {
        self.streams.iter().all(|stream| stream.source.poisson_rate().is_some())
    }

    /// Work offered per unit time, in servers.
    pub fn offered_load(&self) -> f64 {
        self.streams.iter().map(Stream::offered_load).sum()
    }

    /// As [`Self::offered_load`], without the closed flows.
    pub fn open_offered_load(&self) -> f64 {
        self.streams.iter().filter(|stream| !stream.is_closed()).map(Stream::offered_load).sum()
    }

    /// Whether every packet that comes is served. The link may still lose it afterwards.
    pub fn serves_all(&self) -> bool {
        !self.buffer.is_finite() && self.max_wait.is_none() && self.token_bucket.is_none_or(|bucket| !bucket.drops)
    }

    /// The rate of one server, for a solver whose scope assumes the same exponential service for all.
    pub fn exponential_rate(&self) -> f64 {
        self.service_rate.unwrap_or(f64::NAN)
    }

    /// The service time of a packet picked from all the traffic: distributions, each with its probability.
    pub fn service_mixture(&self) -> Vec<(f64, Distribution)> {
        if !self.has(Feature::MixedService) {
            return self.streams.iter().take(1).map(|stream| (1.0, stream.service.clone())).collect();
        }
        let sending = self.streams.iter().filter(|stream| stream.source.rate > 0.0);
        sending.map(|stream| (stream.rate / self.rate, stream.service.clone())).collect()
    }
}

/// Rates that differ by rounding alone, as those from a mean and from a size may, count as one.
/// The packets that a buffer in bits holds, if they are all of one size.
fn packets_of_one_size(buffer: &Buffer, streams: &[Stream]) -> Option<usize> {
    /// As many as a scenario may ask for.
    const MOST: f64 = 1e6;
    let Buffer::Shared(Capacity::Bits(bits)) = buffer else { return None };
    let mut sizes = streams.iter().map(|stream| stream.source.size?.as_constant());
    let size = sizes.next()?.filter(|&size| sizes.all(|other| other == Some(size)))?;
    // The margin keeps rounding from refusing a packet that just fits.
    Some((bits * (1.0 + 1e-12) / size).floor()).filter(|&packets| packets <= MOST).map(|packets| packets as usize)
}

fn common_exponential_rate(streams: &[Stream]) -> Option<f64> {
    let first = streams.first()?.service.exponential_rate()?;
    let is_alike = |rate: f64| (rate / first - 1.0).abs() <= 4.0 * f64::EPSILON;
    streams.iter().all(|stream| stream.service.exponential_rate().is_some_and(is_alike)).then_some(first)
}

impl<'a> FlowAtNode<'a> {
    /// All else that crosses the node.
    pub fn others(self) -> impl Iterator<Item = &'a Stream<'a>> {
        self.node.streams.iter().filter(move |stream| stream.flow != self.own.flow)
    }

    pub fn is_alone(self) -> bool {
        self.node.streams.len() == 1
    }

    /// What `quantity` adds to a packet's wait and service; `None` unless it is `delay` or `pdv`.
    pub fn beyond_sojourn(self, quantity: Quantity) -> Option<f64> {
        match quantity {
            Quantity::Delay => Some(self.node.propagation),
            Quantity::Pdv => Some(-self.own.service.least()),
            _ => None,
        }
    }
}
