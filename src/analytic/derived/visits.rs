//! A visit on a fixed path, from the flow's figures before and after that node.

use super::{Formula, Rule};
use crate::analytic::distribution::ONE;
use crate::analytic::{Declined, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Subject};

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
        _ if before == 0 || matches!(metric, Metric::Throughput | Metric::Of(_, Quantity::Queue)) => {
            Formula::same_as(None, Subject::Flow { flow, hops: before + 1 }, metric)
        }
        Metric::Loss => Formula::new(None, both(metric), |lost| (lost[0] - lost[1]) / (ONE - lost[1])),
        // The two means are over the same packets only if this node loses none.
        Metric::Of(Statistic::Mean, _) if node.serves_all() && node.link_loss.is_none() => {
            Formula::new(None, both(metric), |means| means[0] - means[1])
        }
        _ => return Err(Declined::Unrelated),
    })
}
