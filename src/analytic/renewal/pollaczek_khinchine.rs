//! M/G/1 in closed form: the Pollaczek–Khinchine mean, and Takács's second moment.
//!
//! Poisson streams that share a FIFO server all see the same wait, that of one stream whose service
//! time is the mixture of theirs. A flow's delay adds its own service time. These formulas use
//! nothing but moments, which makes them a check on the lattice.

use super::mixture::{moment, variance};
use super::queue::{Offered, Queue, answer_each, is_time_spent};
use crate::analytic::{Answer, Declined, Prediction, Solver};
use crate::model::{Quantity, Question, Relation, Statistic, System};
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
    pub fn of_wait(offered: &Offered) -> Self {
        let term = |order: u32| {
            let value = offered.rate * moment(&offered.service, order) / (f64::from(order) * (1.0 - offered.load));
            Bounded::relative(value, 1e-12 + 1e-14 / (1.0 - offered.load))
        };
        Self { mean: term(2), variance: term(2) * term(2) + term(3) }
    }

    /// Those of the sum with an independent time.
    pub fn plus(self, other: Self) -> Self {
        Self { mean: self.mean + other.mean, variance: self.variance + other.variance }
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
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let covers = |statistic, quantity| match statistic {
            Statistic::Mean | Statistic::Sd | Statistic::Scv => is_time_spent(quantity) || quantity == Quantity::Queue,
            Statistic::Probability(Relation::Above | Relation::Equal | Relation::AtMost, 0.0) => {
                matches!(quantity, Quantity::Wait | Quantity::Queue)
            }
            _ => false,
        };
        let build = |queue: &Queue| {
            queue.require(&[queue.stable(), (queue.offered.poisson, "arrivals are not Poisson")])?;
            Ok(Moments::of_wait(&queue.offered))
        };
        answer_each(system, questions, covers, build, |wait, queue, statistic, quantity| {
            let busy = Bounded::relative(queue.offered.load, 1e-12);
            let value = match (statistic, queue.beyond_sojourn(quantity)) {
                (Statistic::Probability(Relation::Above, _), _) => Some(busy),
                (Statistic::Probability(..), _) => Some(Bounded::rounded(1.0) - busy),
                (_, Some(by)) => {
                    let own = Moments::new(queue.service.mean(), queue.service.variance());
                    wait.plus(own).plus(Moments::new(by, 0.0)).statistic(statistic)
                }
                _ if quantity == Quantity::Queue => packets_seen(*wait, &queue.offered).statistic(statistic),
                _ => wait.statistic(statistic),
            };
            Ok(Prediction::exact("pollaczek-khinchine", value.ok_or(Declined::Unrelated)?))
        })
    }
}

/// An arrival finds what a departure leaves: the arrivals during one packet's time at the node.
fn packets_seen(wait: Moments, offered: &Offered) -> Moments {
    let sojourn = wait.plus(Moments::new(moment(&offered.service, 1), variance(&offered.service)));
    let rate = Bounded::rounded(offered.rate);
    Moments { mean: rate * sojourn.mean, variance: rate * sojourn.mean + rate * rate * sojourn.variance }
}
