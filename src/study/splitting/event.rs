//! The questions that splitting answers, in its own terms.

use crate::model::{Metric, Quantity, Question, Relation, Statistic, Subject, System};
use crate::sim;
use crate::sim::splitting::{Measure, Observed};
use crate::study::estimate::estimator::is_whole;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// The chance of a value above this.
    Probability(f64),
    /// The least value that at most this share lie above.
    Percentile(f64),
}

#[derive(Clone, Copy, Debug)]
pub struct RareEvent {
    pub question: Question,
    pub measure: Measure,
    /// In the values that the simulator measures.
    pub goal: Goal,
    /// What the quantity has more than those.
    pub offset: f64,
    pub is_whole: bool,
    /// A value must be this much above an edge to count as above it.
    pub slack: f64,
}

/// The share of packets that a metric is about, if it is one of those that splitting answers.
pub fn rarity(metric: Metric, value: Option<f64>) -> Option<f64> {
    match metric {
        Metric::Loss => value,
        Metric::Of(statistic, Quantity::Delay | Quantity::Wait | Quantity::Pdv | Quantity::Queue) => match statistic {
            Statistic::Probability(Relation::Above | Relation::AtLeast, _) => value,
            Statistic::Percentile(fraction) if fraction > 0.5 => Some(1.0 - fraction),
            _ => None,
        },
        _ => None,
    }
}

impl RareEvent {
    pub fn of(system: &System, question: &Question) -> Option<Self> {
        rarity(question.metric, Some(0.0))?;
        let (flow, first, last) = match question.subject {
            Subject::Flow { flow, hops } => (flow, 0, hops - 1),
            Subject::Visit { flow, node } => system.flows[flow].hops_before(node).map(|hop| (flow, hop, hop))?,
            Subject::Node(_) | Subject::Source(_) => return None,
        };
        let nodes = || system.flows[flow].path[first..=last].iter().map(|&at| &system.nodes[at]);
        let (observed, offset) = match question.metric.quantity() {
            None if nodes().any(|node| node.can_lose()) => (Observed::Loss, 0.0),
            None => return None,
            Some(Quantity::Queue) => (Observed::Queue, 0.0),
            Some(Quantity::Wait) => (Observed::Wait, 0.0),
            Some(Quantity::Pdv) => {
                (Observed::Sojourn, -nodes().map(|node| node.least_service(&system.flows[flow].traffic)).sum::<f64>())
            }
            Some(_) if matches!(question.subject, Subject::Visit { .. }) => (Observed::Sojourn, 0.0),
            Some(_) => (Observed::Sojourn, nodes().map(|node| node.propagation).sum()),
        };
        let is_whole = question.metric.quantity().is_none_or(|quantity| is_whole(system, quantity));
        let slack = if is_whole { 1e-9 } else { sim::resolution(system) };
        let goal = match question.metric {
            Metric::Of(Statistic::Percentile(fraction), _) => Goal::Percentile(1.0 - fraction),
            Metric::Of(Statistic::Probability(relation, threshold), _) => {
                let slack = slack.max(1e-12 * threshold.abs());
                Goal::Probability(threshold - offset + if relation == Relation::Above { slack } else { -slack })
            }
            _ => Goal::Probability(0.5),
        };
        Some(Self {
            question: *question,
            measure: Measure { flow, first, last, observed },
            goal,
            offset,
            is_whole,
            slack,
        })
    }
}
