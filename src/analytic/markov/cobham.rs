//! Poisson streams of several ranks at one node, served without pre-emption: Cobham's formula.
//!
//! A packet waits for the service in progress, for those of its rank or better that it finds, and
//! for better ones that come meanwhile. With σ′ the load of better ranks and σ that load with its own
//! rank's added, its mean wait is R/((1 − σ′)(1 − σ)), where R is the mean time until a server is free
//! (Cobham, "Priority Assignment in Waiting Line Problems"). Streams of one rank share a FIFO queue,
//! so this also covers a FIFO node whose streams differ in service.
//!
//! One server may have any service distribution for each stream, and then the variance is known too. Several
//! servers need one exponential service for all; to those who wait they are one fast server.

use super::mmc::{ErlangDelay, check_size};
use crate::analytic::distribution::SolvedDistribution;
use crate::analytic::solver::by_first_node;
use crate::analytic::view::{FlowAtNode, NodeView, Stream};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Relation, Statistic, Time};
use crate::numerics::Bounded;

pub struct Cobham;

impl Solver for Cobham {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let is_covered = match metric {
            Metric::Of(Statistic::Probability(Relation::Above | Relation::Equal, 0.0), Quantity::Wait) => true,
            Metric::Of(Statistic::Mean, Quantity::Queue) => true,
            Metric::Of(Statistic::Mean | Statistic::Sd | Statistic::Scv, quantity) => {
                matches!(quantity, Quantity::Wait | Quantity::Delay | Quantity::Pdv)
            }
            _ => false,
        };
        let at = system.first_node_in(Time::Continuous, subject).filter(|_| is_covered)?;
        let is_exponential = at.node.service_rate.is_some();
        // One stream, or streams that are alike in all that matters, have models of their own.
        if at.is_alone() || (is_exponential && !at.node.has(Feature::Priority)) {
            return None;
        }
        let scope = Scope::first_node().supports(Feature::CROSS_TRAFFIC).supports(&[Feature::Priority]);
        let scope = scope.supports(&[Feature::Copies, Feature::LinkLoss]);
        let scope = scope.supports(&[if is_exponential { Feature::SeveralServers } else { Feature::MixedService }]);
        Some(scope.assumes_poisson_arrivals([at.node]))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let predict = |ranks: &Ranks, metric| Prediction::if_reached("cobham", Kind::Exact, ranks.value(metric)?);
        by_first_node(system, questions, Ranks::new, predict)
    }
}

pub struct Ranks<'a> {
    node: &'a NodeView<'a>,
    own: &'a Stream<'a>,
    /// The chance of having to wait.
    pub busy: f64,
    accuracy: f64,
}

impl<'a> Ranks<'a> {
    pub fn new(FlowAtNode { node, own }: FlowAtNode<'a>) -> Result<Self, Declined> {
        check_size(node)?;
        let accuracy = 1e-12 * (node.servers as f64).sqrt() / (1.0 - node.load);
        let busy = match node.servers {
            1 => node.load,
            _ => ErlangDelay::new(node).wait().tail(0.0).value,
        };
        Ok(Self { node, own, busy, accuracy })
    }

    /// Σ rate · E[(S/c)ᵒʳᵈᵉʳ] over the streams whose rank is `included`.
    fn work(&self, order: u32, included: impl Fn(u64) -> bool) -> f64 {
        let streams = self.node.streams.iter().filter(|stream| included(stream.rank));
        let sum: f64 = streams.map(|stream| stream.source.rate * stream.service.moment(order)).sum();
        sum / (self.node.servers as f64).powi(order as i32)
    }

    /// The mean and the variance of the wait at a rank.
    pub fn wait(&self, rank: u64) -> (f64, f64) {
        let spare_before = 1.0 - self.work(1, |other| other < rank);
        let spare = 1.0 - self.work(1, |other| other <= rank);
        let waits_as_often = if self.busy == 0.0 { 0.0 } else { self.busy / self.node.load };
        let mean = waits_as_often * self.work(2, |_| true) / (2.0 * spare_before * spare);
        let found = self.work(2, |other| other <= rank) / (spare_before * spare);
        let overtaking = self.work(2, |other| other < rank) / spare_before.powi(2);
        let residual = waits_as_often * self.work(3, |_| true) / (3.0 * spare_before.powi(2) * spare);
        (mean, if residual.is_finite() { residual + mean * (found + overtaking - mean) } else { f64::INFINITY })
    }

    fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let Metric::Of(statistic, quantity) = metric else { return Err(Declined::Unrelated) };
        let own = self.own;
        let (mut mean, mut variance) = self.wait(own.rank);
        if quantity != Quantity::Wait {
            let fixed = if quantity == Quantity::Pdv { -own.service.least() } else { self.node.propagation };
            mean += own.service.mean() + fixed;
            variance += own.service.variance();
        }
        let value = match statistic {
            Statistic::Probability(Relation::Above, _) => self.busy,
            Statistic::Probability(..) => 1.0 - self.busy,
            Statistic::Mean if quantity == Quantity::Queue => {
                let waiting = self.node.streams.iter().map(|stream| stream.source.rate * self.wait(stream.rank).0);
                self.node.offered_load() + waiting.sum::<f64>()
            }
            Statistic::Mean => mean,
            Statistic::Sd => variance.sqrt(),
            _ if mean.is_infinite() => return Err(Declined::because("a wait of infinite mean has no scv")),
            _ => variance / (mean * mean),
        };
        Ok(Bounded::relative(value, self.accuracy))
    }
}
