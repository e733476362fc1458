//! The figures of a product-form network.
//!
//! A node that no closed flow visits holds as many packets as an M/M/c or M/M/∞ queue of the same load. A packet of
//! mean service time s that finds J others at c servers waits s·(J − c + 1)⁺/c on average, under FIFO and under
//! processor sharing alike. All other means follow from that by Little's law.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::closed::{ClosedNetwork, connected_flows, input_accuracy};
use super::tandem::delay_through;
use crate::analytic::distribution::{
    ErlangMixture, LatticeDistribution, PhaseTypeTime, Shifted, SolvedDistribution, SpecifiedMixture, StagesInSeries,
    ZERO,
};
use crate::analytic::markov::mmc::{ErlangDelay, check_size};
use crate::analytic::view::{NodeView, Stream};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, SystemView};
use crate::model::{Law, Metric, Quantity, Statistic, Subject};
use crate::numerics::Bounded;

type Solved<T> = Result<T, Declined>;
type Shared = Rc<dyn SolvedDistribution>;

/// The parts of a network, each solved when it is first needed.
pub struct Network<'a> {
    system: &'a SystemView<'a>,
    nodes: Vec<OnceCell<Solved<Part<'a>>>>,
    /// By their first flow.
    closed: RefCell<BTreeMap<usize, Solved<Rc<ClosedNetwork<'a>>>>>,
}

/// What decides the number of packets at a node.
enum Part<'a> {
    Queue(Rc<ErlangDelay>),
    InfiniteServers,
    Closed(Rc<ClosedNetwork<'a>>),
}

impl<'a> Network<'a> {
    pub fn new(system: &'a SystemView<'a>) -> Self {
        Self { system, nodes: system.nodes.iter().map(|_| OnceCell::new()).collect(), closed: RefCell::default() }
    }

    fn part(&self, at: usize) -> Solved<&Part<'a>> {
        let solve = || {
            let (node, flows) = (&self.system.nodes[at], connected_flows(self.system, at));
            if let Some(&first) = flows.first() {
                let solve = || ClosedNetwork::new(self.system, flows.into_iter().collect()).map(Rc::new);
                self.closed.borrow_mut().entry(first).or_insert_with(solve).clone().map(Part::Closed)
            } else if node.has(Feature::InfiniteServers) {
                Ok(Part::InfiniteServers)
            } else {
                check_size(node).map(|()| Part::Queue(Rc::new(ErlangDelay::new(node))))
            }
        };
        self.nodes[at].get_or_init(solve).as_ref().map_err(Declined::clone)
    }

    /// A figure that follows from the parameters at a node alone.
    fn given(&self, at: usize, value: f64) -> Bounded {
        Bounded::relative(value, input_accuracy(self.system, &self.system.nodes[at]))
    }

    /// The packets that the source of a `stream` at a node sends per unit time.
    fn source_rate(&self, at: usize, stream: &Stream) -> Solved<Bounded> {
        Ok(match (self.part(at)?, stream.flow) {
            (Part::Closed(network), Some(flow)) if stream.is_closed() => network.throughput(flow),
            _ => Bounded::rounded(stream.source.rate),
        })
    }

    /// The mean wait in one visit.
    fn wait(&self, at: usize, stream: &Stream) -> Solved<Bounded> {
        let node = &self.system.nodes[at];
        let servers = node.servers as f64;
        let backlog = match self.part(at)? {
            Part::Queue(queue) => queue.tail(servers - 1.0) / self.given(at, 1.0 - node.load),
            Part::InfiniteServers => return Ok(ZERO),
            Part::Closed(network) => network.backlog(at, stream.flow),
        };
        Ok(backlog * self.given(at, stream.service.mean() / servers))
    }

    /// By Little's law, the mean number of packets at a node that are in a stage of this mean `time`.
    fn held(&self, at: usize, time: impl Fn(&Stream) -> Solved<Bounded>) -> Solved<Bounded> {
        let of_stream =
            |stream: &Stream| Ok(self.source_rate(at, stream)? * self.given(at, stream.visits) * time(stream)?);
        self.system.nodes[at].streams.iter().try_fold(ZERO, |sum, stream| Ok(sum + of_stream(stream)?))
    }

    /// The packets that an arrival of `flow` finds at a node; without a flow, those there at any time.
    fn count(&self, at: usize, flow: Option<usize>) -> Solved<Shared> {
        Ok(match self.part(at)? {
            Part::Queue(queue) => queue.clone(),
            Part::InfiniteServers => {
                Rc::new(SpecifiedMixture::of(Law::Poisson { mean: self.system.nodes[at].offered_load() }.into()))
            }
            Part::Closed(network) => Rc::new(network.count(at, flow)?),
        })
    }

    /// The wait in one visit to a FIFO node, and the service too if it is `served`.
    fn time(&self, at: usize, flow: Option<usize>, served: bool) -> Solved<Shared> {
        let node = &self.system.nodes[at];
        let found = match self.part(at)? {
            Part::Queue(queue) => return Ok(Rc::new(if served { queue.delay() } else { queue.wait() })),
            Part::InfiniteServers => return Err(Declined::Unrelated),
            Part::Closed(network) => network.count(at, flow)?,
        };
        // It waits for one departure from all the servers for each packet that must leave before it starts.
        let masses = [&[found.up_to(node.servers - 1)], found.masses().get(node.servers..).unwrap_or(&[])].concat();
        let rate = node.exponential_rate() * if masses.len() > 1 { node.servers as f64 } else { 1.0 };
        let mut count = LatticeDistribution::of_count(masses, found.accuracy.relative);
        count.accuracy.floor = found.accuracy.floor;
        let then = Vec::from_iter(served.then(|| node.exponential_rate()));
        Ok(Rc::new(ErlangMixture::new(StagesInSeries { rate, count, then })))
    }

    /// The delay along a `path` of M/M/1 nodes.
    fn series(&self, path: &[usize]) -> Solved<Shared> {
        let queue =
            |&at: &usize| if let Part::Queue(it) = self.part(at)? { Ok(&**it) } else { Err(Declined::Unrelated) };
        Ok(delay_through(&path.iter().map(queue).collect::<Solved<Vec<_>>>()?).into())
    }
}

