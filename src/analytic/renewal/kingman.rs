//! Kingman's upper bound on the mean wait of any GI/G/1 queue: (Var R + Var S) / 2(E R − E S),
//! for gaps R and service times S. It becomes tight as the load nears 1.

use super::mixture::variance;
use super::traffic::{by_flow, covered, is_time_spent, merged_gap, renewal_scope};
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Question, Statistic};
use crate::numerics::Bounded;

pub struct Kingman;

impl Solver for Kingman {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let at =
            covered(system, question, |statistic, quantity| statistic == Statistic::Mean && is_time_spent(quantity))?;
        Some(renewal_scope(at).approximate())
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let bound = |at: FlowAtNode| {
            let (gap, node) = (merged_gap(at)?, at.node);
            let wait = node.rate * (gap.variance() + variance(&node.service_mixture())) / (2.0 * (1.0 - node.load));
            let wait = Bounded::relative(wait, 1e-12 + 1e-14 / (1.0 - node.load));
            // An infinite bound says nothing.
            wait.value.is_finite().then_some(wait).ok_or(Declined::Unrelated)
        };
        by_flow(system, questions, bound, |wait, at, _, quantity| {
            let added = at.beyond_sojourn(quantity).map_or(0.0, |by| by + at.own.service.mean());
            Ok(Prediction::new("kingman", Kind::Bound, *wait + Bounded::rounded(added)))
        })
    }
}
