//! From a model of the first node of a path to a [`Solver`].

use std::marker::PhantomData;

use super::budget::{Budget, WORK};
use super::hop::Hop;
use super::lattice_law::LatticeLaw;
use crate::analytic::{Answer, Declined, Prediction, Shifted, SolvedLaw, Solver};
use crate::model::{Metric, Quantity, Question, Statistic, Subject, System, Time};
use crate::numerics::Bounded;

/// An exact model of the node at which a flow starts.
pub trait Model: Sized {
    const NAME: &'static str;

    /// Passes if the model gives this metric at such a node. Nothing is solved yet.
    fn applies(hop: &Hop, metric: Metric) -> Result<(), Declined>;

    fn solve(hop: &Hop, budget: &Budget) -> Result<Self, Declined>;

    /// The law of a quantity that it gives, other than `pdv`, without propagation.
    fn law(&self, hop: &Hop, quantity: Quantity, budget: &Budget) -> Result<LatticeLaw, Declined>;

    /// The loss, throughput or utilization.
    fn whole(&self, _hop: &Hop, _metric: Metric) -> Result<Bounded, Declined> {
        Err(Declined::Unrelated)
    }
}

pub struct FirstHop<M>(pub PhantomData<fn() -> M>);

impl<M: Model> Solver for FirstHop<M> {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let mut answers = vec![Err(Declined::Unrelated); questions.len()];
        for flow in (0..system.flows.len()).filter(|_| system.time == Time::Slotted) {
            let Ok(hop) = Hop::new(system, flow, 0) else { continue };
            let (budget, mut model, mut laws) = (Budget::new(WORK), None, Laws::default());
            let mut value = |metric: Metric, hops: usize| {
                applies::<M>(&hop, metric, hops)?;
                let model = model.get_or_insert_with(|| M::solve(&hop, &budget)).as_ref().map_err(Clone::clone)?;
                let Metric::Of(statistic, quantity) = metric else { return model.whole(&hop, metric) };
                let shift = (hop.node.propagation, hop.service.least());
                laws.statistic(statistic, quantity, shift, |quantity| model.law(&hop, quantity, &budget))
            };
            for (question, answer) in questions.iter().zip(&mut answers).filter(|(_, answer)| answer.is_err()) {
                let hops = match question.subject {
                    Subject::Flow { flow: asked, hops } if asked == flow => hops,
                    Subject::Node(node) if node == hop.flow.path[0] => 1,
                    _ => continue,
                };
                *answer = value(question.metric, hops).map(|value| Prediction::exact(M::NAME, value));
            }
        }
        answers
    }
}

fn applies<M: Model>(hop: &Hop, metric: Metric, hops: usize) -> Result<(), Declined> {
    const FURTHER: &str = "the flow has crossed more than one node";
    if matches!(metric, Metric::Of(Statistic::Autocorrelation(_), _)) {
        return Err(Declined::Unrelated);
    }
    match M::applies(hop, metric) {
        Ok(()) if hops > 1 => Err(Declined::because(FURTHER)),
        Err(Declined::Assumption { reason, failed }) if hops > 1 => {
            Err(Declined::Assumption { reason, failed: failed + 1 })
        }
        outcome => outcome,
    }
}

/// The laws computed so far at one place, as a plot asks hundreds of thresholds of each.
#[derive(Default)]
pub struct Laws(Vec<(Quantity, Result<LatticeLaw, Declined>)>);

impl Laws {
    /// `propagation` and `least_service` are totals up to this place. `compute` leaves out the first.
    pub fn statistic(
        &mut self,
        statistic: Statistic,
        quantity: Quantity,
        (propagation, least_service): (f64, f64),
        compute: impl FnOnce(Quantity) -> Result<LatticeLaw, Declined>,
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
        if by == 0.0 { law.statistic(statistic) } else { Shifted { law, by }.statistic(statistic) }
    }
}
