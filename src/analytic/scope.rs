//! What a solver can take on for one question, and from that, everything that is in its way.

use std::collections::{BTreeMap, BTreeSet};

use super::declined::SEVERAL_HOPS;
use super::view::{FlowAtNode, NodeView, SystemView};
use super::{Declined, Feature};
use crate::model::Subject;

/// The features that a solver supports, and those of its own assumptions that fail.
///
/// Every node that bears on the question is held to it: those at which the question is measured, and those
/// upstream of them, if the solver supports [`Feature::UpstreamTraffic`] at all.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    extent: Extent,
    /// What it supports at the first node, at the later ones, and at those off the path that feed it.
    supported: [Vec<Feature>; 3],
    failed: Vec<String>,
    is_approximate: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Extent {
    Source,
    #[default]
    FirstNode,
    Path,
}

impl Scope {
    /// A model of a source by itself, on which no node bears.
    pub fn source() -> Self {
        Self { extent: Extent::Source, ..Self::default() }
    }

    /// A model of the node at which a flow starts.
    pub fn first_node() -> Self {
        Self::default()
    }

    /// A model of any number of nodes.
    pub fn path() -> Self {
        Self { extent: Extent::Path, ..Self::default() }
    }

    /// Opts in to `features` wherever they are.
    pub fn supports(self, features: &[Feature]) -> Self {
        self.supports_at_first_node(features).supports_at_later_nodes(features).supports_off_path(features)
    }

    pub fn supports_at_first_node(mut self, features: &[Feature]) -> Self {
        self.supported[0].extend(features);
        self
    }

    pub fn supports_at_later_nodes(mut self, features: &[Feature]) -> Self {
        self.supported[1].extend(features);
        self
    }

    /// Opts in to `features` at the nodes that other flows cross before they join the path.
    pub fn supports_off_path(mut self, features: &[Feature]) -> Self {
        self.supported[2].extend(features);
        self
    }

    /// Marks a model that gives no exact values. Its obstacles are then never given as the reason for having none.
    pub fn approximate(self) -> Self {
        Self { is_approximate: true, ..self }
    }

    /// An assumption of the model's own. `obstacle` is a clause that says what is in the way if it fails.
    pub fn assumes(mut self, holds: bool, obstacle: &str) -> Self {
        self.failed.extend((!holds).then(|| obstacle.to_owned()));
        self
    }

    /// An assumption about each of `nodes`. In `obstacle`, `@` stands for the place, such as " at node 2".
    pub fn assumes_at<'a>(
        mut self,
        nodes: impl IntoIterator<Item = &'a NodeView<'a>>,
        holds: impl Fn(&NodeView) -> bool,
        obstacle: &str,
    ) -> Self {
        let failing: Vec<_> = nodes.into_iter().filter(|node| !holds(node)).collect();
        self.failed.extend((!failing.is_empty()).then(|| located(obstacle, &[&failing])));
        self
    }

    pub fn assumes_exponential_service<'a>(self, nodes: impl IntoIterator<Item = &'a NodeView<'a>>) -> Self {
        let holds = |node: &NodeView| {
            node.service_rate.is_some() || node.streams.iter().all(|it| it.service.exponential_rate().is_some())
        };
        self.assumes_at(nodes, holds, "service@ is not exponential")
    }

    pub fn assumes_poisson_arrivals<'a>(self, nodes: impl IntoIterator<Item = &'a NodeView<'a>>) -> Self {
        self.assumes_at(nodes, |node| node.is_poisson(), "arrivals@ are not all Poisson")
    }

    pub fn assumes_markovian_arrivals<'a>(self, nodes: impl IntoIterator<Item = &'a NodeView<'a>>) -> Self {
        let holds = |node: &NodeView| node.streams.iter().all(|stream| stream.source.is_markovian());
        self.assumes_at(nodes, holds, "arrivals@ are not all Markovian (Poisson, IPP, MMPP, MAP or phase-type gaps)")
    }

    pub fn assumes_renewal_flow(self, at: FlowAtNode) -> Self {
        self.assumes(at.own.source.gap().is_some(), "the flow's gaps depend on one another")
    }

    /// Whether the model's own assumptions all hold.
    pub fn assumptions_hold(&self) -> bool {
        self.failed.is_empty()
    }

    /// Passes if nothing is in the way at `subject`, and otherwise names everything that is.
    pub fn check_for(self, system: &SystemView, subject: Subject) -> Result<(), Declined> {
        self.check(&FeaturesPresent::new(system, subject))
    }

    pub(super) fn check(self, present: &FeaturesPresent) -> Result<(), Declined> {
        let Self { extent, supported, failed: mut obstacles, is_approximate } = self;
        let takes_upstream = |region: usize| supported[region].contains(&Feature::UpstreamTraffic);
        let has_later_nodes = extent == Extent::Path && present.hops > 1;
        let bears = [true, has_later_nodes, takes_upstream(0) || (has_later_nodes && takes_upstream(1))];
        if extent == Extent::Source || present.hops == 0 {
            let unsupported = present.of_source.iter().filter(|feature| !supported[0].contains(feature));
            obstacles.extend(unsupported.map(|feature| located(feature.obstacle(), &[])));
        } else {
            for (feature, nodes) in &present.at_nodes {
                let regions = (0..3).filter(|&region| bears[region] && !supported[region].contains(feature));
                let nodes: Vec<_> = regions.map(|region| &nodes[region][..]).filter(|it| !it.is_empty()).collect();
                obstacles.extend((!nodes.is_empty()).then(|| located(feature.obstacle(), &nodes)));
            }
        }
        if extent != Extent::Path && present.hops > 1 {
            obstacles.push(SEVERAL_HOPS.to_owned());
        }
        // A trace anywhere ends the run, and so cuts short every flow's gaps and every queue's approach to its steady state.
        if present.has_trace && !is_approximate {
            obstacles.push(Feature::Trace.obstacle().to_owned());
        }
        let mut seen = BTreeSet::new();
        obstacles.retain(|obstacle| seen.insert(obstacle.clone()));
        match obstacles.is_empty() {
            true => Ok(()),
            false if is_approximate => Err(Declined::Unrelated),
            false => Err(Declined::Assumption(obstacles)),
        }
    }
}

