//! The nodes of a system, and the ways that its flows take through them.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use super::node::{FlowAtNode, NodeView};
use super::stream::{SourceView, Stream};
use crate::analytic::Feature;
use crate::model::{Discipline, Flow, Routing, Stability, Subject, System, Time, Traffic};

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
