//! A system as every solver sees it.
//!
//! This is the only file of `analytic` that reads a `Node`, a `Flow` or a `Traffic`. It takes them apart with no
//! `..` and no `_ =>`, so a new field or variant does not compile until it is named here. Unless it can change no
//! answer, it must then become a [`Feature`].

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use super::Feature;
use crate::model::properties::CRITICAL_LOAD_MARGIN;
use crate::model::{
    Buffer, Capacity, Discipline, Distribution, Flow, LinkLoss, Map, Node, Quantity, Routing, Service, Source,
    Stability, Subject, System, Tie, Time, TokenBucket, Traffic,
};

/// The most phases that the sources at a node may have between them.
pub const MAX_PHASES: usize = 256;

pub struct SystemView<'a> {
    pub time: Time,
    pub nodes: Vec<NodeView<'a>>,
    /// The nodes that each flow crosses, in order; or with routing, those that it can reach.
    pub paths: Vec<&'a [usize]>,
    pub routings: Vec<Option<&'a Routing>>,
    /// Those of the flows, then those of each node's background, as [`Subject::Source`] counts them.
    pub sources: Vec<Rc<SourceView<'a>>>,
    /// For each node, those that some flow goes to next, and those that some flow comes from.
    pub successors: Vec<BTreeSet<usize>>,
    predecessors: Vec<BTreeSet<usize>>,
    /// The latest result of [`Self::upstream`], since questions about one node come together.
    upstream: RefCell<Option<(usize, Rc<[bool]>)>>,
    is_stable: OnceCell<bool>,
    system: &'a System,
}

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

/// The packets of one source at one node.
pub struct Stream<'a> {
    pub source: Rc<SourceView<'a>>,
    /// `None` for background.
    pub flow: Option<usize>,
    /// Whether it comes straight from its source.
    pub enters_here: bool,
    /// Packets offered here per unit time: the source's rate times the visits. A closed source's is rough.
    pub rate: f64,
    /// For each packet of the source; 1 without [`Feature::Routing`].
    pub visits: f64,
    /// It indexes the weights, or the buffers of the classes.
    pub class: usize,
    /// The least is served first.
    pub rank: u64,
    /// With [`Feature::RecordedSizes`] only its mean is right.
    pub service: Distribution,
    /// The link rate, if a packet's size sets its service time.
    pub link_rate: Option<f64>,
}

/// What is the same about some traffic at every node that it crosses.
pub struct SourceView<'a> {
    pub process: &'a Source,
    pub size: Option<&'a Distribution>,
    pub rate: f64,
    pub features: BTreeSet<Feature>,
    gap: OnceCell<Option<Distribution>>,
    poisson_rate: OnceCell<Option<f64>>,
    is_markovian: OnceCell<bool>,
}

/// One flow at one node, which is all that most models look at.
#[derive(Clone, Copy)]
pub struct FlowAtNode<'a> {
    pub node: &'a NodeView<'a>,
    pub own: &'a Stream<'a>,
}

impl<'a> SystemView<'a> {
    pub fn new(system: &'a System) -> Self {
        let System { time, flows, nodes } = system;
        let mut streams: Vec<Vec<Stream>> = nodes.iter().map(|_| Vec::new()).collect();
        let (mut successors, mut predecessors) =
            (vec![BTreeSet::new(); nodes.len()], vec![BTreeSet::new(); nodes.len()]);
        let (mut paths, mut routings, mut sources) = (Vec::new(), Vec::new(), Vec::new());
        for (index, flow @ Flow { name: _, traffic, path, routing }) in flows.iter().enumerate() {
            let mut source = SourceView::new(traffic);
            source.features.extend(routing.as_ref().map(|_: &Routing| Feature::Routing));
            let source = Rc::new(source);
            for &node in path {
                let enters_here = node == path[0] && routing.is_none();
                streams[node].push(Stream::new(
                    &nodes[node],
                    traffic,
                    &source,
                    Some(index),
                    enters_here,
                    flow.visits(node),
                ));
            }
            for (from, to) in flow.links() {
                successors[from].insert(to);
                predecessors[to].insert(from);
            }
            // What a routed or closed flow meets anywhere on its way bears on all its nodes.
            if routing.is_some() || traffic.source.population().is_some() {
                path.iter().zip(path.iter().cycle().skip(1)).for_each(|(&from, &to)| _ = predecessors[to].insert(from));
            }
            paths.push(&path[..]);
            routings.push(routing.as_ref());
            sources.push(source);
        }
        let view = |(node, flows)| NodeView::new(node, flows, nodes.len() > 1, &mut sources);
        let nodes = nodes.iter().zip(streams).map(view).collect();
        let (upstream, is_stable) = Default::default();
        Self { time: *time, nodes, paths, routings, sources, successors, predecessors, upstream, is_stable, system }
    }

