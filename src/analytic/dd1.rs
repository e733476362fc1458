//! D/D/1: a periodic flow alone at a server whose constant service time is no longer than the period.
//!
//! Each packet has left when the next one comes, so none waits, even at load 1. Every quantity is then a constant.

use super::distribution::{Shifted, SolvedDistribution, SpecifiedMixture};
use super::solver::by_first_node;
use super::view::FlowAtNode;
use super::{Answer, Declined, Feature, Prediction, Scope, Solver, SystemView};
use crate::model::{Distribution, Metric, Quantity, Question, Statistic};

pub struct Dd1;

impl Solver for Dd1 {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let at = system.first_node(question.subject)?;
        let Metric::Of(statistic, quantity) = question.metric else { return None };
        let value = constant(at, quantity)?;
        let is_defined = match statistic {
            Statistic::Autocorrelation(_) => false,
            Statistic::Scv => value > 0.0,
            _ => true,
        };
        // A load that is 1 only to within the view's tolerance may still be above it.
        let keeps_up = at.own.source.rate * at.own.service.mean() <= 1.0 + 4.0 * f64::EPSILON;
        (is_defined && keeps_up).then(|| Scope::first_node().supports(&[Feature::CriticalLoad]))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        by_first_node(system, questions, Ok, |&at, metric| {
            let Metric::Of(statistic, quantity) = metric else { return Err(Declined::Unrelated) };
            let by = constant(at, quantity).ok_or(Declined::Unrelated)?;
            let zero = SpecifiedMixture::of(Distribution::constant(0.0));
            Ok(Prediction::exact("dd1", Shifted { distribution: &zero, by }.statistic(statistic)?))
        })
    }
}

/// The value that `quantity` has for every packet, if the queue is D/D/1.
fn constant(at: FlowAtNode, quantity: Quantity) -> Option<f64> {
    let (period, service) = (at.own.source.gap()?.as_constant()?, at.own.service.as_constant()?);
    match quantity {
        Quantity::Wait | Quantity::Pdv | Quantity::Ipdv(_) | Quantity::AbsIpdv => Some(0.0),
        Quantity::Delay => Some(service + at.node.propagation),
        Quantity::Interdeparture => Some(period),
        // At load 1 a packet comes just as the last one leaves, and rounding decides whether it finds that one.
        Quantity::Queue if !at.node.has(Feature::CriticalLoad) => Some(0.0),
        _ => None,
    }
}
