//! M/G/1 in closed form: the Pollaczek–Khinchine mean, and Takács's second moment.
//!
//! Poisson streams that share a FIFO server all see the same wait, that of one stream whose service
//! time is the mixture of theirs. A flow's delay adds its own service time. These formulas use
//! nothing but moments, which makes them a check on the lattice.

use super::mixture::{moment, variance};
use super::traffic::{by_flow, covered, is_time_spent, poisson_scope};
use crate::analytic::view::{FlowAtNode, NodeView};
use crate::analytic::{Answer, Declined, Prediction, Scope, Solver, SystemView};
use crate::model::{Quantity, Question, Relation, Statistic};
use crate::numerics::Bounded;

/// A mean and a variance; either may be infinite.
#[derive(Clone, Copy)]
pub struct Moments {
    pub mean: Bounded,
    pub variance: Bounded,
}

impl Moments {
    pub fn new(mean: f64, variance: f64) -> Self {
        Self { mean: Bounded::relative(mean, 1e-12), variance: Bounded::relative(variance, 1e-12) }
    }

    /// Those of the wait, were the traffic Poisson.
    pub fn of_wait(node: &NodeView) -> Self {
        let service = node.service_mixture();
        let term = |order: u32| {
            let value = node.rate * moment(&service, order) / (f64::from(order) * (1.0 - node.load));
            Bounded::relative(value, 1e-12 + 1e-14 / (1.0 - node.load))
        };
        Self { mean: term(2), variance: term(2) * term(2) + term(3) }
    }

    /// Those of the sum with an independent time.
    pub fn plus(self, other: Self) -> Self {
        Self { mean: self.mean + other.mean, variance: self.variance + other.variance }
    }

    /// Those of the flow's `wait`, `delay` or `pdv`, if these are those of its wait.
    pub fn of_time_spent(self, at: FlowAtNode, quantity: Quantity) -> Self {
        let Some(by) = at.beyond_sojourn(quantity) else { return self };
        self.plus(Self::new(at.own.service.mean() + by, at.own.service.variance()))
    }

    /// The statistic, if these two decide it.
    pub fn statistic(self, statistic: Statistic) -> Option<Bounded> {
        match statistic {
            Statistic::Mean => Some(self.mean),
            Statistic::Sd => Some(self.variance.sqrt()),
            Statistic::Scv => Some(self.variance / (self.mean * self.mean)),
            _ => None,
        }
    }
}

pub struct PollaczekKhinchine;

impl Solver for PollaczekKhinchine {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let covers = |statistic, quantity| match statistic {
            Statistic::Mean | Statistic::Sd | Statistic::Scv => is_time_spent(quantity) || quantity == Quantity::Queue,
            Statistic::Probability(Relation::Above | Relation::Equal | Relation::AtMost, 0.0) => {
                matches!(quantity, Quantity::Wait | Quantity::Queue)
            }
            _ => false,
        };
        covered(system, question, covers).map(poisson_scope)
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let build = |at: FlowAtNode| Ok(Moments::of_wait(at.node));
        by_flow(system, questions, build, |wait, at, statistic, quantity| {
            let busy = Bounded::relative(at.node.load, 1e-12);
            let value = match (statistic, at.beyond_sojourn(quantity)) {
                (Statistic::Probability(Relation::Above, _), _) => Some(busy),
                (Statistic::Probability(..), _) => Some(Bounded::rounded(1.0) - busy),
                (_, Some(by)) => {
                    let own = Moments::new(at.own.service.mean(), at.own.service.variance());
                    wait.plus(own).plus(Moments::new(by, 0.0)).statistic(statistic)
                }
                _ if quantity == Quantity::Queue => packets_seen(*wait, at.node).statistic(statistic),
                _ => wait.statistic(statistic),
            };
            Ok(Prediction::exact("pollaczek-khinchine", value.ok_or(Declined::Unrelated)?))
        })
    }
}

/// An arrival finds what a departure leaves: the arrivals during one packet's time at the node.
fn packets_seen(wait: Moments, node: &NodeView) -> Moments {
    let service = node.service_mixture();
    let sojourn = wait.plus(Moments::new(moment(&service, 1), variance(&service)));
    let rate = Bounded::rounded(node.rate);
    Moments { mean: rate * sojourn.mean, variance: rate * sojourn.mean + rate * rate * sojourn.variance }
}