    /// Whether every queue has a steady state.
    pub fn is_stable(&self) -> bool {
        *self.is_stable.get_or_init(|| self.system.stability() == Stability::Stable)
    }

    /// The nodes at which `subject` is measured, in order.
    pub fn path_of<'s>(&'s self, subject: &'s Subject) -> &'s [usize] {
        match subject {
            Subject::Flow { flow, hops } => &self.paths[*flow][..*hops],
            Subject::Node(node) | Subject::Visit { flow: _, node } => std::slice::from_ref(node),
            Subject::Source(_) => &[],
        }
    }

    /// A flow at the node that it reaches after crossing `before` others.
    pub fn flow_at(&self, flow: usize, before: usize) -> FlowAtNode<'_> {
        self.visit(flow, self.paths[flow][before])
    }

    /// The flow that `subject` is about at its first node, or the node that it is about with the first flow there.
    pub fn first_node(&self, subject: Subject) -> Option<FlowAtNode<'_>> {
        match subject {
            Subject::Flow { flow, hops: _ } => Some(self.flow_at(flow, 0)),
            Subject::Node(node) => {
                let node = &self.nodes[node];
                Some(FlowAtNode { node, own: node.streams.first().filter(|stream| stream.flow.is_some())? })
            }
            Subject::Visit { flow, node } => {
                let node = &self.nodes[node];
                Some(FlowAtNode { node, own: node.streams.iter().find(|stream| stream.flow == Some(flow))? })
            }
            Subject::Source(_) => None,
        }
    }

    /// A flow at a `node` that it crosses.
    pub fn visit(&self, flow: usize, node: usize) -> FlowAtNode<'_> {
        let node = &self.nodes[node];
        // The flows come first, in order.
        let place = node.streams.partition_point(|stream| stream.flow.is_some_and(|other| other < flow));
        FlowAtNode { node, own: &node.streams[place] }
    }

    /// The number of nodes that a flow with a fixed path crosses before `node`.
    pub fn hops_before(&self, flow: usize, node: usize) -> usize {
        self.system.flows[flow].hops_before(node).unwrap_or(0)
    }

    /// A copy of the system to ask other questions of. Its flows and nodes keep their places.
    ///
    /// The background of the nodes that are `measured` becomes further flows, and those that are `in_order` serve FIFO.
    pub fn variant(&self, measured: impl Fn(usize) -> bool, in_order: impl Fn(usize) -> bool) -> System {
        let mut system = self.system.clone();
        for (at, node) in system.nodes.iter_mut().enumerate() {
            if in_order(at) {
                node.discipline = Discipline::Fifo;
            }
            let last_rank = node.discipline.is_priority().then_some(u32::MAX);
            let background = if measured(at) { std::mem::take(&mut node.background) } else { Vec::new() };
            for traffic in background.into_iter().filter(|traffic| traffic.source.rate() > 0.0) {
                let traffic = Traffic { priority: traffic.priority.or(last_rank), ..traffic };
                system.flows.push(Flow { name: "background".into(), traffic, path: vec![at], routing: None });
            }
        }
        system
    }

    /// As [`Self::first_node`], for a model that needs this kind of `time`.
    pub fn first_node_in(&self, time: Time, subject: Subject) -> Option<FlowAtNode<'_>> {
        self.first_node(subject).filter(|_| self.time == time)
    }

    /// For each node, whether it is `node` or can affect the traffic there.
    pub fn upstream(&self, node: usize) -> Rc<[bool]> {
        let mut latest = self.upstream.borrow_mut();
        latest.take_if(|(known, _)| *known != node);
        latest.get_or_insert_with(|| (node, reachable(&self.predecessors, [node]).into())).1.clone()
    }
}

/// For each node, whether it is among `starts` or `links` lead to it from them.
pub fn reachable(links: &[BTreeSet<usize>], starts: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let (mut seen, mut frontier) = (vec![false; links.len()], Vec::from_iter(starts));
    while let Some(node) = frontier.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            frontier.extend(&links[node]);
        }
    }
    seen
}

