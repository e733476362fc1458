//! M/M/c with unlimited room: Erlang's delay formula and the distributions that follow from it.

use crate::analytic::budget::room_for;
use crate::analytic::distribution::{
    LatticeDistribution, ONE, PhaseTypeTime, Shifted, SolvedDistribution, ZERO, at_most, decayed, exactly,
    whole_percentile,
};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::NodeView;
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Time};
use crate::numerics::Bounded;
use crate::numerics::block_tridiagonal::masses_from_ratios;

pub struct Mmc;

impl Solver for Mmc {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let node = system.first_node_in(Time::Continuous, subject).filter(|_| Sojourn::covers(metric))?.node;
        Some(unlimited_scope(metric).assumes_exponential_service([node]).assumes_poisson_arrivals([node]))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let predict = |sojourn: &Sojourn, metric| Prediction::if_reached("mmc", Kind::Exact, sojourn.value(metric)?);
        by_first_node(system, questions, |at| Sojourn::new(at.node), predict)
    }
}

/// What a model of several servers with unlimited room and one service time distribution supports for `metric`.
pub fn unlimited_scope(metric: Metric) -> Scope {
    // A link loses packets whatever their delays were.
    let scope = Scope::first_node().supports(&[Feature::SeveralServers, Feature::Copies, Feature::LinkLoss]);
    // With the same service for all, the order of service does not change the number held.
    let scope = scope.supports(if metric.quantity() == Some(Quantity::Queue) { &[Feature::Priority] } else { &[] });
    scope.supports(Feature::CROSS_TRAFFIC)
}

/// Declines a node with too many servers or places to tabulate.
pub fn check_size(node: &NodeView) -> Result<(), Declined> {
    let places = node.capacity.unwrap_or(node.servers);
    room_for(6.0 * places as f64)
        .map_err(|_| Declined::Budget(format!("{places} servers or places are too many to tabulate")))
}

/// A packet's time at an M/M/c or a GI/M/c node.
pub struct Sojourn<'a> {
    pub node: &'a NodeView<'a>,
    pub queue: ErlangDelay,
    pub wait: PhaseTypeTime,
    pub delay: PhaseTypeTime,
}

impl<'a> Sojourn<'a> {
    pub fn new(node: &'a NodeView<'a>) -> Result<Self, Declined> {
        check_size(node)?;
        Ok(Self::of(node, ErlangDelay::new(node)))
    }

    pub fn of(node: &'a NodeView<'a>, queue: ErlangDelay) -> Self {
        Self { node, wait: queue.wait(), delay: queue.delay(), queue }
    }

    pub fn covers(metric: Metric) -> bool {
        matches!(metric.quantity(), Some(Quantity::Delay | Quantity::Wait | Quantity::Pdv | Quantity::Queue))
    }

    pub fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        match metric {
            Metric::Of(statistic, Quantity::Queue) => self.queue.statistic(statistic),
            Metric::Of(statistic, Quantity::Wait) => self.wait.statistic(statistic),
            Metric::Of(statistic, quantity) => {
                let by = if quantity == Quantity::Delay { self.node.propagation } else { 0.0 };
                Shifted { distribution: &self.delay, by }.statistic(statistic)
            }
            _ => Err(Declined::Unrelated),
        }
    }
}

/// A stable node with renewal arrivals and exponential service. As a distribution, it is the queue found.
pub struct ErlangDelay {
    /// The masses below c; the rest, the chance of waiting, falls off geometrically.
    free: LatticeDistribution,
    /// The ratio by which it does. For Poisson arrivals that is the load.
    ratio: f64,
    service_rate: f64,
    accuracy: f64,
}

impl ErlangDelay {
    pub fn new(node: &NodeView) -> Self {
        let (servers, load) = (node.servers, node.load);
        let mut ratios: Vec<f64> = (1..=servers).map(|busy| load * servers as f64 / busy as f64).collect();
        ratios[servers - 1] /= 1.0 - load;
        let accuracy = 1e-15 * ((4 + node.streams.len()) as f64) * (servers as f64 + 1.0 / (1.0 - load));
        Self::from_ratios(node, &ratios, load, accuracy)
    }

    /// `ratios` are those of each mass to the one before. In the last of them, all masses from c on count as one.
    pub fn from_ratios(node: &NodeView, ratios: &[f64], ratio: f64, accuracy: f64) -> Self {
        let mut masses = masses_from_ratios(ratios);
        let waiting = masses.pop().unwrap_or(0.0);
        Self {
            free: LatticeDistribution::truncated(masses, waiting, accuracy),
            ratio,
            service_rate: node.exponential_rate(),
            accuracy,
        }
    }

    fn servers(&self) -> f64 {
        self.free.masses().len() as f64
    }

    /// The rate of the exponential wait of those that wait.
    pub fn wait_rate(&self) -> f64 {
        self.servers() * self.service_rate * (1.0 - self.ratio)
    }

    pub fn accuracy(&self) -> f64 {
        self.accuracy
    }

    /// The wait in order of arrival.
    pub fn wait(&self) -> PhaseTypeTime {
        PhaseTypeTime::in_series(&[self.free.beyond()], self.free.up_to(usize::MAX), &[self.wait_rate()], self.accuracy)
    }

    /// The wait and the service.
    pub fn delay(&self) -> PhaseTypeTime {
        let start = [self.free.beyond(), self.free.up_to(usize::MAX)];
        PhaseTypeTime::in_series(&start, 0.0, &[self.wait_rate(), self.service_rate], self.accuracy)
    }

    /// P(N ≥ count), for c or more.
    fn at_least(&self, count: f64) -> Bounded {
        decayed(self.free.beyond() * self.ratio.powf(count - self.servers()), self.accuracy)
    }

    /// The mean number waiting, given that all servers are busy.
    fn mean_waiting(&self) -> f64 {
        self.ratio / (1.0 - self.ratio)
    }
}

impl SolvedDistribution for ErlangDelay {
    fn mean(&self) -> Bounded {
        let busy = self.free.beyond() * (self.servers() + self.mean_waiting());
        self.free.mean_of(|count| count) + Bounded::relative(busy, 2.0 * self.accuracy)
    }
    fn variance(&self) -> Bounded {
        let (mean, waiting) = (self.mean().value, self.mean_waiting());
        let busy = (self.servers() + waiting - mean).powi(2) + waiting / (1.0 - self.ratio);
        self.free.mean_of(|count| (count - mean).powi(2))
            + Bounded::relative(self.free.beyond() * busy, 4.0 * self.accuracy)
    }
    fn tail(&self, x: f64) -> Bounded {
        at_most(x)
            .map_or(ONE, |count| if count < self.servers() { self.free.tail(x) } else { self.at_least(count + 1.0) })
    }
    fn cdf(&self, x: f64) -> Bounded {
        if x < self.servers() - 0.5 { self.free.cdf(x) } else { Bounded::rounded(1.0) - self.tail(x) }
    }
    fn mass(&self, x: f64) -> Bounded {
        let busy = |count| self.at_least(count) * Bounded::relative(1.0 - self.ratio, self.accuracy);
        exactly(x).map_or(ZERO, |count| if count < self.servers() { self.free.mass(x) } else { busy(count) })
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        whole_percentile(self, fraction)
    }
}
