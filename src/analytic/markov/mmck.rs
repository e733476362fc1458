//! Poisson arrivals at c servers with limited room: M/M/c/K and Erlang's loss system M/G/c/c.
//!
//! The number held is a birth-and-death process, and Poisson arrivals find its stationary distribution. Its
//! masses are built outwards from the greatest, so thousands of servers neither overflow nor lose
//! digits. With no waiting room that distribution depends on the service only through its mean
//! (Sevastyanov), so there each stream may have any service distribution of its own.

use super::arrival_epochs::FiniteQueue;
use super::mmc::check_size;
use crate::analytic::distribution::{LatticeDistribution, Shifted, SolvedDistribution, SpecifiedMixture};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Distribution, Metric, Quantity, Question, Statistic, Time};
use crate::numerics::block_tridiagonal::masses_from_ratios;

pub struct Mmck;

impl Solver for Mmck {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let node = system.first_node_in(Time::Continuous, subject).filter(|_| FiniteQueue::covers(metric))?.node;
        let scope = FiniteQueue::scope(metric, node).assumes_poisson_arrivals([node]);
        if node.capacity? > node.servers {
            return Some(scope.assumes_exponential_service([node]));
        }
        // With no room to wait, there is no order of service.
        let scope = scope.supports_at_first_node(&[Feature::MixedService, Feature::Priority]);
        Some(scope.assumes_at([node], |node| node.load.is_finite(), "the mean service time@ is infinite"))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        by_first_node(system, questions, BirthAndDeath::new, BirthAndDeath::predict)
    }
}

struct BirthAndDeath<'a> {
    queue: FiniteQueue<'a>,
    /// The flow's service, if there is no room to wait.
    service: Option<Distribution>,
}

impl<'a> BirthAndDeath<'a> {
    fn new(at: FlowAtNode<'a>) -> Result<Self, Declined> {
        let node = at.node;
        let (servers, capacity, offered) =
            (node.servers, node.capacity.ok_or(Declined::Unrelated)?, node.offered_load());
        check_size(node)?;
        let ratios: Vec<f64> = (1..=capacity).map(|held| offered / held.min(servers) as f64).collect();
        // The mean of a rounded distribution is a sum of many terms, good to about twelve digits.
        let closed_form = node.streams.iter().all(|stream| stream.service.rounding.is_none());
        let each = if closed_form { 1e-15 * (4 + node.streams.len()) as f64 } else { 1e-11 };
        let held = LatticeDistribution::of_count(masses_from_ratios(&ratios), each * (capacity + 4) as f64);
        let service = (capacity == servers).then(|| at.own.service.clone());
        Ok(Self { queue: FiniteQueue::new(at, held.clone(), held), service })
    }

    fn predict(&self, metric: Metric) -> Answer {
        let Some(service) = &self.service else {
            return Prediction::if_reached("mmck", Kind::Exact, self.queue.value(metric)?);
        };
        let of = |statistic: Statistic, law: Distribution, by| {
            Shifted { distribution: &SpecifiedMixture::of(law), by }.statistic(statistic)
        };
        let value = match metric {
            Metric::Of(statistic, Quantity::Wait) => of(statistic, Distribution::constant(0.0), 0.0),
            Metric::Of(statistic, Quantity::Pdv) => of(statistic, service.clone(), -service.least()),
            Metric::Of(statistic, Quantity::Delay) => of(statistic, service.clone(), self.queue.node.propagation),
            _ => self.queue.value(metric),
        };
        Prediction::if_reached("erlang-loss", Kind::Exact, value?)
    }
}
