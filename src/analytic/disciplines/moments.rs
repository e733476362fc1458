//! The mean and variance of the times at one server with Poisson arrivals, under two disciplines.
//!
//! - **LIFO** without preemption has the mean wait of FIFO, and 1/(1 − ρ) times its second moment (Takács).
//! - **Preemptive-resume priority.** A packet stays for the work of its rank or better that it finds, and for its own.
//!   Better ranks that come meanwhile stretch that time into a busy period of theirs.

use crate::analytic::solver::by_first_node;
use crate::analytic::view::{FlowAtNode, NodeView, Stream};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Relation, Statistic, Time};
use crate::numerics::Bounded;

#[derive(Clone, Copy, PartialEq)]
pub enum Moments {
    Lifo,
    Preemptive,
}

impl Solver for Moments {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        use Quantity::{Delay, Pdv, Queue, Wait};
        let (discipline, _) = self.feature_and_name();
        let node = system.first_node_in(Time::Continuous, subject)?.node;
        let is_covered = match metric {
            Metric::Of(Statistic::Mean | Statistic::Sd | Statistic::Scv, Wait | Delay | Pdv) => true,
            Metric::Of(Statistic::Mean, Queue) => true,
            Metric::Of(Statistic::Probability(Relation::Above | Relation::Equal, 0.0), Wait) => *self == Self::Lifo,
            _ => false,
        };
        if !is_covered || !node.has(discipline) {
            return None;
        }
        let scope = Scope::first_node().supports(Feature::CROSS_TRAFFIC).supports(&[discipline, Feature::Copies]);
        Some(scope.supports(&[Feature::MixedService]).assumes_poisson_arrivals([node]))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        by_first_node(system, questions, Ok, |&at, metric| {
            let value = Bounded::relative(self.value(at, metric)?, 1e-11 / (1.0 - at.node.load));
            Prediction::if_reached(self.feature_and_name().1, Kind::Exact, value)
        })
    }
}

/// Σ rate · E[Sᵒʳᵈᵉʳ] over the streams at `node` whose rank is `included`.
pub fn work(node: &NodeView, order: u32, included: impl Fn(u64) -> bool) -> f64 {
    let streams = node.streams.iter().filter(|stream| included(stream.rank));
    streams.map(|stream| stream.rate * stream.service.moment(order)).sum()
}

/// The mean and the variance of the work that those streams leave at the server (Pollaczek and Khinchine).
pub fn workload(node: &NodeView, included: impl Fn(u64) -> bool + Copy) -> (f64, f64) {
    let spare = 1.0 - work(node, 1, included);
    let mean = work(node, 2, included) / (2.0 * spare);
    (mean, mean * mean + work(node, 3, included) / (3.0 * spare))
}

/// A product in which zero wins over an infinite moment.
fn times(factor: f64, moment: f64) -> f64 {
    if factor == 0.0 { 0.0 } else { factor * moment }
}

impl Moments {
    fn feature_and_name(self) -> (Feature, &'static str) {
        match self {
            Self::Lifo => (Feature::Lifo, "mg1-lifo"),
            Self::Preemptive => (Feature::Preemptive, "mg1-preemptive"),
        }
    }

    /// The mean and the variance of the wait of `own`, or of its wait and service if it is `served`.
    fn time(self, node: &NodeView, own: &Stream, served: bool) -> (f64, f64) {
        let (load, service, counted) = (node.load, &own.service, f64::from(served));
        match self {
            Self::Lifo => {
                let (mean, variance) = workload(node, |_| true);
                let variance = (variance + load * mean * mean) / (1.0 - load);
                (mean + counted * service.mean(), variance + times(counted, service.variance()))
            }
            Self::Preemptive => {
                let (found, found_variance) = workload(node, |rank| rank <= own.rank);
                let [before, squares] = [1, 2].map(|order| work(node, order, |rank| rank < own.rank));
                let (stretch, share) = (1.0 / (1.0 - before), if served { 1.0 } else { before });
                let of_work = found_variance + times(share * share, service.variance());
                let of_interruptions = times(squares, (found + service.mean()) * stretch);
                ((found + share * service.mean()) * stretch, (of_work + of_interruptions) * stretch * stretch)
            }
        }
    }

    fn value(self, at: FlowAtNode, metric: Metric) -> Result<f64, Declined> {
        let (Metric::Of(statistic, quantity), node) = (metric, at.node) else { return Err(Declined::Unrelated) };
        let beyond = at.beyond_sojourn(quantity);
        let (mean, variance) = self.time(node, at.own, beyond.is_some());
        let mean = mean + beyond.unwrap_or(0.0);
        Ok(match statistic {
            Statistic::Probability(Relation::Above, _) => node.load,
            Statistic::Probability(..) => 1.0 - node.load,
            Statistic::Mean if quantity == Quantity::Queue => {
                node.streams.iter().map(|stream| stream.rate * self.time(node, stream, true).0).sum()
            }
            Statistic::Mean => mean,
            Statistic::Sd => variance.sqrt(),
            _ if mean.is_infinite() => return Err(Declined::because("a wait of infinite mean has no scv")),
            _ => variance / (mean * mean),
        })
    }
}
