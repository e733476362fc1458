//! The questions and the arrivals that the models of this folder have in common.

use super::mixture::Parts;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Feature, Scope, SystemView, solver};
use crate::model::{Distribution, Law, Metric, PhaseType, Quantity, Question, Source, Statistic, Time};
use crate::numerics::markov::stationary;

pub const JITTER: (Statistic, Quantity) = (Statistic::Mean, Quantity::AbsIpdv);

/// Whether it is the wait, the delay or the delay above its least.
pub fn is_time_spent(quantity: Quantity) -> bool {
    matches!(quantity, Quantity::Wait | Quantity::Delay | Quantity::Pdv)
}

/// The flow at its first node, if time is continuous and the question is about a distribution that a model `covers`.
pub fn covered<'a>(
    system: &'a SystemView,
    question: Question,
    covers: impl Fn(Statistic, Quantity) -> bool,
) -> Option<FlowAtNode<'a>> {
    let Metric::Of(statistic, quantity) = question.metric else { return None };
    let is_covered = !matches!(statistic, Statistic::Autocorrelation(_)) && covers(statistic, quantity);
    system.first_node_in(Time::Continuous, question.subject).filter(|_| is_covered)
}

/// Answers questions that are [`covered`], with one model for each flow.
pub fn by_flow<'a, Model>(
    system: &'a SystemView,
    questions: &[Question],
    build: impl Fn(FlowAtNode<'a>) -> Result<Model, Declined>,
    predict: impl Fn(&Model, FlowAtNode, Statistic, Quantity) -> Answer,
) -> Vec<Answer> {
    solver::by_first_node(
        system,
        questions,
        |at| Ok((build(at)?, at)),
        |(model, at), metric| match metric {
            Metric::Of(statistic, quantity) => predict(model, *at, statistic, quantity),
            _ => Err(Declined::Unrelated),
        },
    )
}

/// Poisson streams with any service times, which together are one such stream.
pub fn poisson_scope(at: FlowAtNode) -> Scope {
    let scope = Scope::first_node().supports(Feature::CROSS_TRAFFIC).supports(&[Feature::MixedService]);
    scope.assumes_poisson_arrivals([at.node])
}

/// One renewal flow or several Poisson streams: the node's traffic as a whole then has independent gaps.
pub fn renewal_scope(at: FlowAtNode) -> Scope {
    if at.is_alone() { Scope::first_node().assumes_renewal_flow(at) } else { poisson_scope(at) }
}

/// The gaps of all the node's traffic together, within [`renewal_scope`].
pub fn merged_gap(at: FlowAtNode) -> Result<Distribution, Declined> {
    if at.node.is_poisson() {
        return Ok(Law::Exponential { rate: at.node.rate }.into());
    }
    at.own.source.gap().cloned().ok_or(Declined::Unrelated)
}

/// The distribution of a typical gap of the flow, whether or not gaps depend on one another.
pub fn typical_gap(at: FlowAtNode) -> Result<Parts, Declined> {
    Ok(match (at.own.source.gap(), at.own.source.process) {
        (Some(gap), _) => vec![(1.0, gap.clone())],
        (_, Source::Ssmp { transitions, gaps }) => stationary(transitions).into_iter().zip(gaps.clone()).collect(),
        (_, Source::Map(map)) => {
            let gap = PhaseType { alpha: map.phase_after_arrival(), generator: map.d0.clone() };
            vec![(1.0, Law::PhaseType(gap).into())]
        }
        _ => return Err(Declined::Unrelated),
    })
}
