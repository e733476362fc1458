//! Poisson arrivals at c servers: M/M/c, M/M/c/K and Erlang's loss system M/G/c/c.
//!
//! The number held is a birth-and-death process, and Poisson arrivals find its stationary law. Its
//! masses are built outwards from the greatest, so thousands of servers neither overflow nor lose
//! digits. With no waiting room that law depends on the service only through its mean
//! (Sevastyanov), so there each stream may have any service law of its own.

use super::erlang_delay::ErlangDelay;
use super::finite_buffer::at_lossy_node;
use super::found::Found;
use super::laws::{CountLaw, PhaseTime, TypedMixture};
use super::station::{Station, assume, by_subject, reached};
use crate::analytic::{Answer, Declined, Kind, Shifted, SolvedLaw, Solver};
use crate::model::{Distribution, Metric, Quantity, Question, Statistic, Subject, System};
use crate::numerics::Bounded;
use crate::numerics::block_tridiagonal::law_from_ratios;

/// The most servers, or places, that are tabulated.
const MAX_PLACES: usize = 2_000_000;

pub fn within_budget(station: &Station) -> Result<(), Declined> {
    let fits = station.node.capacity.unwrap_or(station.node.servers) <= MAX_PLACES;
    fits.then_some(()).ok_or_else(|| Declined::Budget(format!("the models stop at {MAX_PLACES} servers or places")))
}

/// M/M/c.
pub struct Unlimited;

impl Solver for Unlimited {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let build = |subject| {
            let (station, _) = Station::alone(system, subject)?;
            station.node.capacity.map_or(Ok(()), |_| Err(Declined::Unrelated))?;
            assume(&[station.exponential(), station.poisson(), station.fresh(), station.stable()])?;
            within_budget(&station)?;
            Ok(Sojourn::new(station))
        };
        let predict = |node: &Sojourn, metric| reached("mmc", Kind::Exact, node.value(metric)?);
        by_subject(system, questions, Sojourn::covers, build, predict)
    }
}

/// A packet's stay at an M/M/c node.
pub struct Sojourn<'a> {
    pub station: Station<'a>,
    pub queue: ErlangDelay,
    pub wait: PhaseTime,
    pub delay: PhaseTime,
}

impl<'a> Sojourn<'a> {
    pub fn new(station: Station<'a>) -> Self {
        let queue = ErlangDelay::new(&station);
        Self { station, wait: queue.wait(), delay: queue.delay(), queue }
    }

    pub fn covers(metric: Metric) -> bool {
        matches!(metric.quantity(), Some(Quantity::Delay | Quantity::Wait | Quantity::Pdv | Quantity::Queue))
    }

    pub fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let Metric::Of(statistic, quantity) = metric else { return Err(Declined::Unrelated) };
        if quantity == Quantity::Queue {
            return self.queue.statistic(statistic);
        }
        assume(&[self.station.fifo()])?;
        let by = if quantity == Quantity::Delay { self.station.node.propagation } else { 0.0 };
        Shifted { law: if quantity == Quantity::Wait { &self.wait } else { &self.delay }, by }.statistic(statistic)
    }
}

/// M/M/c/K, and M/G/c/c.
pub struct Limited;

impl Solver for Limited {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let build = |subject| BirthAndDeath::new(system, subject);
        by_subject(system, &at_lossy_node(system, questions), Found::covers, build, BirthAndDeath::predict)
    }
}

struct BirthAndDeath<'a> {
    found: Found<'a>,
    /// The flow's service, if there is no room to wait.
    service: Option<Distribution>,
}

impl<'a> BirthAndDeath<'a> {
    fn new(system: &'a System, subject: Subject) -> Result<Self, Declined> {
        let (station, flow) = Station::alone(system, subject)?;
        let (servers, capacity) = (station.node.servers, station.node.capacity.ok_or(Declined::Unrelated)?);
        let offered = station.offered();
        let service = match capacity == servers {
            true => station.assumption(offered.is_finite(), "the mean service time@ is infinite"),
            false => station.exponential(),
        };
        assume(&[service, station.poisson(), station.fresh()])?;
        within_budget(&station)?;
        let ratios: Vec<f64> = (1..=capacity).map(|held| offered / held.min(servers) as f64).collect();
        // The mean of a rounded law is a sum of many terms, good to about twelve digits.
        let closed_form = station.streams.iter().flat_map(|stream| &stream.service).all(|law| law.rounding.is_none());
        let each = if closed_form { 1e-15 * (4 + station.streams.len()) as f64 } else { 1e-11 };
        let held = CountLaw::new(law_from_ratios(&ratios), each * (capacity + 4) as f64);
        let service = station.stream(flow).service.clone().filter(|_| capacity == servers);
        Ok(Self { found: Found::new(station, flow, held.clone(), held), service })
    }

    fn predict(&self, metric: Metric) -> Answer {
        let Some(service) = &self.service else { return reached("mmck", Kind::Exact, self.found.value(metric)?) };
        let of = |statistic: Statistic, law: Distribution, by| {
            Shifted { law: &TypedMixture::of(law), by }.statistic(statistic)
        };
        let value = match metric {
            Metric::Of(statistic, Quantity::Wait) => of(statistic, Distribution::constant(0.0), 0.0),
            Metric::Of(statistic, Quantity::Pdv) => of(statistic, service.clone(), -service.least()),
            Metric::Of(statistic, Quantity::Delay) => {
                of(statistic, service.clone(), self.found.station.node.propagation)
            }
            _ => self.found.value(metric),
        };
        reached("erlang-loss", Kind::Exact, value?)
    }
}
