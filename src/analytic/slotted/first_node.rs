//! From a model of the first node of a path to a [`Solver`].

use std::cell::RefCell;
use std::marker::PhantomData;

use super::traffic::unit;
use crate::analytic::budget::Budget;
use crate::analytic::distribution::{LatticeDistribution, Shifted, SolvedDistribution};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Time};
use crate::numerics::Bounded;

/// The work that one model may spend on one flow.
pub const WORK_UNITS: f64 = 4.0;

/// An exact model of the node at which a flow starts.
pub trait Model: Sized {
    const NAME: &'static str;

    /// As [`Solver::scope`].
    fn scope(at: FlowAtNode, metric: Metric) -> Option<Scope>;

    fn solve(at: FlowAtNode, budget: &Budget) -> Result<Self, Declined>;

    /// The distribution of a quantity that it gives, other than `pdv`, without propagation.
    fn distribution(
        &self,
        at: FlowAtNode,
        quantity: Quantity,
        budget: &Budget,
    ) -> Result<LatticeDistribution, Declined>;

    /// The loss, throughput or utilization.
    fn whole(&self, _at: FlowAtNode, _metric: Metric) -> Result<Bounded, Declined> {
        Err(Declined::Unrelated)
    }
}

pub struct FirstNode<M>(PhantomData<fn() -> M>);

impl<M> FirstNode<M> {
    pub const SOLVER: Self = Self(PhantomData);
}

impl<M: Model> Solver for FirstNode<M> {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let at = system.first_node_in(Time::Slotted, subject)?;
        match metric {
            Metric::Of(Statistic::Autocorrelation(_), _) => None,
            Metric::Of(_, quantity) => {
                Some(M::scope(at, metric)?.assumes(unit(at, quantity).is_ok(), "service times vary"))
            }
            _ => M::scope(at, metric),
        }
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let build = |at| {
            let budget = Budget::new(WORK_UNITS);
            Ok((M::solve(at, &budget)?, at, budget, RefCell::new(DistributionCache::default())))
        };
        by_first_node(system, questions, build, |(model, at, budget, distributions), metric| {
            let value = match metric {
                Metric::Of(statistic, quantity) => {
                    let shift = (at.node.propagation, at.own.service.least());
                    distributions
                        .borrow_mut()
                        .statistic(statistic, quantity, shift, |quantity| model.distribution(*at, quantity, budget))
                }
                _ => model.whole(*at, metric),
            };
            Ok(Prediction::exact(M::NAME, value?))
        })
    }
}

/// The distributions computed so far at one place, as a plot asks hundreds of thresholds of each.
#[derive(Default)]
pub struct DistributionCache(Vec<(Quantity, Result<LatticeDistribution, Declined>)>);

impl DistributionCache {
    /// `propagation` and `least_service` are totals up to this place. `compute` leaves out the first.
    pub fn statistic(
        &mut self,
        statistic: Statistic,
        quantity: Quantity,
        (propagation, least_service): (f64, f64),
        compute: impl FnOnce(Quantity) -> Result<LatticeDistribution, Declined>,
    ) -> Result<Bounded, Declined> {
        let (quantity, by) = match quantity {
            Quantity::Delay => (quantity, propagation),
            Quantity::Pdv => (Quantity::Delay, -least_service),
            _ => (quantity, 0.0),
        };
        let index = self.0.iter().position(|(known, _)| *known == quantity).unwrap_or_else(|| {
            self.0.push((quantity, compute(quantity)));
            self.0.len() - 1
        });
        let law = self.0[index].1.as_ref().map_err(Clone::clone)?;
        if by == 0.0 { law.statistic(statistic) } else { Shifted { distribution: law, by }.statistic(statistic) }
    }
}
