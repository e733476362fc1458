//! The distribution of the delay in M/M/1 under processor sharing. Its mean comes from the product form.
//!
//! A packet finds a geometric number n of others. Each service that ends is its own with probability 1/(n + 1), so
//! its delay is the time until a birth-and-death chain on n is absorbed (Masuyama and Takine). The delay's scv is
//! (2 + ρ)/(2 − ρ) (Coffman, Muntz and Trotter).

use crate::analytic::budget::Budget;
use crate::analytic::distribution::{ErlangMixture, LatticeDistribution, Shifted, SolvedDistribution, Stages};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Time};
use crate::numerics::{Bounded, interrupt};

/// The chance of finding more packets than the chain has states for.
const CUT: f64 = 1e-30;
/// With more states than this, the steps that a high percentile takes would pass the budget.
const MOST_STATES: f64 = 20_000.0;

pub struct ProcessorSharing;

impl Solver for ProcessorSharing {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let Metric::Of(statistic, Quantity::Delay | Quantity::Pdv) = metric else { return None };
        let node = system.first_node_in(Time::Continuous, subject)?.node;
        if !node.has(Feature::ProcessorSharing) || matches!(statistic, Statistic::Mean | Statistic::Autocorrelation(_))
        {
            return None;
        }
        let scope = Scope::first_node().supports(Feature::CROSS_TRAFFIC);
        let scope = scope.supports(&[Feature::ProcessorSharing, Feature::Copies]);
        Some(scope.assumes_exponential_service([node]).assumes_poisson_arrivals([node]))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        by_first_node(
            system,
            questions,
            |at| Ok((at, ErlangMixture::new(Sharing::new(at)))),
            |(at, delay), metric| {
                let Metric::Of(statistic, quantity) = metric else { return Err(Declined::Unrelated) };
                let by = at.beyond_sojourn(quantity).ok_or(Declined::Unrelated)?;
                Prediction::if_reached("mm1-ps", Kind::Exact, Shifted { distribution: delay, by }.statistic(statistic)?)
            },
        )
    }
}

struct Sharing {
    load: f64,
    service_rate: f64,
    accuracy: f64,
}

impl Sharing {
    fn new(FlowAtNode { node, own: _ }: FlowAtNode) -> Self {
        let accuracy = 1e-15 * (4 + node.streams.len()) as f64 / (1.0 - node.load);
        Self { load: node.load, service_rate: node.exponential_rate(), accuracy }
    }
}

impl Stages for Sharing {
    fn step_rate(&self) -> f64 {
        self.service_rate * (1.0 + self.load)
    }

    fn steps(&self, length: usize) -> LatticeDistribution {
        let states = (CUT.ln() / self.load.ln()).ceil() + 1.0;
        if states > MOST_STATES {
            return LatticeDistribution::truncated(vec![0.0], 1.0, self.accuracy);
        }
        let (up, down) = (self.load / (1.0 + self.load), 1.0 / (1.0 + self.load));
        let mut others: Vec<_> = (0..states as i32).map(|count| (1.0 - self.load) * self.load.powi(count)).collect();
        let mut masses = vec![0.0];
        for _ in 1..length.min(Budget::new(2.0).steps_of(8 * others.len())) {
            interrupt::check();
            let (mut below, mut absorbed) = (0.0, 0.0);
            for count in 0..others.len() {
                let (here, above) = (others[count], others.get(count + 1).copied().unwrap_or(0.0));
                let sharing = count as f64 + 1.0;
                absorbed += down * here / sharing;
                let next = up * below + down * above * sharing / (sharing + 1.0);
                (others[count], below) = (if next < 1e-280 { 0.0 } else { next }, here);
            }
            masses.push(absorbed);
        }
        let accuracy = self.accuracy * (1.0 - CUT.ln()) + 1e-15 * (masses.len() as f64 + states);
        // With the packet there for good, n would have masses in proportion to (n + 1)ρⁿ. That bounds what leaves the
        // last state in each step.
        let lost = CUT * states * masses.len() as f64;
        let mut steps = LatticeDistribution::truncated(masses, others.iter().sum(), accuracy);
        steps.accuracy.floor += lost;
        steps
    }

    fn mean(&self) -> Bounded {
        Bounded::relative(1.0 / (self.service_rate * (1.0 - self.load)), 2.0 * self.accuracy)
    }

    fn variance(&self) -> Bounded {
        self.mean() * self.mean() * Bounded::rounded((2.0 + self.load) / (2.0 - self.load))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chain_has_the_moments_of_the_formula() {
        let sharing = Sharing { load: 0.6, service_rate: 2.0, accuracy: 0.0 };
        let (steps, rate) = (sharing.steps(3000), sharing.step_rate());
        let (mean, variance) = (steps.mean().value, steps.variance().value);
        assert!((mean / rate / sharing.mean().value - 1.0).abs() < 1e-12);
        assert!(((mean + variance) / rate.powi(2) / sharing.variance().value - 1.0).abs() < 1e-12);
    }
}