/// One subject's figures, with the distributions that they share.
pub struct Figures<'a> {
    network: &'a Network<'a>,
    subject: Subject,
    path: Vec<usize>,
    model: &'static str,
    counts: OnceCell<Solved<Vec<(f64, Shared)>>>,
    wait: OnceCell<Solved<Shared>>,
    /// Without propagation.
    delay: OnceCell<Solved<Shared>>,
}

/// The name that textbooks give to the part of the network that bears on `node`.
fn model_name(system: &SystemView, node: usize) -> &'static str {
    let upstream = system.upstream(node);
    let has = |feature| system.nodes.iter().zip(&*upstream).any(|(node, &bears)| bears && node.has(feature));
    let is_one_queue = !has(Feature::UpstreamTraffic);
    match (has(Feature::Closed), has(Feature::ProcessorSharing), has(Feature::InfiniteServers)) {
        (false, false, false) => "jackson",
        (false, _, true) if is_one_queue => "mg-inf",
        (false, true, _) if is_one_queue && has(Feature::SeveralServers) => "mgc-ps",
        (false, true, _) if is_one_queue => "mg1-ps",
        _ => "bcmp",
    }
}

impl<'a> Figures<'a> {
    pub fn new(network: &'a Network<'a>, subject: Subject) -> Self {
        let path = network.system.path_of(&subject).to_vec();
        let model = model_name(network.system, path[path.len() - 1]);
        Self { network, subject, path, model, counts: OnceCell::new(), wait: OnceCell::new(), delay: OnceCell::new() }
    }

    pub fn predict(&self, metric: Metric) -> Answer {
        let (model, value) = match self.subject {
            Subject::Node(node) => (self.model, self.of_node(node, metric)?),
            Subject::Flow { flow, .. } | Subject::Visit { flow, .. } => self.of_flow(flow, metric)?,
            Subject::Source(_) => return Err(Declined::Unrelated),
        };
        Prediction::if_reached(model, Kind::Exact, value)
    }

    fn of_node(&self, at: usize, metric: Metric) -> Solved<Bounded> {
        let network = self.network;
        let busy = || network.held(at, |stream| Ok(network.given(at, stream.service.mean())));
        let waiting = || network.held(at, |stream| network.wait(at, stream));
        match metric {
            Metric::Utilization => Ok(busy()? / Bounded::rounded(network.system.nodes[at].servers as f64)),
            Metric::Of(Statistic::Mean, Quantity::Waiting) => waiting(),
            Metric::Of(Statistic::Mean, _) => Ok(busy()? + waiting()?),
            Metric::Of(statistic, _) => self.of_count(statistic),
            _ => Err(Declined::Unrelated),
        }
    }

