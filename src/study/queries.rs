//! The rows of one point's report, and what the models say about each.

use serde::{Deserialize, Serialize};

use crate::analytic::{Findings, Kind, Prediction};
use crate::model::{Metric, Quantity, Question, Statistic, Subject, System};
use crate::scenario::{Claim, Expectation, NamedMetric, Point};

/// Puts questions to the models.
pub type Solve<'a> = &'a (dyn Fn(&System, &[Question]) -> Vec<Findings> + Sync);

/// A question for the simulator.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Target {
    pub question: Question,
    /// The exact value and its error. It never changes an estimate; it only says what is not worth waiting for.
    pub exact: Option<(f64, f64)>,
    /// An added check takes the run as long as it is, and never makes it longer.
    pub is_requested: bool,
}

/// One figure of a report, before it is simulated.
#[derive(Clone, Debug)]
pub struct Query {
    pub flow: Option<usize>,
    /// `None` for an end-to-end figure.
    pub node: Option<usize>,
    pub label: String,
    pub question: Question,
    pub is_requested: bool,
    pub expectations: Vec<Expectation>,
    pub findings: Findings,
}

impl Query {
    pub fn new(flow: Option<usize>, node: Option<usize>, label: &str, question: Question) -> Self {
        let (expectations, findings) = Default::default();
        Self { flow, node, label: label.into(), question, is_requested: true, expectations, findings }
    }

    /// Its metric, with its flow and node where those tell it from others.
    pub fn name(&self, system: &System) -> String {
        let flow = self.flow.filter(|_| system.flows.len() > 1).map(|flow| format!(" of {}", system.flows[flow].name));
        let node = self.node.filter(|_| system.nodes.len() > 1).map(|at| format!(" at node {}", system.nodes[at].name));
        format!("{}{}{}", self.label, flow.unwrap_or_default(), node.unwrap_or_default())
    }

    /// Why it has no exact value, if it has none.
    pub fn obstacle(&self, system: &System) -> Option<String> {
        let obstacle: &str = self.findings.obstacle.as_ref()?;
        let of_trace = "no model takes a trace; `lindley fit` gives a source that they take";
        Some(format!("no exact value, because {}", if system.replays_trace() { of_trace } else { obstacle }))
    }

    /// The most accurate exact value.
    pub fn exact(&self) -> Option<&Prediction> {
        let exact = self.findings.predictions.iter().filter(|prediction| prediction.kind == Kind::Exact);
        exact.min_by(|a, b| a.error.total_cmp(&b.error))
    }

    pub fn target(&self) -> Target {
        let exact = self.exact().map(|exact| (exact.value, exact.error));
        Target { question: self.question, exact, is_requested: self.is_requested }
    }

    /// How many verdicts the simulator's interval decides.
    pub fn tests(&self) -> usize {
        let exact = self.findings.predictions.iter().filter(|prediction| prediction.kind == Kind::Exact).count();
        if exact > 0 {
            exact
        } else {
            self.expectations.iter().filter(|it| !matches!(it.claim, Claim::Approximation(_))).count()
        }
    }
}

/// What the scenario asks for, solved.
pub fn requested(point: &Point, solve: Solve) -> Vec<Query> {
    solved(&point.system, unsolved(point), solve)
}

/// What the scenario asks for.
pub fn unsolved(point: &Point) -> Vec<Query> {
    let system = &point.system;
    let mut queries = Vec::new();
    for metric in &point.metrics {
        queries.extend(places(system, metric, None, None, point.per_node));
        if point.per_hop && !metric.metric.is_of_node() && metric.metric != Metric::Visits {
            for (flow, path) in system.flows.iter().map(|flow| &flow.path).enumerate() {
                queries.extend(path.iter().flat_map(|&node| places(system, metric, Some(flow), Some(node), false)));
            }
        }
    }
    if point.per_node {
        let of_nodes = per_node(point);
        queries.retain(|query| query.node.is_none());
        queries.extend(of_nodes);
    }
    for expectation in &point.expectations {
        for place in places(system, &expectation.metric, expectation.flow, expectation.node, point.per_node) {
            let same =
                |query: &Query| (query.flow, query.node, query.question) == (place.flow, place.node, place.question);
            let index = queries.iter().position(same).unwrap_or_else(|| {
                queries.push(place);
                queries.len() - 1
            });
            queries[index].expectations.push(expectation.clone());
        }
    }
    queries.sort_by_key(|query| query.flow.unwrap_or(usize::MAX));
    queries
}

