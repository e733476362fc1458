//! The steady state of MAP/G/1/K: the time in each state, and what a tagged packet finds.

use super::departures::Departures;
use super::uniformised_arrivals::{Steps, Until};
use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for};
use crate::analytic::distribution::{Accuracy, LatticeDistribution};
use crate::analytic::markov::arrival_epochs::FiniteQueue;
use crate::analytic::markov::marked_map::MarkedMap;
use crate::analytic::transform::{PiecewiseTail, PoissonCounts};
use crate::analytic::view::FlowAtNode;
use crate::numerics::Matrix;
use crate::numerics::markov::advance;
use crate::numerics::uniformisation::{add_scaled, dot};

pub struct Stationary<'a> {
    pub at: FlowAtNode<'a>,
    pub arrivals: MarkedMap,
    pub service: PiecewiseTail,
    pub steps: Steps,
    /// The steps within a service, as far as they matter here.
    pub counts: PoissonCounts,
    /// Services that start per unit time, with a row for each number held from one on and a column for each phase.
    pub starts: Matrix,
    /// The share of time that the node is empty, in each phase.
    pub idle: Vec<f64>,
    pub queue: FiniteQueue<'a>,
    pub accuracy: Accuracy,
}

impl<'a> Stationary<'a> {
    pub fn new(at: FlowAtNode<'a>, arrivals: MarkedMap) -> Result<Self, Declined> {
        let (capacity, phases) = (at.node.capacity.ok_or(Declined::Unrelated)?, arrivals.phases());
        let service = PiecewiseTail::new(at.node.service_mixture())?;
        Self::solve(at, arrivals, service, capacity).map_err(|_| {
            let size = format!("{capacity} places with {phases} source phases and these service times");
            Declined::Budget(format!("{size} are past the MAP/G/1/K model's budget of work"))
        })
    }

    fn solve(
        at: FlowAtNode<'a>,
        arrivals: MarkedMap,
        service: PiecewiseTail,
        capacity: usize,
    ) -> Result<Self, Declined> {
        let (budget, steps, phases) = (Budget::new(3.0), Steps::new(&arrivals, Until::Forever), arrivals.phases());
        room_for(6.0 * capacity as f64 * (phases + 3) as f64)?;
        let counts = PoissonCounts::new(&service, steps.rate, steps.to_settle(capacity), &budget)?;
        let lumped = counts.lumped();
        budget.spend(counts.len() as f64 * capacity as f64 * steps.work())?;
        let chain = Departures::new(&steps, &lumped, capacity, &budget)?;
        let departures = chain.stationary();
        let mut starts = chain.starts(&departures);

        // Times are first counted in steps for each departure.
        let mut idle = advance(departures.row(0).transpose().as_slice(), &chain.idle);
        let (mut states, mut busy) = (starts.clone(), Matrix::zeros(capacity, phases));
        for &tail in &lumped.tails {
            add_scaled(busy.as_mut_slice(), tail, states.as_slice());
            states = steps.after(&states, 1);
        }
        let total = idle.iter().sum::<f64>() + busy.sum();
        idle.iter_mut().for_each(|share| *share /= total);
        (busy, starts) = (busy / total, starts * (steps.rate / total));

        let of_entries = service.accuracy.relative + f64::EPSILON * (counts.len() + phases) as f64;
        let relative = 2.0 * of_entries * (capacity + phases) as f64 + chain.settling_error();
        let accuracy = Accuracy { relative, floor: service.accuracy.floor };
        let by_level = |weights: &[f64]| {
            let mut masses = [vec![dot(&idle, weights)], advance(weights, &busy.transpose())].concat();
            let total = dot(&arrivals.shares, weights);
            masses.iter_mut().for_each(|mass| *mass /= total);
            let mut distribution = LatticeDistribution::of_count(masses, relative);
            distribution.accuracy.floor = accuracy.floor;
            distribution
        };
        let queue = FiniteQueue::new(at, by_level(&arrivals.tagged_rates()), by_level(&vec![1.0; phases]));
        Ok(Self { at, arrivals, service, steps, counts, starts, idle, queue, accuracy })
    }

    pub fn capacity(&self) -> usize {
        self.starts.nrows()
    }

    /// The states of the services that start in a unit of time, after 0, 1, 2, … steps, were they all to last so long.
    pub fn by_age(&self) -> impl Iterator<Item = Matrix> {
        std::iter::successors(Some(self.starts.clone()), |states| Some(self.steps.after(states, 1)))
    }
}
