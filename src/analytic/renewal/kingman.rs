//! Kingman's upper bound on the mean wait of any GI/G/1 queue: (Var R + Var S) / 2(E R − E S),
//! for gaps R and service times S. It becomes tight as the load nears 1.

use super::mixture::variance;
use super::queue::{Queue, answer_each, is_time_spent};
use crate::analytic::{Answer, Declined, Kind, Prediction, Solver};
use crate::model::{Question, Statistic, System};
use crate::numerics::Bounded;

pub struct Kingman;

impl Solver for Kingman {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let covers = |statistic, quantity| statistic == Statistic::Mean && is_time_spent(quantity);
        let bound = |queue: &Queue| {
            let (gap, offered) = (queue.merged_gap().map_err(|_| Declined::Unrelated)?, &queue.offered);
            let wait = offered.rate * (gap.variance() + variance(&offered.service)) / (2.0 * (1.0 - offered.load));
            let wait = Bounded::relative(wait, 1e-12 + 1e-14 / (1.0 - offered.load));
            // An infinite bound says nothing.
            wait.value.is_finite().then_some(wait).ok_or(Declined::Unrelated)
        };
        answer_each(system, questions, covers, bound, |wait, queue, _, quantity| {
            let added = queue.beyond_sojourn(quantity).map_or(0.0, |by| by + queue.service.mean());
            Ok(Prediction::new("kingman", Kind::Bound, *wait + Bounded::rounded(added)))
        })
    }
}