/// Each node's usual figures, and those of the scenario's metrics that a node or a visit has.
fn per_node(point: &Point) -> Vec<Query> {
    let mean = |quantity| Metric::Of(Statistic::Mean, quantity);
    let usual = [
        ("visits", Metric::Visits),
        ("throughput", Metric::Throughput),
        ("mean(wait)", mean(Quantity::Wait)),
        ("mean(delay)", mean(Quantity::Delay)),
        ("utilization", Metric::Utilization),
        ("mean(occupancy)", mean(Quantity::Occupancy)),
        ("mean(waiting)", mean(Quantity::Waiting)),
    ];
    let own = point.metrics.iter().filter(|named| usual.iter().all(|(_, metric)| *metric != named.metric));
    let own = own.filter(|named| named.metric.is_of_visit() || named.metric.is_of_node()).cloned();
    let metrics: Vec<_> =
        usual.map(|(label, metric)| NamedMetric { label: label.into(), metric }).into_iter().chain(own).collect();
    let at_node = |node| metrics.iter().flat_map(move |named| places(&point.system, named, None, Some(node), true));
    (0..point.system.nodes.len()).flat_map(at_node).collect()
}

/// A row for each flow (or node) that fits; `None` fits them all.
///
/// A flow's figure at a node is that of one visit if `per_node` is set or the flow has routing, and otherwise that of
/// its path up to there.
pub fn places(
    system: &System,
    named: &NamedMetric,
    only_flow: Option<usize>,
    node: Option<usize>,
    per_node: bool,
) -> Vec<Query> {
    let query = |flow, node, subject| Query::new(flow, node, &named.label, Question { subject, metric: named.metric });
    let nodes = (0..system.nodes.len()).filter(|&at| node.is_none_or(|only| only == at));
    if named.metric.is_of_node() {
        let has_it = |&at: &usize| named.metric != Metric::Utilization || !system.nodes[at].has_infinite_servers();
        return nodes.filter(has_it).map(|at| query(None, Some(at), Subject::Node(at))).collect();
    }
    let on_arrival = named.metric.quantity().is_some_and(Quantity::is_on_arrival);
    let of_flow = |flow: usize| -> Vec<Query> {
        let own = &system.flows[flow];
        let visit = |node: usize| query(Some(flow), Some(node), Subject::Visit { flow, node });
        let hops = match node.map(|node| (node, own.hops_before(node))) {
            None if named.metric == Metric::Visits => return own.path.iter().copied().map(visit).collect(),
            None if on_arrival => 1,
            None => own.path.len(),
            Some((_, None)) => return Vec::new(),
            Some((node, _)) if per_node || own.routing.is_some() || named.metric == Metric::Visits => {
                return vec![visit(node)];
            }
            Some((_, Some(before))) => 1 + before,
        };
        vec![query(Some(flow), node, Subject::Flow { flow, hops })]
    };
    (0..system.flows.len()).filter(|&flow| only_flow.is_none_or(|only| only == flow)).flat_map(of_flow).collect()
}

pub fn solved(system: &System, mut queries: Vec<Query>, solve: Solve) -> Vec<Query> {
    let questions: Vec<_> = queries.iter().map(|query| query.question).collect();
    for (query, findings) in queries.iter_mut().zip(solve(system, &questions)) {
        query.findings = findings;
    }
    queries
}
