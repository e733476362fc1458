//! The rows of one point's report, and what the models say about each.

use serde::{Deserialize, Serialize};

use crate::analytic::{Findings, Kind, Prediction};
use crate::model::properties::has_constant_gaps;
use crate::model::{Metric, Quantity, Question, Stability, Statistic, Subject, System};
use crate::scenario::{Expectation, NamedMetric, Point};

/// Sources whose offered rate is checked at one point, so that a long path does not get a row for each node.
const MOST_OFFERED_RATES: usize = 32;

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
    fn new(flow: Option<usize>, node: Option<usize>, label: &str, question: Question) -> Self {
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
        if exact > 0 { exact } else { self.expectations.len() }
    }
}

/// What the scenario asks for, solved, and then checks of other figures if some of it has no exact value.
pub fn with_added_checks(point: &Point, solve: Solve) -> Vec<Query> {
    let mut queries = requested(point, solve);
    let has_steady_state = matches!(point.system.stability(), Stability::Stable | Stability::Unknown { .. });
    if has_steady_state && queries.iter().any(|query| query.exact().is_none()) {
        let mut checks = added_checks(&point.system, solve);
        checks.retain(|check| queries.iter().all(|query| query.question != check.question));
        queries.extend(checks.into_iter().map(|check| Query { is_requested: false, ..check }));
        queries.sort_by_key(|query| query.flow.unwrap_or(usize::MAX));
    }
    queries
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
        queries.extend(places(system, metric, None, None));
        if point.per_hop && metric.metric != Metric::Utilization {
            for (flow, path) in system.flows.iter().map(|flow| &flow.path).enumerate() {
                queries.extend(path.iter().flat_map(|&node| places(system, metric, Some(flow), Some(node))));
            }
        }
    }
    for expectation in &point.expectations {
        for place in places(system, &expectation.metric, expectation.flow, expectation.node) {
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

/// A row for each flow (or node) that fits; `None` fits them all.
fn places(system: &System, named: &NamedMetric, only_flow: Option<usize>, node: Option<usize>) -> Vec<Query> {
    let query = |flow, node, subject| Query::new(flow, node, &named.label, Question { subject, metric: named.metric });
    if named.metric == Metric::Utilization {
        let nodes = (0..system.nodes.len()).filter(|&at| node.is_none_or(|only| only == at));
        return nodes.map(|at| query(None, Some(at), Subject::Node(at))).collect();
    }
    let on_arrival = named.metric.quantity().is_some_and(Quantity::is_on_arrival);
    let at_flow = |flow: usize| {
        let hops = match node {
            Some(node) => 1 + system.flows[flow].hops_before(node)?,
            None if on_arrival => 1,
            None => system.flows[flow].path.len(),
        };
        Some(query(Some(flow), node, Subject::Flow { flow, hops }))
    };
    (0..system.flows.len()).filter(|&flow| only_flow.is_none_or(|only| only == flow)).filter_map(at_flow).collect()
}

fn solved(system: &System, mut queries: Vec<Query>, solve: Solve) -> Vec<Query> {
    let questions: Vec<_> = queries.iter().map(|query| query.question).collect();
    for (query, findings) in queries.iter_mut().zip(solve(system, &questions)) {
        query.findings = findings;
    }
    queries
}

/// Each flow's throughput, the busiest node's utilization, and the rate of each source that a finite buffer can thin.
fn added_checks(system: &System, solve: Solve) -> Vec<Query> {
    let busiest = (0..system.nodes.len()).rev().max_by(|&a, &b| system.load(a).total_cmp(&system.load(b)));
    let named = |label: &str, metric| NamedMetric { label: label.into(), metric };
    let mut checks = places(system, &named("throughput", Metric::Throughput), None, None);
    checks.extend(places(system, &named("utilization", Metric::Utilization), None, busiest));
    checks.extend(offered_rates(system).take(MOST_OFFERED_RATES));
    checks.retain(|check| !holds_by_construction(system, &check.question));
    let with_exact_value = |checks| -> Vec<Query> {
        solved(system, checks, solve).into_iter().filter(|check| check.exact().is_some()).collect()
    };
    let checks = with_exact_value(checks);
    if !checks.is_empty() {
        return checks;
    }
    let mut gaps =
        places(system, &named("mean(interarrival)", Metric::Of(Statistic::Mean, Quantity::Interarrival)), None, None);
    gaps.retain(|check| !holds_by_construction(system, &check.question));
    with_exact_value(gaps)
}

fn offered_rates(system: &System) -> impl Iterator<Item = Query> {
    let flows = system.flows.iter().enumerate();
    let flows = flows.map(|(index, flow)| (Some(index), None, String::new(), system.can_lose(flow, flow.path.len())));
    let background = system.nodes.iter().enumerate().flat_map(|(at, node)| {
        (1..=node.background.len())
            .map(move |number| (None, Some(at), format!("[background {number}]"), node.capacity.is_some()))
    });
    let sources = flows.chain(background).zip(system.traffic()).enumerate();
    sources.filter_map(|(source, ((flow, node, which, can_lose), traffic))| {
        let question = Question { subject: Subject::Source(source), metric: Metric::OfferedRate };
        (can_lose && traffic.source.rate() > 0.0)
            .then(|| Query::new(flow, node, &format!("offered_rate{which}"), question))
    })
}

/// A run is timed by its first flow, so the rate of a periodic one would come out right whatever else were wrong.
fn holds_by_construction(system: &System, question: &Question) -> bool {
    let is_periodic = |flow: usize| has_constant_gaps(&system.flows[flow].traffic.source);
    match (question.subject, question.metric) {
        (Subject::Source(0), _) => is_periodic(0),
        (Subject::Flow { flow: 0, hops }, Metric::Throughput) => {
            is_periodic(0) && !system.can_lose(&system.flows[0], hops)
        }
        (Subject::Flow { flow, .. }, Metric::Of(_, Quantity::Interarrival)) => is_periodic(flow),
        _ => false,
    }
}