impl<'a> SourceView<'a> {
    pub(super) fn new(traffic: &'a Traffic) -> Self {
        // Service and priority depend on the node too, so each `Stream` takes them.
        let Traffic { source, size, service: _, priority: _ } = traffic;
        let (mut features, mut inner) = (BTreeSet::new(), Some(source));
        while let Some(source) = inner.take() {
            features.extend(match source {
                Source::Poisson { rate: _ }
                | Source::Periodic { period: _, phase: _ }
                | Source::Renewal { gap: _ }
                | Source::Map(_)
                | Source::Ssmp { transitions: _, gaps: _ }
                | Source::Batch { size: _ } => None,
                Source::Trace(_) => Some(Feature::Trace),
                Source::OnOff { period: _, on: _, off: _ } => Some(Feature::OnOff),
                Source::Closed { population: _, think: _, rough_rate: _ } => Some(Feature::Closed),
                Source::Burst { size: _, source } => (inner = Some(source), Some(Feature::Bursts)).1,
                Source::Copies { count: _, source } => (inner = Some(source), Some(Feature::Copies)).1,
            });
        }
        let rate = source.rate();
        let (gap, poisson_rate, is_markovian) = Default::default();
        Self { process: source, size: size.as_ref(), rate, features, gap, poisson_rate, is_markovian }
    }

    /// The distribution of its gaps, if they are independent.
    pub fn gap(&self) -> Option<&Distribution> {
        self.gap.get_or_init(|| self.process.as_renewal()).as_ref()
    }

    /// The time that a member spends away, if it is closed.
    pub fn think(&self) -> Option<&'a Distribution> {
        if let Source::Closed { population: _, think, rough_rate: _ } = self.process { Some(think) } else { None }
    }

    /// Its rate, if it is a Poisson process under any name. Copies of one are one too.
    pub fn poisson_rate(&self) -> Option<f64> {
        let (count, each) = self.process.copies();
        *self.poisson_rate.get_or_init(|| each.poisson_rate().map(|rate| count as f64 * rate))
    }

    /// Whether its instants are a Markovian arrival process, even one with somewhat too many phases to solve.
    pub fn is_markovian(&self) -> bool {
        *self.is_markovian.get_or_init(|| self.process.instants().as_map(4 * MAX_PHASES).is_some())
    }

    /// The instants of all its copies as one MAP of at most `max_phases`, which counts the copies in each phase.
    ///
    /// With [`Feature::Bursts`], each instant brings `process.batch_size()` packets.
    pub fn merged_map(&self, max_phases: usize) -> Option<Map> {
        self.process.instants().as_map(max_phases)?.merged(self.process.copies().0, max_phases)
    }
}

impl<'a> Stream<'a> {
    fn new(
        node: &Node,
        traffic: &Traffic,
        source: &Rc<SourceView<'a>>,
        flow: Option<usize>,
        enters_here: bool,
        visits: f64,
    ) -> Self {
        let rank = match node.discipline {
            Discipline::Fifo
            | Discipline::ProcessorSharing
            | Discipline::Lifo
            | Discipline::Drr { weights: _ }
            | Discipline::Wfq { weights: _ } => 0,
            Discipline::Priority | Discipline::Preemptive => {
                traffic.priority.map_or(if flow.is_some() { 0 } else { u64::MAX }, u64::from)
            }
        };
        let service = node.service_law(traffic).unwrap_or_else(|| Distribution::constant(node.mean_service(traffic)));
        let (rate, class) = (visits * source.rate, traffic.priority.unwrap_or(0) as usize);
        Self {
            source: source.clone(),
            flow,
            enters_here,
            rate,
            visits,
            class,
            rank,
            service,
            link_rate: node.link_rate(traffic),
        }
    }

    pub fn is_closed(&self) -> bool {
        self.source.think().is_some()
    }

    /// Work offered per unit time, in servers.
    pub fn offered_load(&self) -> f64 {
        if self.rate == 0.0 { 0.0 } else { self.rate * self.service.mean() }
    }
}

impl<'a> NodeView<'a> {
    /// `streams` are the flows that cross it. Its background is added to them, and to `sources`.
    fn new(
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
        let of_buffer = match buffer {
            Buffer::Unlimited => None,
            Buffer::Shared(Capacity::Packets(_)) => Some(Feature::FiniteBuffer),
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
            capacity: buffer.shared_packets(),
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