    fn of_flow(&self, flow: usize, metric: Metric) -> Solved<(&'static str, Bounded)> {
        let (network, first) = (self.network, self.path[0]);
        let own = network.system.visit(flow, first).own;
        let Metric::Of(statistic, quantity) = metric else {
            let visits = if matches!(self.subject, Subject::Visit { .. }) { own.visits } else { 1.0 };
            return Ok((self.model, network.source_rate(first, own)? * network.given(first, visits)));
        };
        let value = match (statistic, quantity) {
            (_, Quantity::Interarrival | Quantity::Interdeparture) if own.is_closed() => {
                Bounded::rounded(1.0) / network.source_rate(first, own)?
            }
            (_, Quantity::Interarrival | Quantity::Interdeparture) => {
                return Ok(("burke", poisson_gaps(own, statistic)?));
            }
            (_, Quantity::Queue) => self.of_count(statistic)?,
            (Statistic::Mean, _) => self.mean_time(flow, quantity)?,
            (_, Quantity::Wait) => {
                self.wait.get_or_init(|| network.time(first, Some(flow), false)).clone()?.statistic(statistic)?
            }
            _ => {
                let is_series = self.path.len() > 1;
                let solve =
                    || if is_series { network.series(&self.path) } else { network.time(first, Some(flow), true) };
                let delay = self.delay.get_or_init(solve).clone()?;
                let propagation = self.path.iter().map(|&at| self.propagation(at));
                let by = if quantity == Quantity::Delay { propagation.sum() } else { 0.0 };
                let value = Shifted { distribution: &*delay, by }.statistic(statistic)?;
                return Ok((if is_series { "mm1-series" } else { self.model }, value));
            }
        };
        Ok((self.model, value))
    }

    /// The delay of one visit leaves it out.
    fn propagation(&self, at: usize) -> f64 {
        if matches!(self.subject, Subject::Visit { .. }) { 0.0 } else { self.network.system.nodes[at].propagation }
    }

    /// The mean of wait, delay or pdv, over all the visits that the subject takes in.
    fn mean_time(&self, flow: usize, quantity: Quantity) -> Solved<Bounded> {
        let (network, system) = (self.network, self.network.system);
        let (mut sum, mut least) = (ZERO, Vec::new());
        for &at in &self.path {
            let (node, own): (&NodeView, _) = (&system.nodes[at], system.visit(flow, at).own);
            let rest = if quantity == Quantity::Wait { 0.0 } else { own.service.mean() + self.propagation(at) };
            let visits = if matches!(self.subject, Subject::Visit { .. }) { 1.0 } else { own.visits };
            sum = sum + network.given(at, visits) * (network.wait(at, own)? + Bounded::rounded(rest));
            least.push(own.service.least() + node.propagation);
        }
        sum = sum + Bounded::new(0.0, Bounded::relative(sum.value, f64::EPSILON * least.len() as f64).error);
        if quantity != Quantity::Pdv {
            return Ok(sum);
        }
        Ok(sum - Bounded::rounded(system.routings[flow].map_or(least.iter().sum(), |it| it.cheapest(&least))))
    }

    /// A statistic of the queue or the occupancy. Over several entries to the network it must be an average.
    fn of_count(&self, statistic: Statistic) -> Solved<Bounded> {
        let system = self.network.system;
        let solve = || {
            let places = match self.subject {
                Subject::Flow { flow, .. } => system.routings[flow].map(|routing| {
                    routing.enter.iter().map(|&(place, share)| (system.paths[flow][place], share)).collect()
                }),
                _ => None,
            };
            let places = places.unwrap_or_else(|| vec![(self.path[self.path.len() - 1], 1.0)]);
            places.into_iter().map(|(at, share)| Ok((share, self.network.count(at, self.subject.flow())?))).collect()
        };
        match &self.counts.get_or_init(solve).as_ref().map_err(Declined::clone)?[..] {
            [(_, count)] => count.statistic(statistic),
            counts => counts
                .iter()
                .try_fold(ZERO, |sum, (share, count)| Ok(sum + Bounded::rounded(*share) * count.statistic(statistic)?)),
        }
    }
}

/// The gaps of one copy of an open flow as it leaves a node for good.
fn poisson_gaps(own: &Stream, statistic: Statistic) -> Solved<Bounded> {
    let rate = own.source.rate / own.source.process.copies().0 as f64;
    match statistic {
        Statistic::Autocorrelation(lag) => Ok(Bounded::new(f64::from(lag == 0), 0.0)),
        _ => PhaseTypeTime::in_series(&[1.0], 0.0, &[rate], 0.0).statistic(statistic),
    }
}