/// The features that bear on one subject, and where they are.
pub(super) struct FeaturesPresent<'a> {
    hops: usize,
    has_trace: bool,
    of_source: BTreeSet<Feature>,
    /// The nodes that have each: the first, the later ones, and those off the path that feed it.
    at_nodes: BTreeMap<Feature, [Vec<&'a NodeView<'a>>; 3]>,
}

impl<'a> FeaturesPresent<'a> {
    pub fn new(system: &'a SystemView, subject: Subject) -> Self {
        let of_source = match subject {
            Subject::Flow { flow: source, hops: _ }
            | Subject::Visit { flow: source, node: _ }
            | Subject::Source(source) => system.sources[source].features.clone(),
            Subject::Node(_) => BTreeSet::new(),
        };
        let path = system.path_of(&subject);
        let mut off_path = path.last().map_or(Vec::new(), |&last| system.upstream(last).to_vec());
        path.iter().for_each(|&node| off_path[node] = false);
        let on_path = path.iter().enumerate().map(|(hop, &node)| (hop.min(1), node));
        let mut at_nodes = BTreeMap::<_, [Vec<_>; 3]>::new();
        for (region, node) in on_path.chain((0..off_path.len()).filter(|&node| off_path[node]).map(|node| (2, node))) {
            let node = &system.nodes[node];
            node.features.iter().for_each(|&feature| at_nodes.entry(feature).or_default()[region].push(node));
        }
        let has_trace = system.sources.iter().any(|source| source.features.contains(&Feature::Trace));
        Self { hops: path.len(), has_trace, of_source, at_nodes }
    }
}

/// `obstacle` with its `@` replaced by the names of the nodes in `groups`.
fn located(obstacle: &str, groups: &[&[&NodeView]]) -> String {
    const MOST_NAMED: usize = 4;
    let count: usize = groups.iter().map(|nodes| nodes.len()).sum();
    let names: Vec<_> = groups.iter().copied().flatten().take(MOST_NAMED).filter_map(|node| node.name).collect();
    let place = match &names[..] {
        [] => String::new(),
        [only] => format!(" at node {only}"),
        [first @ .., last] if count <= MOST_NAMED => format!(" at nodes {} and {last}", first.join(", ")),
        [first @ .., _] => format!(" at nodes {} and {} more", first.join(", "), count - first.len()),
    };
    obstacle.replace('@', &place)
}
