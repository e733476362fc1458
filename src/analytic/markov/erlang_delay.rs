//! M/M/c with unlimited room: Erlang's delay formula and the laws that follow from it.

use super::laws::{CountLaw, ONE, PhaseTime, ZERO, at_most, decayed, exactly, whole_percentile};
use super::station::Station;
use crate::analytic::SolvedLaw;
use crate::numerics::Bounded;
use crate::numerics::block_tridiagonal::law_from_ratios;

/// A stable node with Poisson arrivals and exponential service. As a law, it is the queue found.
pub struct ErlangDelay {
    /// The masses below c; the rest, the chance of waiting, falls off geometrically.
    free: CountLaw,
    load: f64,
    service_rate: f64,
    accuracy: f64,
}

impl ErlangDelay {
    pub fn new(station: &Station) -> Self {
        let (servers, load) = (station.node.servers, station.load());
        let mut ratios: Vec<f64> = (1..=servers).map(|busy| load * servers as f64 / busy as f64).collect();
        ratios[servers - 1] /= 1.0 - load;
        let mut masses = law_from_ratios(&ratios);
        let waiting = masses.pop().unwrap_or(0.0);
        let accuracy = 1e-15 * ((4 + station.streams.len()) as f64) * (servers as f64 + 1.0 / (1.0 - load));
        Self { free: CountLaw::first(masses, waiting, accuracy), load, service_rate: station.service_rate(), accuracy }
    }

    fn servers(&self) -> f64 {
        self.free.masses().len() as f64
    }

    /// The rate of the exponential wait of those that wait.
    pub fn wait_rate(&self) -> f64 {
        self.servers() * self.service_rate * (1.0 - self.load)
    }

    pub fn accuracy(&self) -> f64 {
        self.accuracy
    }

    /// The wait in order of arrival.
    pub fn wait(&self) -> PhaseTime {
        PhaseTime::in_series(&[self.free.beyond()], self.free.up_to(usize::MAX), &[self.wait_rate()], self.accuracy)
    }

    /// The wait and the service.
    pub fn delay(&self) -> PhaseTime {
        let start = [self.free.beyond(), self.free.up_to(usize::MAX)];
        PhaseTime::in_series(&start, 0.0, &[self.wait_rate(), self.service_rate], self.accuracy)
    }

    /// P(N ≥ count), for c or more.
    fn at_least(&self, count: f64) -> Bounded {
        decayed(self.free.beyond() * self.load.powf(count - self.servers()), self.accuracy)
    }

    /// The mean number waiting, given that all servers are busy.
    fn mean_waiting(&self) -> f64 {
        self.load / (1.0 - self.load)
    }
}

impl SolvedLaw for ErlangDelay {
    fn mean(&self) -> Bounded {
        Bounded::relative(self.servers() * self.load + self.free.beyond() * self.mean_waiting(), 2.0 * self.accuracy)
    }
    fn variance(&self) -> Bounded {
        let (mean, waiting) = (self.mean().value, self.mean_waiting());
        let busy = (self.servers() + waiting - mean).powi(2) + waiting / (1.0 - self.load);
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
        let busy = |count| self.at_least(count) * Bounded::relative(1.0 - self.load, self.accuracy);
        exactly(x).map_or(ZERO, |count| if count < self.servers() { self.free.mass(x) } else { busy(count) })
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        whole_percentile(self, fraction)
    }
}
