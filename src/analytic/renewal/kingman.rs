//! Formulas for the mean wait that use only the means and variances of the gaps R and the service times S.

use super::mixture::{moment, variance};
use super::traffic::{by_flow, covered, is_time_spent, merged_gap, renewal_scope, typical_gap};
use crate::analytic::distribution::SolvedDistribution;
use crate::analytic::markov::mmc::{ErlangDelay, check_size};
use crate::analytic::view::{FlowAtNode, Stream};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Distribution, Quantity, Question, Statistic};
use crate::numerics::Bounded;

fn is_mean_time(statistic: Statistic, quantity: Quantity) -> bool {
    statistic == Statistic::Mean && is_time_spent(quantity)
}

/// Kingman's upper bound for any GI/G/1 queue: (Var R + Var S) / 2(E R − E S). It becomes tight as the load nears 1.
pub struct Kingman;

impl Solver for Kingman {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        covered(system, question, is_mean_time).map(|at| renewal_scope(at).approximate())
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

/// The wait of M/M/c times (scv R + scv S)/2: Kingman's formula for one server, and Allen and Cunneen's for several.
///
/// The scv of several streams' gaps is the mean of theirs, weighted by their rates.
pub struct TwoMomentFormula;

impl Solver for TwoMomentFormula {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        covered(system, question, is_mean_time)?;
        let scope = Scope::first_node().supports(Feature::CROSS_TRAFFIC);
        Some(scope.supports(&[Feature::MixedService, Feature::SeveralServers]).approximate())
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let scv = |parts: &[(f64, Distribution)]| variance(parts) / moment(parts, 1).powi(2);
        let formula = |FlowAtNode { node, .. }| {
            check_size(node).map_err(|_| Declined::Unrelated)?;
            let weighted = |own: &Stream| Ok(own.rate / node.rate * scv(&typical_gap(FlowAtNode { node, own })?));
            let of_gaps: f64 = node.streams.iter().map(weighted).sum::<Result<_, Declined>>()?;
            let (service, servers) = (node.service_mixture(), node.servers as f64);
            let waiting = ErlangDelay::new(node).tail(servers - 1.0).value;
            let wait = waiting * moment(&service, 1) / (servers * (1.0 - node.load)) * 0.5 * (of_gaps + scv(&service));
            wait.is_finite().then(|| Bounded::relative(wait, 1e-11 / (1.0 - node.load))).ok_or(Declined::Unrelated)
        };
        by_flow(system, questions, formula, |wait, at, _, quantity| {
            let model = if at.node.servers == 1 { "kingman-formula" } else { "allen-cunneen" };
            let added = at.beyond_sojourn(quantity).map_or(0.0, |by| by + at.own.service.mean());
            Ok(Prediction::new(model, Kind::Approximation, *wait + Bounded::rounded(added)))
        })
    }
}
