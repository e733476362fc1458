//! When a network has a product form (Jackson; Kelly; Baskett, Chandy, Muntz and Palacios).
//!
//! Open sources are Poisson. A FIFO node has one exponential service for all its traffic. Under processor sharing, at
//! infinitely many servers, and for thinking and propagation, only the mean times matter. Only the nodes that can
//! affect the question must meet these assumptions.

use super::metrics::{Figures, Network};
use super::tandem::is_bypassed;
use crate::analytic::markov::finite_source;
use crate::analytic::solver::{by_key, subject_key};
use crate::analytic::view::{NodeView, reachable};
use crate::analytic::{Answer, Feature, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Subject, Time};

const SUPPORTED: &[Feature] = &[
    Feature::Background,
    Feature::SeveralFlows,
    Feature::UpstreamTraffic,
    Feature::MixedService,
    Feature::SeveralServers,
    Feature::InfiniteServers,
    Feature::ProcessorSharing,
    Feature::Routing,
    Feature::Closed,
    Feature::Copies,
];

pub struct ProductForm;

impl Solver for ProductForm {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let &last = system.path_of(&question.subject).last().filter(|_| system.time == Time::Continuous)?;
        let scope = for_metric(system, question, Scope::path().supports(SUPPORTED))?;
        let upstream = system.upstream(last);
        let indices = || (0..system.nodes.len()).filter(|&node| upstream[node]);
        let nodes = || indices().map(|node| &system.nodes[node]);
        let fifo = || nodes().filter(|node| is_fifo(node));
        let is_poisson = |node: &NodeView| {
            node.streams.iter().all(|stream| stream.is_closed() || stream.source.poisson_rate().is_some())
        };
        let has_means = |node: &NodeView| {
            let mut closed = node.streams.iter().filter(|stream| stream.is_closed());
            closed.all(|it| (it.service.mean() + it.source.think().map_or(0.0, |think| think.mean())).is_finite())
        };
        let kept = "a packet keeps its size from link to link, which makes its service times dependent";
        let in_step = "no time in a closed flow's cycle has a density, so its members can keep in step";
        Some(
            scope
                .assumes_exponential_service(fifo())
                .assumes_at(nodes(), is_poisson, "arrivals@ are not all Poisson")
                .assumes_at(fifo(), |node| !node.has(Feature::MixedService), Feature::MixedService.obstacle())
                .assumes_at(nodes(), has_means, "a closed flow@ has a time of infinite mean")
                .assumes(!keeps_size(system, indices()), kept)
                .assumes(!can_keep_in_step(system, nodes()), in_step),
        )
    }

    fn gives_node_figures(&self) -> bool {
        true
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let network = Network::new(system);
        by_key(questions, subject_key, |subject| Ok(Figures::new(&network, subject)), Figures::predict)
    }
}

/// Whether packets can queue at `node` and then have a server to themselves.
fn is_fifo(node: &NodeView) -> bool {
    !node.has(Feature::ProcessorSharing) && !node.has(Feature::InfiniteServers)
}

