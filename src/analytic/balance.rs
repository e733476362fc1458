//! What holds for every stable system: packets and work that go in also come out, but for what the links lose.

use super::view::Stream;
use super::{Answer, Declined, Feature, Prediction, Scope, Solver, SystemView};
use crate::model::{LinkLoss, Metric, Quantity, Question, Statistic, Subject};
use crate::numerics::Bounded;

pub struct Balance;

impl Solver for Balance {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let Figure { value, needs_closed_rate } = figure(system, question)?;
        if needs_closed_rate {
            return None;
        }
        // Where a loss is in the way, a load of 1 or more would be in the way once that loss is gone.
        let is_load = |feature: &&Feature| matches!(feature, Feature::CriticalLoad | Feature::Overload);
        let lossy: Vec<_> = Feature::LOSSY.iter().filter(|it| value.is_some() || !is_load(it)).copied().collect();
        // Members that come straight back are always the last to have come.
        let may_starve =
            system.nodes.iter().any(|it| it.has(Feature::Lifo) && it.has(Feature::Closed) && it.streams.len() > 1);
        Some(
            Scope::path()
                .supports(Feature::CONSERVING)
                .supports(&lossy)
                // An unstable queue anywhere leaves the whole run without a steady state.
                .assumes(system.is_stable(), "a queue grows without end")
                .assumes(!may_starve, "under LIFO a closed flow can starve other traffic")
                .assumes(value.is_some(), "packets are lost on the way"),
        )
    }

    fn gives_node_figures(&self) -> bool {
        true
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let answer = |&question: &Question| {
            let value = figure(system, question).and_then(|figure| figure.value).ok_or(Declined::Unrelated)?;
            let model = if question.metric == Metric::LittleRatio { "little" } else { "balance" };
            // What a row of a routing leaves of 1 is rounded, and that counts once for each visit.
            let visits: f64 = system.routings.iter().flatten().flat_map(|routing| &routing.visits).sum();
            Ok(Prediction::exact(model, Bounded::relative(value, 1e-11 + 1e-15 * visits)))
        };
        questions.iter().map(answer).collect()
    }
}

struct Figure {
    /// `None` if it depends on losses that are not known.
    value: Option<f64>,
    /// The rate of a closed flow depends on the queues, so it takes a model of them.
    needs_closed_rate: bool,
}

/// `None` if balance does not decide such a metric.
fn figure(system: &SystemView, Question { subject, metric }: Question) -> Option<Figure> {
    let of_shares = |value| Some(Figure { value, needs_closed_rate: false });
    let of_rate = |source: usize, value: &dyn Fn(f64) -> Option<f64>| {
        let source = &system.sources[source];
        Some(Figure { value: value(source.rate), needs_closed_rate: source.think().is_some() })
    };
    match (subject, metric) {
        (Subject::Source(source), _) => of_rate(source, &Some),
        (Subject::Node(node), Metric::LittleRatio) if !system.nodes[node].streams.is_empty() => of_shares(Some(1.0)),
        (Subject::Node(at), Metric::Utilization) => {
            let node = &system.nodes[at];
            let work = |stream: &Stream| {
                let reaching = stream.flow.map_or(Some(1.0), |flow| reaching(system, flow, at))?;
                Some(reaching * stream.offered_load() / node.servers as f64)
            };
            let value = node.streams.iter().map(work).sum::<Option<f64>>().filter(|_| node.serves_all());
            Some(Figure { value, needs_closed_rate: node.has(Feature::Closed) })
        }
        (Subject::Visit { flow, node }, _) => {
            let visits = || Some(system.visit(flow, node).own.visits * reaching(system, flow, node)?);
            match metric {
                Metric::Visits => of_shares(visits()),
                Metric::Loss => of_shares(lost_at(system, node)),
                Metric::Throughput => of_rate(flow, &|rate| Some(rate * visits()? * (1.0 - lost_at(system, node)?))),
                _ => None,
            }
        }
        (Subject::Flow { flow, hops }, _) => {
            let (lost, copies) = (lost_within(system, flow, hops), system.sources[flow].process.copies().0 as f64);
            let nothing_lost = lost.filter(|&lost| lost == 0.0);
            match metric {
                Metric::Loss => of_shares(lost),
                Metric::FecLoss { .. } => of_shares(Some(nothing_lost?)),
                Metric::Throughput => of_rate(flow, &|rate| Some(rate * (1.0 - lost?))),
                Metric::Of(Statistic::Mean, Quantity::Ipdv(_)) => of_shares(nothing_lost),
                // Gaps are taken within one copy.
                Metric::Of(Statistic::Mean, Quantity::Interdeparture) => {
                    of_rate(flow, &|rate| nothing_lost.and(Some(copies / rate)))
                }
                Metric::Of(Statistic::Mean, Quantity::Interarrival) => {
                    of_rate(flow, &|rate| Some(copies / rate / (1.0 - lost_within(system, flow, hops - 1)?)))
                }
                _ => None,
            }
            // Models of finite buffers say better what is in the way of their loss.
            .filter(|figure| metric != Metric::Loss || figure.value.is_some())
        }
        _ => None,
    }
}

/// The share of every stream that is lost at a node, if that does not depend on the queue.
fn lost_at(system: &SystemView, at: usize) -> Option<f64> {
    let node = &system.nodes[at];
    let Some(link) = node.link_loss else { return node.serves_all().then_some(0.0) };
    // A stream meets the bad state of Gilbert's chain as often as any other, unless the order in which packets are
    // sent depends on earlier losses, or the chain only alternates.
    let is_fair = match link {
        LinkLoss::Independent(_) => true,
        LinkLoss::Gilbert { good_to_bad, bad_to_good } => {
            let is_in_loop =
                node.has(Feature::Closed) || system.successors[at].iter().any(|&next| system.upstream(at)[next]);
            node.streams.len() == 1 && !node.has(Feature::Routing) || !is_in_loop && good_to_bad + bad_to_good < 2.0
        }
    };
    (node.serves_all() && is_fair).then(|| link.probability())
}

/// The share of a flow that is lost in its first `hops` nodes.
fn lost_within(system: &SystemView, flow: usize, hops: usize) -> Option<f64> {
    let add = |lost: f64, &node: &usize| Some(lost + (1.0 - lost) * lost_at(system, node)?);
    // Losses change the visits of a routed flow.
    system.paths[flow][..hops].iter().try_fold(0.0, add).filter(|&lost| lost == 0.0 || system.routings[flow].is_none())
}

/// The share of a flow's visits to `node` that losses elsewhere leave.
fn reaching(system: &SystemView, flow: usize, node: usize) -> Option<f64> {
    let hops = if system.routings[flow].is_some() { system.paths[flow].len() } else { system.hops_before(flow, node) };
    Some(1.0 - lost_within(system, flow, hops)?)
}
