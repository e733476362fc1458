//! M/D/c: Poisson arrivals at c servers with one constant service time D.
//!
//! All packets in service leave within D, and no others do. So the number waiting, read every D, is the Markov chain
//! Q′ = (Q + A − c)⁺, with A the arrivals in between (Crommelin). For (k − 1)D ≤ x < kD, a packet waits longer than x
//! just when Q and the arrivals within kD − x come to kc or more (Franx's formula).

use crate::analytic::budget::{Budget, room_for};
use crate::analytic::distribution::{
    Accuracy, LatticeDistribution, ONE, Pmf, Shifted, SolvedDistribution, ZERO, continuous_percentile,
};
use crate::analytic::markov::mmc::{Sojourn, unlimited_scope};
use crate::analytic::slotted::banded_chain;
use crate::analytic::solver::by_first_node;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Time};
use crate::numerics::uniformisation::{DROPPED_WEIGHT, poisson_weights};
use crate::numerics::{Bounded, roots};

pub struct MDc;

impl Solver for MDc {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let at = system.first_node_in(Time::Continuous, subject).filter(|_| Sojourn::covers(metric))?;
        let applies = at.node.has(Feature::SeveralServers) && at.own.service.as_constant().is_some_and(|it| it > 0.0);
        applies.then(|| unlimited_scope(metric).assumes_poisson_arrivals([at.node]))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let predict = |wait: &Wait, metric| Prediction::if_reached("mdc", Kind::Exact, wait.value(metric)?);
        by_first_node(system, questions, Wait::new, predict)
    }
}

struct Wait<'a> {
    at: FlowAtNode<'a>,
    service: f64,
    /// The packets waiting, and all those held.
    waiting: LatticeDistribution,
    held: LatticeDistribution,
}

impl<'a> Wait<'a> {
    fn new(at: FlowAtNode<'a>) -> Result<Self, Declined> {
        let (servers, load, budget) = (at.node.servers, at.node.load, Budget::new(2.0));
        room_for(20.0 * servers as f64)?;
        let (first, values) = poisson_weights(load * servers as f64);
        let arrivals = Pmf { first: first as i64, values };
        let first = arrivals.iter().find(|&(_, mass)| mass > DROPPED_WEIGHT).map_or(0, |(count, _)| count);
        let arrivals = arrivals.within(first, i64::MAX);

        // P(Q ≥ n) ≤ exp(−decay · n), by Kingman's bound.
        let growth = |decay: f64| load * decay.exp_m1() / decay - 1.0;
        let decay = roots::above(1e-12, 1e-3, growth).unwrap_or(1e-12);
        let last = (-DROPPED_WEIGHT.ln() / decay).ceil();
        room_for(last * (arrivals.len() + 8) as f64)?;
        let row = |from: i64| arrivals.map(|count| (from + count - servers as i64).clamp(0, last as i64));
        let waiting = banded_chain::stationary((0..=last as i64).map(row).collect(), &budget)?;

        let relative = 4.0 * f64::EPSILON * (last + 4.0) * arrivals.len() as f64;
        let table = |pmf: &Pmf| {
            let mut table = LatticeDistribution::of_count((0..=pmf.last()).map(|count| pmf.at(count)).collect(), 0.0);
            table.accuracy = table.accuracy.and(Accuracy { relative, floor: 1e3 * DROPPED_WEIGHT * last * last });
            table
        };
        let held = waiting.plus(&arrivals, &budget)?;
        Ok(Self { at, service: at.own.service.least(), waiting: table(&waiting), held: table(&held) })
    }

    fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        match metric {
            Metric::Of(statistic, Quantity::Queue) => self.held.statistic(statistic),
            Metric::Of(statistic, quantity) => {
                let by = self.at.beyond_sojourn(quantity).map_or(0.0, |by| by + self.service);
                Shifted { distribution: self, by }.statistic(statistic)
            }
            _ => Err(Declined::Unrelated),
        }
    }

    /// The mean of `probability` at the greatest number waiting with which the wait is at most `x`.
    fn mix(&self, x: f64, probability: impl Fn(f64) -> Bounded) -> Bounded {
        let (node, periods) = (self.at.node, (x / self.service).min(1e15));
        let (first, weights) = poisson_weights(node.rate * self.service * (1.0 - periods.fract()));
        let greatest = (periods.floor() + 1.0) * node.servers as f64 - 1.0;
        let terms = weights.iter().zip(first..).map(|(&weight, count)| {
            Bounded::relative(weight, f64::EPSILON * weights.len() as f64) * probability(greatest - count as f64)
        });
        terms.fold(Bounded::new(0.0, DROPPED_WEIGHT), |sum, term| sum + term)
    }
}

/// The packets waiting are those that came during one wait, which gives the wait's moments.
impl SolvedDistribution for Wait<'_> {
    fn mean(&self) -> Bounded {
        self.waiting.mean() / Bounded::rounded(self.at.node.rate)
    }
    fn variance(&self) -> Bounded {
        let pairs = self.waiting.mean_of(|count| count * (count - 1.0));
        pairs / Bounded::rounded(self.at.node.rate.powi(2)) - self.mean() * self.mean()
    }
    fn tail(&self, x: f64) -> Bounded {
        if x < 0.0 { ONE } else { self.mix(x, |count| self.waiting.tail(count)) }
    }
    fn cdf(&self, x: f64) -> Bounded {
        if x < 0.0 { ZERO } else { self.mix(x, |count| self.waiting.cdf(count)) }
    }
    fn mass(&self, x: f64) -> Bounded {
        if x == 0.0 { self.cdf(0.0) } else { ZERO }
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.service)
    }
}