/// `scope` with what the metric needs besides a product form; `None` if it is not given here.
fn for_metric(system: &SystemView, Question { subject, metric }: Question, scope: Scope) -> Option<Scope> {
    use Quantity::{Delay, Interarrival, Interdeparture, Occupancy, Pdv, Queue, Wait, Waiting};
    let path = system.path_of(&subject);
    let first = &system.nodes[path[0]];
    let is_closed = subject.flow().map_or(first.has(Feature::Closed), |flow| system.sources[flow].think().is_some());
    let routing = if let Subject::Flow { flow, .. } = subject { system.routings[flow] } else { None };
    let is_one_visit = path.len() == 1 && routing.is_none();
    if finite_source::is_alone_at(system, path[0]) && is_fifo(first) {
        return None;
    }
    // The rates of open flows need no product form.
    let Metric::Of(statistic, quantity) = metric else {
        return (is_closed && matches!(metric, Metric::Throughput | Metric::Utilization)).then_some(scope);
    };
    let leaves_for_good = |scope: Scope, hops: usize| {
        let whole = system.paths[subject.flow()?];
        let returns = whole.get(hops).is_some_and(|&next| system.upstream(whole[hops - 1])[next]);
        Some(scope.assumes(!returns, "the routes form a loop, within which traffic is not Poisson"))
    };
    let on_path = || path.iter().map(|&node| &system.nodes[node]);
    let is_mean = statistic == Statistic::Mean;
    match quantity {
        // As a routed packet enters the network, it has only seen a queue.
        _ if quantity != Queue && routing.is_some_and(|routing| routing.visits.len() > path.len()) => None,
        Interdeparture | Interarrival if is_closed => is_mean.then_some(scope),
        Interdeparture => leaves_for_good(scope, path.len()),
        Interarrival if path.len() > 1 => leaves_for_good(scope, path.len() - 1),
        _ if matches!(statistic, Statistic::Autocorrelation(_)) => None,
        // A FIFO node that only sources feed has models of its own, and so has the time at infinitely many servers.
        _ if is_one_visit && is_fifo(first) && !first.has(Feature::UpstreamTraffic) && !first.has(Feature::Closed) => {
            None
        }
        Wait | Delay | Pdv if is_one_visit && first.has(Feature::InfiniteServers) => None,
        Queue => {
            let has_one_entry = routing.is_none_or(|routing| routing.enter.len() == 1);
            let is_average = is_mean || matches!(statistic, Statistic::Probability(..));
            Some(scope.assumes(has_one_entry || is_average, "the flow enters at several nodes"))
        }
        Occupancy => Some(scope),
        Wait | Delay | Pdv | Waiting if is_mean => Some(scope),
        Wait | Delay | Pdv if routing.is_some() => {
            Some(scope.assumes(false, "with random routing only the mean is known from end to end"))
        }
        Wait | Delay | Pdv => {
            let lacks = |feature: Feature| move |node: &NodeView| !node.has(feature);
            let without =
                |scope: Scope, feature: Feature| scope.assumes_at(on_path(), lacks(feature), feature.obstacle());
            let scope = without(scope, Feature::ProcessorSharing);
            Some(match quantity {
                _ if is_one_visit => scope,
                Wait => scope.assumes(false, "the waits at successive nodes are not independent"),
                _ => [Feature::SeveralServers, Feature::InfiniteServers]
                    .into_iter()
                    .fold(scope, without)
                    .assumes_at(on_path(), lacks(Feature::Closed), "with a closed flow@ only the mean adds up")
                    .assumes(!is_bypassed(system, path), "another route joins two nodes of the path"),
            })
        }
        _ => None,
    }
}

/// Whether the size of a packet sets its service time in two visits to `nodes`, of which one is to a FIFO node.
///
/// Elsewhere each size can be taken for a class with its own service times, and the means stay as they are.
fn keeps_size(system: &SystemView, nodes: impl Iterator<Item = usize>) -> bool {
    let mut links = vec![(0, false); system.paths.len()];
    for at in nodes {
        let node = &system.nodes[at];
        for flow in node.streams.iter().filter(|stream| stream.link_rate.is_some()).filter_map(|stream| stream.flow) {
            let returns = system.routings[flow].is_some()
                && reachable(&system.successors, system.successors[at].iter().copied())[at];
            links[flow] = (links[flow].0 + 1 + usize::from(returns), links[flow].1 || is_fifo(node));
        }
    }
    links.iter().any(|&(visits, is_at_fifo)| visits > 1 && is_at_fifo)
}

/// Whether members that start together may stay together for good, and so never reach the product form.
fn can_keep_in_step<'a>(system: &SystemView, nodes: impl Iterator<Item = &'a NodeView<'a>>) -> bool {
    let (mut members, mut has_density) = (vec![0; system.paths.len()], vec![false; system.paths.len()]);
    for stream in nodes.flat_map(|node| &node.streams) {
        if let (Some(flow), Some(think)) = (stream.flow, stream.source.think()) {
            members[flow] = stream.source.process.population().unwrap_or(0);
            has_density[flow] |= !think.is_discrete() || !stream.service.is_discrete();
        }
    }
    members.iter().sum::<usize>() > 1 && members.iter().zip(has_density).any(|(&count, varies)| count > 0 && !varies)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Relation, Source, System};
    use crate::numerics::special::gamma_upper;

    #[test]
    fn like_hops_give_an_erlang_delay_after_each() {
        let source = Source::Poisson { rate: 0.25 };
        let mut node = System::exponential_queue(source.clone(), 1.0).nodes.remove(0);
        node.background.push(source.clone().into());
        node.propagation = 1.0;
        let system = System::series(Time::Continuous, source, vec![node; 100]);
        let metric = Metric::Of(Statistic::Probability(Relation::Above, 500.0), Quantity::Delay);
        let questions: Vec<_> =
            (2..=100).map(|hops| Question { subject: Subject::Flow { flow: 0, hops }, metric }).collect();
        for (hops, answer) in (2..).map(f64::from).zip(ProductForm.answer(&SystemView::new(&system), &questions)) {
            let (got, want) = (answer.unwrap().value, gamma_upper(hops, 0.5 * (500.0 - hops)));
            assert!((got / want - 1.0).abs() < 1e-12, "{hops} hops: {got} is not {want}");
        }
    }
}
