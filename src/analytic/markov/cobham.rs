//! Poisson streams of several ranks at one node, served without pre-emption: Cobham's formula.
//!
//! A packet waits for the service in progress, for those of its rank or better that it finds, and
//! for better ones that come meanwhile. With σ′ the load of better ranks and σ that load with its own
//! rank's added, its mean wait is R/((1 − σ′)(1 − σ)), where R is the mean time until a server is free
//! (Cobham, "Priority Assignment in Waiting Line Problems"). Streams of one rank share a FIFO queue,
//! so this also covers a FIFO node whose streams differ in service.
//!
//! One server may have any service law for each stream, and then the variance is known too. Several
//! servers need one exponential service for all; to those who wait they are one fast server.

use super::erlang_delay::ErlangDelay;
use super::servers::within_budget;
use super::station::{Station, Stream, assume, by_subject, reached};
use crate::analytic::{Answer, Declined, Kind, SolvedLaw, Solver};
use crate::model::{Distribution, Metric, Quantity, Question, Relation, Statistic, Subject, System};
use crate::numerics::Bounded;

pub struct Cobham;

impl Solver for Cobham {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let covers = |metric| match metric {
            Metric::Of(Statistic::Probability(Relation::Above | Relation::Equal, 0.0), Quantity::Wait) => true,
            Metric::Of(Statistic::Mean, Quantity::Queue) => true,
            Metric::Of(Statistic::Mean | Statistic::Sd | Statistic::Scv, quantity) => {
                matches!(quantity, Quantity::Wait | Quantity::Delay | Quantity::Pdv)
            }
            _ => false,
        };
        let predict = |ranks: &Ranks, metric| reached("cobham", Kind::Exact, ranks.value(metric)?);
        by_subject(system, questions, covers, |subject| Ranks::new(system, subject), predict)
    }
}

struct Ranks<'a> {
    station: Station<'a>,
    flow: usize,
    /// The chance of having to wait.
    busy: f64,
    accuracy: f64,
}

impl<'a> Ranks<'a> {
    fn new(system: &'a System, subject: Subject) -> Result<Self, Declined> {
        let (station, flow) = Station::alone(system, subject)?;
        // One stream, or streams that are alike in all that matters, have models of their own.
        if station.streams.len() == 1 || (station.fifo().0 && station.exponential().0) {
            return Err(Declined::Unrelated);
        }
        let servers = if station.exponential().0 { station.exponential() } else { station.one_server() };
        assume(&[station.poisson(), servers, station.fresh(), station.unlimited(), station.stable()])?;
        within_budget(&station)?;
        let accuracy = 1e-12 * (station.node.servers as f64).sqrt() / (1.0 - station.load());
        let busy = match station.node.servers {
            1 => station.load(),
            _ => ErlangDelay::new(&station).wait().tail(0.0).value,
        };
        Ok(Self { station, flow, busy, accuracy })
    }

    /// Σ rate · E[(S/c)ᵒʳᵈᵉʳ] over the streams whose rank is `included`.
    fn work(&self, order: u32, included: impl Fn(u64) -> bool) -> f64 {
        let streams = self.station.streams.iter().filter(|stream| included(stream.rank));
        let sum: f64 = streams.map(|stream| stream.rate * service(stream).moment(order)).sum();
        sum / (self.station.node.servers as f64).powi(order as i32)
    }

    /// The mean and the variance of the wait at a rank.
    fn wait(&self, rank: u64) -> (f64, f64) {
        let spare_before = 1.0 - self.work(1, |other| other < rank);
        let spare = 1.0 - self.work(1, |other| other <= rank);
        let waits_as_often = if self.busy == 0.0 { 0.0 } else { self.busy / self.station.load() };
        let mean = waits_as_often * self.work(2, |_| true) / (2.0 * spare_before * spare);
        let found = self.work(2, |other| other <= rank) / (spare_before * spare);
        let overtaking = self.work(2, |other| other < rank) / spare_before.powi(2);
        let residual = waits_as_often * self.work(3, |_| true) / (3.0 * spare_before.powi(2) * spare);
        (mean, if residual.is_finite() { residual + mean * (found + overtaking - mean) } else { f64::INFINITY })
    }

    fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let Metric::Of(statistic, quantity) = metric else { return Err(Declined::Unrelated) };
        let own = self.station.stream(self.flow);
        let (mut mean, mut variance) = self.wait(own.rank);
        if quantity != Quantity::Wait {
            let fixed = if quantity == Quantity::Pdv { -service(own).least() } else { self.station.node.propagation };
            mean += service(own).mean() + fixed;
            variance += service(own).variance();
        }
        let value = match statistic {
            Statistic::Probability(Relation::Above, _) => self.busy,
            Statistic::Probability(..) => 1.0 - self.busy,
            Statistic::Mean if quantity == Quantity::Queue => {
                let waiting = self.station.streams.iter().map(|stream| stream.rate * self.wait(stream.rank).0);
                self.station.offered() + waiting.sum::<f64>()
            }
            Statistic::Mean => mean,
            Statistic::Sd => variance.sqrt(),
            _ if mean.is_infinite() => return Err(Declined::because("a wait of infinite mean has no scv")),
            _ => variance / (mean * mean),
        };
        Ok(Bounded::relative(value, self.accuracy))
    }
}

fn service<'a>(stream: &'a Stream) -> &'a Distribution {
    stream.service.as_ref().expect("only a trace has no service law, and it is not Poisson")
}
