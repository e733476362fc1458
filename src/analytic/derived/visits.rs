//! A visit on a fixed path, from the flow's figures before and after that node.

use super::{Formula, Rule};
use crate::analytic::distribution::ONE;
use crate::analytic::{Declined, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Subject};
use crate::numerics::Bounded;

pub const FROM_PATH: Rule = Rule {
    applies: |system, it| matches!(it.subject, Subject::Visit { flow, .. } if system.routings[flow].is_none()),
    variant: None,
    formula: from_path,
};

fn from_path(system: &SystemView, Question { subject, metric }: Question) -> Result<Formula, Declined> {
    let Subject::Visit { flow, node } = subject else { return Err(Declined::Unrelated) };
    let before = system.hops_before(flow, node);
    let after = |hops: usize, metric| Question { subject: Subject::Flow { flow, hops }, metric };
    let both = |metric| vec![after(before + 1, metric), after(before, metric)];
    let node = &system.nodes[node];
    Ok(match metric {
        Metric::Visits if before == 0 => return Err(Declined::Unrelated),
        Metric::Visits => Formula::new(None, vec![after(before, Metric::Loss)], |lost| ONE - lost[0]),
        Metric::Of(statistic, Quantity::Delay) if before == 0 && node.propagation > 0.0 => {
            without_propagation(Subject::Flow { flow, hops: 1 }, statistic, node.propagation)
        }
        _ if before == 0 || matches!(metric, Metric::Throughput | Metric::Of(_, Quantity::Queue)) => {
            Formula::same_as(None, Subject::Flow { flow, hops: before + 1 }, metric)
        }
        Metric::Loss => Formula::new(None, both(metric), |lost| (lost[0] - lost[1]) / (ONE - lost[1])),
        // The two means are over the same packets only if this node loses none.
        Metric::Of(Statistic::Mean, quantity) if node.serves_all() && node.link_loss.is_none() => {
            let propagation = Bounded::rounded(if quantity == Quantity::Delay { node.propagation } else { 0.0 });
            Formula::new(None, both(metric), move |means| means[0] - means[1] - propagation)
        }
        _ => return Err(Declined::Unrelated),
    })
}

/// A statistic of the delay of a visit, which leaves out the `propagation` that is in the delay of its `hop`.
fn without_propagation(hop: Subject, statistic: Statistic, propagation: f64) -> Formula {
    let of_hop = |statistic| Question { subject: hop, metric: Metric::Of(statistic, Quantity::Delay) };
    let shift = Bounded::rounded(propagation);
    match statistic {
        Statistic::Mean | Statistic::Percentile(_) => {
            Formula::new(None, vec![of_hop(statistic)], move |it| it[0] - shift)
        }
        Statistic::Probability(relation, x) => {
            Formula::new(None, vec![of_hop(Statistic::Probability(relation, x + propagation))], |it| it[0])
        }
        Statistic::Scv => Formula::new(None, vec![of_hop(Statistic::Sd), of_hop(Statistic::Mean)], move |it| {
            let variation = it[0] / (it[1] - shift);
            variation * variation
        }),
        Statistic::Sd | Statistic::Autocorrelation(_) => Formula::new(None, vec![of_hop(statistic)], |it| it[0]),
    }
}
